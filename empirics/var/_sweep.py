"""The headline numbers under every combination of some choices."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.panel import checked_panel, excluded_periods, periods_per_year, used_rows
from empirics.core.parallel import run_tasks
from empirics.core.types import Progress
from empirics.errors import PanelError
from empirics.var._identify import Identified, identify
from empirics.var._model import BubbleVAR
from empirics.var._plain import check_horizon
from empirics.var.present_value import check_discount

NO_CONTROL = "none"
_SPARE_OBSERVATIONS = 4
"""A sample must hold this many observations per variable beyond the regressors."""


def _measures(found: Identified, names: list[str], model: BubbleVAR) -> dict[str, float]:
    responses, shares = found.responses[-1], found.shares[-1, :, -1]
    soon = min(2 * periods_per_year(model.panel.index), model.horizon)
    row = {
        "gap_share": shares[-1],
        "price_impact": responses[names.index(model.price), 0],
        "eigenvalue_ratio": float(found.eigenvalue_ratio),
    }
    if model.tfp:
        row["news_gap_share"] = found.shares[-2, -1, -1]
    if "gdp" in names:
        gdp = names.index("gdp")
        row |= {"gdp_share": shares[gdp], "gdp_response": responses[gdp, soon]}
        if model.tfp:
            row["news_gdp_share"] = found.shares[-2, gdp, -1]
    if "firms" in names:
        row["firms_peak"] = responses[names.index("firms")].max()
    return row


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
    """Re-estimate a model by least squares under every combination of the given choices.

    Parameters
    ----------
    model : BubbleVAR
        Supplies every choice that is not varied.
    panel : DataFrame, optional
        The model's variables over more periods than its sample.
    starts, ends, lags, horizons, discounts : sequence
        The values to try. ``horizons`` are those of equation (48) of Tang and Zhang (2021).
    controls : mapping of str to Series, optional
        Each is added in turn, ordered after TFP. The case without one is always included.
    jobs : int, optional
        Workers. Default: all cores.
    progress : callable, optional
        Called with a stage's name, the steps done and the steps in all.

    Returns
    -------
    DataFrame
        A row per combination: the choices; ``problem``, which is empty unless the combination has
        no result; and the bubble shock's ``gap_share`` and ``gdp_share`` (0 to 1, at the model's
        own horizon), ``price_impact``, ``gdp_response`` after two years and ``firms_peak``
        (percent), with ``gap_peak``, ``largest_root``, ``eigenvalue_ratio`` and news' shares.
    """
    own = list(model.panel.columns)
    panel = model.panel if panel is None else checked_panel(panel, own)[own]
    dates, after_tfp = panel.index, int(bool(model.tfp))
    firsts = [excluded_periods([s], dates)[0] for s in list(starts) or model.panel.index[:1]]
    lasts = [excluded_periods([e], dates)[-1] for e in list(ends) or model.panel.index[-1:]]
    if min(firsts) < dates[0] or max(lasts) > dates[-1]:
        raise PanelError(f"The sweep's samples must lie within {dates[0]} to {dates[-1]}.")
    for count in lags:
        check_horizon("Lags", count, 1)
    for horizon in horizons:
        check_horizon("A horizon", horizon, 1)
    for discount in discounts:
        check_discount(discount)
    data = {NO_CONTROL: (panel.to_numpy(), own, model._scheme(own))}
    for name, series in (controls or {}).items():
        names = [*own[:after_tfp], "", *own[after_tfp:]]
        values = np.insert(panel.to_numpy(), after_tfp, series.reindex(dates).to_numpy(), axis=1)
        data[name] = values, names, replace(model._scheme(names), controls=len(model.controls) + 1)
    inner = list(itertools.product(horizons or [model.horizon], discounts or [model.discount]))

    def one_fit(task: tuple[pd.Period, pd.Period, int, str]) -> list[dict[str, Any]]:
        first, last, count, control = task
        window = slice(dates.get_loc(first), dates.get_loc(last) + 1)
        values, names, scheme = data[control][0][window], *data[control][1:]
        choices: dict[str, Any] = {"start": first, "end": last, "lags": count, "control": control}
        rows: list[dict[str, Any]] = [
            choices | {"horizon": h, "discount": d, "problem": ""} for h, d in inner
        ]
        used = (
            used_rows(dates[window], count, model.exclude) if len(values) > count else np.zeros(0)
        )
        if np.isnan(values).any():
            return [row | {"problem": "the control does not cover the sample"} for row in rows]
        if used.sum() < len(names) * (count + _SPARE_OBSERVATIONS):
            return [row | {"problem": "too few observations"} for row in rows]
        try:
            estimate = algebra.least_squares(values, count, used)
            root = float(algebra.largest_root(algebra.companion(estimate.slopes)))
            state = algebra.states(values, count)[1:]
            for row in rows:
                row["largest_root"] = root
                if row["discount"] * root >= 1:
                    row["problem"] = "the present value does not converge"
                    continue
                changed = replace(scheme, horizon=row["horizon"], discount=row["discount"])
                found = identify(estimate, changed)
                row |= _measures(found, names, model)
                row["gap_peak"] = first + count + int((state @ found.gap_weights).argmax())
        except np.linalg.LinAlgError:
            return [row | {"problem": "collinear columns"} for row in rows]
        return rows

    tasks = list(itertools.product(firsts, lasts, lags or [model.lags], data))
    # Each fit is mostly interpreter time, which threads cannot share: a few large tasks suffice.
    batches = [tasks[start : start + 40] for start in range(0, len(tasks), 40)]
    done = run_tasks(
        lambda batch: [row for task in batch for row in one_fit(task)],
        batches,
        jobs=jobs,
        progress=progress,
        stage="Trying other specifications",
    )
    return pd.DataFrame([row for batch in done for row in batch])
