"""What a tightening does in each regime, and what each regime looks like."""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.bands import band_of
from empirics.core.panel import periods_per_year
from empirics.core.types import Array
from empirics.responses import Responses
from empirics.switching import _filter
from empirics.switching._dynamics import DERIVED, Dynamics
from empirics.switching._posterior import Posterior, regime_names
from empirics.switching._system import State

MOST_DRAWS = 2000
"""Responses and present values use this many evenly spaced draws at most."""
_CHUNK_VALUES = 2_000_000


class Effects:
    """Derived quantities, each computed once."""

    def __init__(self, posterior: Posterior, level: float) -> None:
        self._model, self._level = posterior.model, level
        self._states = posterior.spaced(MOST_DRAWS)[0]
        self._year = periods_per_year(self._model.panel.index)
        variances, *others = regime_names(self._model)
        self.regimes = [", ".join(names) for names in itertools.product(*others)]
        self.joint = [
            ", ".join(filter(None, n)) for n in itertools.product(self.regimes, variances)
        ]

    def _each(self, compute: Callable[[Dynamics, State], Array]) -> Array:
        """Apply ``compute`` to the draws, a chunk at a time."""
        model, parts = self._model, []
        size = max(_CHUNK_VALUES // (len(self.regimes) * self._states.theta.shape[-1]) ** 2, 1)
        size = min(size, 200)
        for start in range(0, len(self._states.theta), size):
            own = State(*(part[start : start + size] for part in self._states))
            parts.append(
                compute(Dynamics(model._layout.system, own, model._roles, model.discount), own)
            )
        return np.concatenate(parts)

    def _labelled(self, draws: Array, regimes: list[str]) -> Responses:
        """Label draws of shape (draws, regimes, variables, horizons)."""
        model = self._model
        names = [*model.panel.columns, *DERIVED][: draws.shape[2]]
        rates = [name for name in names if "inflation" in name] + ["real_rate", "excess_return"]
        draws = draws[:, :, None] if regimes != [""] else draws
        return Responses.from_arrays(
            band_of(draws, self._level)[1],
            shocks=["policy"],
            variables=names,
            regimes=regimes if regimes != [""] else None,
            draws=draws,
            level=self._level,
            periods_per_year=self._year,
            units=dict.fromkeys([*rates, names[model._roles.policy]], "points per period"),
        )

    def _tightening(self, draws: Array) -> Responses:
        on_impact = draws[:, :, self._model._roles.policy, 0, None, None]
        return self._labelled(draws / (self._year * on_impact), self.regimes)

    @cached_property
    def _unit_responses(self) -> Array:
        return self._each(lambda dynamics, _: dynamics.responses(False, self._model.horizon))

    @cached_property
    def fixed(self) -> Responses:
        """Responses to one point of the annual rate, with the regime held fixed."""
        return self._tightening(self._unit_responses)

    @cached_property
    def switching(self) -> Responses:
        """The same, averaged over the switches that may follow."""
        return self._tightening(self._each(lambda d, _: d.responses(True, self._model.horizon)))

    @cached_property
    def by_variance(self) -> Responses:
        """Responses to one standard deviation in each joint regime."""
        unit, sizes = self._unit_responses, self._each(lambda d, _: d.policy_deviations())
        unit = unit * np.sign(unit[:, :, self._model._roles.policy, 0, None, None])
        scaled = np.einsum("dcih,dv->dcvih", unit, sizes)
        return self._labelled(scaled.reshape(len(unit), -1, *unit.shape[2:]), self.joint)

    def variance_shares(self) -> pd.DataFrame:
        """Return the policy shock's shares in each joint regime."""
        shares = self._each(lambda d, _: d.variance_shares(self._model.horizon))
        labelled = self._labelled(shares.reshape(len(shares), -1, *shares.shape[3:]), self.joint)
        return labelled.to_frame().rename(columns={"estimate": "share"})

    def present_value(self) -> pd.DataFrame:
        """Return the share of draws without a present value, by regime and expectation."""
        rows = []
        for name, responses in (
            ("regime fixed", self.fixed),
            ("switches expected", self.switching),
        ):
            assert responses.draws is not None
            absent = responses.draws.sel(shock="policy", variable="gap", horizon=0).isnull()
            shares = np.atleast_1d(absent.mean("draw"))
            rows += [(name, r or "all", s) for r, s in zip(self.regimes, shares, strict=True)]
        return pd.DataFrame(rows, columns=["expectation", "regime", "share_without_present_value"])

    @cached_property
    def decomposition(self) -> pd.DataFrame:
        """The price, and its median fundamental and gap with expected switches."""
        model, system = self._model, self._model._layout.system
        states = algebra.states(model.panel.to_numpy(), model.lags)[1:]

        def gaps(dynamics: Dynamics, own: State) -> Array:
            joint = _filter.probabilities(system, own.theta, own.zeta, own.transitions)[2][:, 1:]
            return dynamics.gaps(
                states, joint.reshape(*joint.shape[:2], system.sizes[0], -1).sum(2)
            )

        lower, gap, upper = band_of(self._each(gaps), self._level)
        price = model.panel.iloc[model.lags :, model._roles.price]
        columns = {"fundamental": price - gap, "gap": gap, "gap_lower": lower, "gap_upper": upper}
        return pd.DataFrame({"price": price, **columns})

    def moments(self, probabilities: pd.DataFrame) -> pd.DataFrame:
        """Return probability-weighted means and deviations of the rows of Table 1."""
        panel, roles, gap = self._model.panel, self._model._roles, self.decomposition["gap"]
        price, rate = panel.iloc[:, roles.price], panel.iloc[:, roles.policy]
        series = dict(panel.items()) | {
            "equity_return": price.diff(),
            "real_rate": rate if roles.inflation is None else rate - panel.iloc[:, roles.inflation],
            "price_dividend": price - panel.iloc[:, roles.dividend],
            "gap": gap,
            "gap_change": gap.diff(),
        }
        rows = []
        for regime, chance in probabilities.assign(all=1.0).items():
            for name, values in series.items():
                weights = (chance + 1e-300).where(values.reindex(chance.index).notna())
                total = weights.sum() or np.nan
                mean = (weights * values).sum(min_count=1) / total
                spread = (weights * (values - mean) ** 2).sum(min_count=1) / total
                rows.append((regime, name, mean, spread**0.5))
        return pd.DataFrame(rows, columns=["regime", "variable", "mean", "std"])
