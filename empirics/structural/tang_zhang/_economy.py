"""The balanced growth path and transitions away from it (appendix B.4)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import linalg

from empirics.core.types import Array
from empirics.errors import EmpiricsError, EquilibriumError
from empirics.structural.tang_zhang._firms import Conditions, Decisions, Firms
from empirics.structural.tang_zhang._grid import Resolution, build_grid
from empirics.structural.tang_zhang._population import MATURE_AGE, Population, Year

SHOCKS = ("bubble", "tfp", "discount_rate")
_TOLERANCE = 1e-11
_MAX_ITERATIONS = 20_000
_MAX_CELLS = 30_000_000
_TOP_SHARE = 1e-3
"""The capital grid is widened while firms at its top hold more than this share of capital."""


def has_bubbles(values: Any) -> bool:
    """Say whether any firm is ever born with a bubble."""
    return bool(values.initial_bubble > 0 and values.bubble_survival > 0)


def shock_length(values: Any) -> int:
    """Return the years until a millionth of a shock is left, after which it counts as zero."""
    persistence = values.shock_persistence
    return math.ceil(math.log(1e-6) / math.log(persistence)) if persistence else 1


@dataclass(frozen=True, eq=False)
class BalancedPath:
    """A solved balanced growth path: any of its years, and the firms that produce in it."""

    year: Year
    producers: Population

    @property
    def firms(self) -> Firms:
        return self.year.firms

    @property
    def values(self) -> Any:
        return self.firms.values

    @cached_property
    def totals(self) -> pd.Series:
        """The aggregates, with A and R."""
        return pd.Series(_record(self.year, self.producers))

    def transition(self, shock: str, size: float, periods: int) -> pd.DataFrame:
        """Return the aggregates in the ``periods`` years from a surprise, a row per year.

        The shock adds ``size`` to p_b, log A or log R in year 0, and then decays. Bubbles reach
        year 0 at the size that the old p_b called for, and crash with the new one.
        """
        years = itertools.chain(self._foreseen_years(shock, size), itertools.repeat(self.year))
        last, producers, rows = self.year, self.producers, []
        unsettled = shock_length(self.values) + _ages(self.values)
        for year in itertools.islice(years, min(periods, unsettled)):
            survival = year.decisions.conditions.survival
            producers = last.next_producers(last.close(producers), survival).older()
            rows.append(_record(year, producers))
            last = year
        rows += itertools.islice(self._later_years(producers.between(-1)), periods - len(rows))
        return pd.DataFrame(rows)

    def _later_years(self, old: Population) -> Iterator[dict[str, float]]:
        """Follow the oldest firms alone, once all younger ones were born after the shock faded."""
        year, young = self.year, self.producers.between(0, -1)
        everyone, mature = young.aged(0), young.aged(MATURE_AGE)
        while True:
            firms = year.survivors(old.plus(young.between(-1)))
            old = year.next_producers(firms, year.decisions.conditions.survival)
            yield year.totals(everyone.plus(old.aged(0)), mature.plus(old.aged(0)))

    def _foreseen_years(self, shock: str, size: float) -> Iterator[Year]:
        """Solve backwards from the balanced path, then yield the years in which the shock lasts."""
        values, firms, later = self.values, self.firms, self.year.decisions
        steady, bubbly, plans = later.conditions, has_bubbles(values), []
        if shock == "bubble" and not bubbly:
            return
        if shock == "bubble" and not 0 <= steady.survival + size <= 1:
            raise EmpiricsError(
                f"A bubble shock of {size:g} takes the probability p_b from {steady.survival:g} "
                f"to {steady.survival + size:g}, outside 0 to 1. Choose a smaller shock."
            )
        for date in reversed(range(shock_length(values))):
            now = _shocked(steady, shock, size * values.shock_persistence**date)
            if bubbly and now.rate < later.conditions.survival:
                raise EmpiricsError(
                    f"A {shock} shock of {size:g} takes R below p_b, so bubbles would shrink "
                    "below the bubble grid. Choose a smaller shock."
                )
            later = firms.decide(now, later.conditions.survival, later.worth, later.stay)
            if bubbly and firms.safe_bubble(later) > firms.grid.bubbles[-1]:
                raise EmpiricsError(
                    f"A {shock} shock of {size:g} makes firms exit even at the top of the bubble "
                    f"grid ({firms.grid.bubbles[-1]:.4g}). Choose a smaller shock."
                )
            plans.append(later)
        while plans:
            yield _year(firms, plans.pop())


def _shocked(steady: Conditions, shock: str, size: float) -> Conditions:
    if shock == "tfp":
        return steady._replace(technology=steady.technology * math.exp(size))
    if shock == "discount_rate":
        return steady._replace(rate=steady.rate * math.exp(size))
    return steady._replace(survival=steady.survival + size)


def _year(firms: Firms, decisions: Decisions) -> Year:
    return Year(firms, decisions, decisions.conditions.survival * has_bubbles(firms.values))


def _record(year: Year, producers: Population) -> dict[str, float]:
    return year.totals(producers.aged(0), producers.aged(MATURE_AGE))


def solve(values: Any, resolution: Resolution) -> BalancedPath:
    """Find the balanced growth path, widening the capital grid until firms stay inside it."""
    _check_bubbles(values)
    for _ in range(12):
        year = _year(*_steady_decisions(values, resolution))
        if not year.entrants.sum() > 1e-12:
            raise EquilibriumError(
                "No project is worth starting: the entry condition V^e >= 0 (equation 22) fails "
                "at every productivity. Lower fixed_cost, or raise technology or initial_bubble."
            )
        producers = _steady_producers(year)
        capital = producers.mass.sum(axis=(0, 1, 3)) * year.firms.grid.capital
        if capital[-1] <= _TOP_SHARE * capital.sum():
            return BalancedPath(year, producers)
        resolution = resolution._replace(capital_max=4 * resolution.capital_max)
    raise EquilibriumError(
        f"Firms outgrow a capital grid that reaches {resolution.capital_max / 4:.3g}. Raise "
        "capital_max, or lower returns_to_scale or productivity_volatility."
    )


def _check_bubbles(values: Any) -> None:
    if not has_bubbles(values):
        return
    rate = 1 / values.discount
    if rate >= 1 + values.growth:
        raise EquilibriumError(
            f"Bubbles outgrow the economy: the condition R < 1 + g (section 3.4) fails, with "
            f"R = 1/discount = {rate:.4f} and 1 + g = {1 + values.growth:.4f}. Raise growth "
            "or discount, or set initial_bubble=0."
        )
    if values.bubble_ceiling < values.initial_bubble:
        raise EmpiricsError(
            f"bubble_ceiling ({values.bubble_ceiling:g}) must be at least initial_bubble "
            f"({values.initial_bubble:g})."
        )


def _steady_decisions(values: Any, resolution: Resolution) -> tuple[Firms, Decisions]:
    """Iterate on equation 41 (steps 2 to 7).

    Firms with no bubble and firms whose bubble rules out exit form a closed problem, which is
    solved first. Other bubbles only move up the grid, so each further pass settles one node.
    """
    survival = values.bubble_survival if has_bubbles(values) else 0.5  # then it touches no firm
    steady = Conditions(values.technology, 1 / values.discount, survival)
    firms = Firms(values, build_grid(values, resolution, np.array([0.0, 1.0])))
    worth = np.zeros(firms.grid.shape)
    decisions = _iterate(firms, steady, worth, np.ones_like(worth))
    if not has_bubbles(values):
        return firms, decisions

    safe = 1.25 * max(firms.safe_bubble(decisions), 0) + 10 * resolution.smoothing
    bubbles = _bubble_nodes(values, safe, worth[0].size)
    firms = Firms(values, replace(firms.grid, bubbles=bubbles))
    start = np.minimum(np.arange(len(bubbles)), 1)
    return firms, _iterate(firms, steady, decisions.worth[start], decisions.stay[start])


def _iterate(firms: Firms, steady: Conditions, worth: Array, stay: Array) -> Decisions:
    last_step = np.zeros_like(worth)
    for _ in range(_MAX_ITERATIONS):
        decisions = firms.decide(steady, steady.survival, worth, stay)
        step = decisions.worth - worth
        change = np.abs(step) / (np.abs(worth) + firms.grid.capital)
        if max(change.max(), np.abs(decisions.stay - stay).max() / 1000) < _TOLERANCE:
            return decisions
        worth, stay = decisions.worth + _steps_left(step, last_step) * step, decisions.stay
        last_step = step
    raise EquilibriumError(
        f"The firm's value (equation 41) did not settle in {_MAX_ITERATIONS:,} iterations. Change "
        "the number of capital points or the smoothing."
    )


def _steps_left(step: Array, last_step: Array) -> float:
    """Return the sum of later steps, in units of this one, if steps shrink in proportion."""
    ratio = np.vdot(step, last_step) / (np.vdot(last_step, last_step) or 1)
    uneven = np.linalg.norm(step - ratio * last_step) / (np.linalg.norm(step) or 1)
    return float(ratio / (1 - ratio)) if ratio > 0 and uneven < 0.1 * (1 - ratio) else 0.0


def _years_to_reach(values: Any, size: float) -> int:
    """Return the age by which every bubble that lasts has reached ``size``."""
    growth = -math.log(values.discount * values.bubble_survival)
    return math.ceil(math.log(max(size / values.initial_bubble, 1)) / growth)


def _ages(values: Any) -> int:
    """Return how many ages to tell apart: up to maturity, and until bubbles reach the ceiling."""
    capped = has_bubbles(values) and math.isfinite(values.bubble_ceiling)
    return 1 + max(MATURE_AGE, _years_to_reach(values, values.bubble_ceiling) + 2 if capped else 0)


def _bubble_nodes(values: Any, safe: float, cells: int) -> Array:
    """Return zero, then the path of a bubble that risks no exit, from B0 until it is ``safe``."""
    if values.bubble_ceiling < safe:
        raise EquilibriumError(
            f"bubble_ceiling must be at least {math.ceil(safe)}, clear of the sizes at which "
            "firms exit: a bubble held below that cannot grow to pay for the risk (equation 20)."
        )
    steps = _years_to_reach(values, safe)
    if (steps + 2) * cells * _ages(values) > _MAX_CELLS:
        raise EmpiricsError(
            f"These settings need {steps + 2} bubble sizes and {_ages(values)} ages, too many to "
            "hold in memory. Raise initial_bubble (or set it to 0), lower bubble_ceiling (or "
            "remove it), or use fewer productivity states and capital points."
        )
    growth = 1 / (values.discount * values.bubble_survival)
    sizes = values.initial_bubble * growth ** np.arange(steps + 1)
    return np.concatenate([[0.0], np.minimum(sizes, values.bubble_ceiling)])


def cohort(year: Year) -> Iterator[Population]:
    """Yield the producers of age 1, 2, ... on the balanced path."""
    firms = year.newborn()
    while True:
        producers = year.next_producers(firms, year.decisions.conditions.survival)
        yield producers
        firms = year.survivors(producers)


def _steady_producers(year: Year) -> Population:
    """Find the stationary measure (step 8): a cohort by age, and the sum of all older ones."""
    values, survival = year.firms.values, year.decisions.conditions.survival
    *young, arriving = itertools.islice(cohort(year), _ages(values) - 1)
    nobody = Population(*map(np.zeros_like, arriving))

    def carried(mass: Array, excess: Array) -> Population:
        return year.next_producers(year.survivors(Population(mass, excess)), survival)

    # Weighting by bubble size keeps the few firms with large bubbles as accurate as the rest.
    bubbles = year.firms.grid.bubbles
    size = np.maximum(bubbles, bubbles[1])[:, None, None, None]
    mass = _accumulate(lambda x: size * carried(x / size, nobody.excess).mass, size * arriving.mass)
    mass /= size
    if math.isfinite(values.bubble_ceiling):
        excess = (values.bubble_ceiling - bubbles[-1]) * mass[-1]
    else:
        inflow = arriving.excess + carried(mass, nobody.excess).excess
        excess = _accumulate(lambda excess: carried(nobody.mass, excess).excess, inflow)
    by_age = zip(nobody, *young, (mass, excess), strict=True)
    return Population(*(np.concatenate(measures, axis=-1) for measures in by_age))


def _accumulate(carry: Callable[[Array], Array], inflow: Array) -> Array:
    """Solve ``stock = carry(stock) + inflow`` for a linear ``carry``."""
    operator = linalg.LinearOperator(
        (inflow.size, inflow.size),
        lambda stock: stock - carry(stock.reshape(inflow.shape)).ravel(),
        dtype=float,
    )
    stock, failed = linalg.gmres(operator, inflow.ravel(), rtol=1e-10, restart=60, maxiter=30)
    if failed:
        raise EquilibriumError(
            "The measure of firms has no stationary level: too few exit to offset entry, or R is "
            "too close to 1 + g. Raise growth."
        )
    return np.maximum(stock, 0).reshape(inflow.shape)
