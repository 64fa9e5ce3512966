"""The headline numbers under every combination of some choices."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.checks import counted, several
from empirics.core.panel import checked_panel, excluded_periods, periods_per_year, used_rows
from empirics.core.parallel import run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import PanelError
from empirics.identification.scheme import Directions
from empirics.identification.settings import as_horizon
from empirics.identification.stack import Stack
from empirics.var._bubble import BubbleVAR
from empirics.var._identify import Effects
from empirics.var._specification import MAX_LAGS
from empirics.var.estimation import Estimation
from empirics.var.present_value import PARTS, check_discount

NO_CONTROL = "none"
_ADDED = "the added control"
_SPARE_OBSERVATIONS = 4
"""A sample must hold this many observations per variable beyond the regressors."""
_FITS_PER_TASK = 40

Row = dict[str, Any]


def _measures(effects: Effects, model: BubbleVAR) -> dict[str, Array]:
    def response(variable: str | None) -> Array:
        return effects.at("responses", "bubble", str(variable))

    def share(shock: str, variable: str) -> Array:
        return effects.at("shares", shock, variable)[:, -1]

    measures = {
        "gap_share": share("bubble", "gap"),
        "price_impact": response(model.price)[:, 0],
        "eigenvalue_ratio": effects.directions.details["bubble", "eigenvalue_ratio"],
    }
    if model.tfp:
        measures["news_gap_share"] = share("news", "gap")
    if model.output:
        soon = min(2 * periods_per_year(model.panel.index), model.horizon)
        measures["gdp_share"] = share("bubble", model.output)
        measures["gdp_response"] = response(model.output)[:, soon]
    if model.output and model.tfp:
        measures["news_gdp_share"] = share("news", model.output)
    if model.firms:
        measures["firms_peak"] = response(model.firms).max(axis=1)
    return measures


def _valued(
    model: BubbleVAR, estimation: Estimation, columns: list[str], discounts: list[float], reach: int
) -> Stack:
    """Return copies of one VAR, each valued at one of the discount factors."""
    value, one = model.present_value(), estimation.in_levels.take(None)
    assert value is not None
    each = [
        replace(value, discount=discount).weights(columns, one.slopes, np.array([True]))
        for discount in discounts
    ]
    derived = {part: np.concatenate([weights[part] for weights in each]) for part in PARTS}
    return Stack(columns, one.take(np.zeros(len(discounts), dtype=int)), reach, derived)


def _outcomes(
    model: BubbleVAR, sample: pd.DataFrame, lags: int, horizons: list[int], discounts: list[float]
) -> dict[tuple[int, float], Row]:
    """Fit one VAR, and return its row for each horizon and discount factor."""
    columns, values = list(sample), sample.to_numpy()
    pairs, order = list(itertools.product(horizons, discounts)), lags + model.lost_periods
    used = used_rows(sample.index, order, model.exclude) if len(values) > order else np.zeros(0)
    if np.isnan(values).any():
        return {pair: {"problem": "the control does not cover the sample"} for pair in pairs}
    if used.sum() < len(columns) * (lags + _SPARE_OBSERVATIONS):
        return {pair: {"problem": "too few observations"} for pair in pairs}

    estimation = Estimation(values, lags, used, model.layout(columns), model.shrinkage)
    added = [_ADDED] if _ADDED in columns else []
    try:
        root = estimation.largest_root
        problem = {"problem": "the present value does not converge", "largest_root": root}
        outcomes = dict.fromkeys(pairs, problem)
        if not (converging := [discount for discount in discounts if discount * root < 1]):
            return outcomes
        reach = max(model.horizon, model.news_horizon, *horizons)
        stack = _valued(model, estimation, columns, converging, reach)
        gaps = stack.derived["gap"] @ algebra.states(values, order)[1:].T
        dated = [
            {"gap_peak": sample.index[order + gap.argmax()], "gap_last": gap[-1] - gap.mean()}
            for gap in gaps
        ]
        for horizon in horizons:
            directions = model.scheme(horizon, added).extend(Directions.none(stack), stack)
            measures = _measures(Effects.of(stack, directions, model.horizon), model)
            for place, discount in enumerate(converging):
                row = {name: each[place] for name, each in measures.items()} | dated[place]
                outcomes[horizon, discount] = problem | {"problem": ""} | row
    except np.linalg.LinAlgError:
        return {pair: {"problem": "collinear columns"} for pair in pairs}
    return outcomes


def sweep(
    model: BubbleVAR,
    panel: pd.DataFrame | None = None,
    *,
    starts: Sequence[str | pd.Period] = (),
    ends: Sequence[str | pd.Period] = (),
    lags: Sequence[int] = (),
    horizons: Sequence[int] = (),
    discounts: Sequence[float] = (),
    controls: Mapping[str, pd.Series] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Re-estimate a model, without bands, under every combination of the given choices.

    Parameters
    ----------
    model : BubbleVAR
        Supplies every choice that is not varied.
    panel : DataFrame, optional
        The model's variables over more periods than its sample.
    starts, ends, lags, horizons, discounts : sequence
        The values to try, or one value. ``horizons`` are those of equation (48).
    controls : mapping of str to Series, optional
        Each is added in turn, ordered after TFP. The case without one is always included.
    jobs : int, optional
        Workers. Default: 1, since threads cannot share fits that are mostly interpreter time.
    progress : callable, optional
        Called with a stage's name, the steps done and the steps in all.

    Returns
    -------
    DataFrame
        A row per combination: the choices; ``problem``, which is empty unless the combination has
        no result; and the bubble shock's ``gap_share`` and ``gdp_share`` (0 to 1, at the model's
        own horizon), ``price_impact``, ``gdp_response`` after two years and ``firms_peak``
        (percent), with ``gap_peak``, ``gap_last`` (log points), ``largest_root``,
        ``eigenvalue_ratio`` and news' shares. The columns on GDP are about the model's output.

    Examples
    --------
    >>> from empirics.var import BubbleVAR
    >>> from studies import load_panel
    >>> model = BubbleVAR(load_panel("shocks"), form="ratio")
    >>> len(sweep(model, ends=["2007Q4", "2016Q4"], lags=[2, 4]))
    4
    """
    columns = list(model.panel)
    panel = model.panel if panel is None else checked_panel(panel, columns)[columns]
    dates = panel.index
    firsts = [excluded_periods(s, dates)[0] for s in several(starts) or model.panel.index[:1]]
    lasts = [excluded_periods(e, dates)[-1] for e in several(ends) or model.panel.index[-1:]]
    if min(firsts) < dates[0] or max(lasts) > dates[-1]:
        raise PanelError(f"The sweep's samples must lie within {dates[0]} to {dates[-1]}.")
    orders = [counted("number of lags", each, 1, MAX_LAGS) for each in several(lags)]
    reaches = [as_horizon("horizon", each, 1) for each in several(horizons)] or [model.horizon]
    factors = several(discounts) or [model.discount]
    for discount in factors:
        check_discount(discount)
    panels = {NO_CONTROL: panel}
    for name, series in (controls or {}).items():
        panels[name] = panel.copy()
        panels[name].insert(int(bool(model.tfp)), _ADDED, series.reindex(dates))

    def rows_of(first: pd.Period, last: pd.Period, order: int, control: str) -> list[Row]:
        choices = {"start": first, "end": last, "lags": order, "control": control}
        sample = panels[control].iloc[dates.get_loc(first) : dates.get_loc(last) + 1]
        outcomes = _outcomes(model, sample, order, reaches, factors)
        return [choices | {"horizon": h, "discount": d} | row for (h, d), row in outcomes.items()]

    fits = list(itertools.product(firsts, lasts, orders or [model.lags], panels))
    done = run_tasks(
        lambda batch: [row for fit in batch for row in rows_of(*fit)],
        [fits[start : start + _FITS_PER_TASK] for start in range(0, len(fits), _FITS_PER_TASK)],
        jobs=jobs or 1,
        progress=progress,
        stage="Trying other specifications",
    )
    return pd.DataFrame([row for batch in done for row in batch])
