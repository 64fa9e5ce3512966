"""The bubble VAR in the monitor, in ``validate`` and in ``compare``."""

from functools import partial
from typing import Any

import pandas as pd

from empirics.comparison import Comparison, Recovery, compare, recover
from empirics.structural import StructuralModel
from studies.compare.evidence import Evidence, carried_over
from studies.inputs.options import Options
from studies.monitor.readings import Reading, latest_inputs
from studies.shocks import robustness
from studies.shocks.command import Fitted, fit
from studies.validate.examination import Examination

_HIGH = 0.8
"""The gap counts as bubbly above this quantile of its own history."""


def reading(options: Options) -> Reading:
    """Return the gap up to the latest period."""
    data = latest_inputs(
        "shocks",
        options,
        needed=["dividend", "price", "real_rate"],
        without=["policy_rate"],
        exclude=["2020"],
    )
    fitted = fit(options, data)
    parts, history = fitted.result.decomposition, fitted.result.history
    driven = history[history["variable"] == "gap"].set_index("date")["bubble"]
    threshold = parts["gap"].quantile(_HIGH)
    return Reading(
        parts["gap"],
        threshold,
        parts["gap"] > threshold,
        data,
        [*data.cautions, *fitted.cautions],
        parts["gap_lower"],
        parts["gap_upper"],
        f"{fitted.result.responses.level:.0%} band",
        driven.rename("cumulated bubble shocks"),
        f"Cumulated bubble shocks account for {driven.iloc[-1]:+.0f}.",
    )


def _without_bubbles(placebo: pd.DataFrame, bubbly: pd.DataFrame) -> str:
    return (
        f"finds a gap with s.d. {placebo['gap_sd'].median():.1f} (with bubbles: "
        f"{bubbly['gap_sd'].median():.1f}), {placebo['gap_share'].median():.0%} of it due to its "
        "shock"
    )


EXAMINATIONS = (
    Examination(
        "max-FEV",
        "real_rate",
        recover,
        _without_bubbles,
        takes_model_settings=True,
        draws_placebo=True,
    ),
)


def with_checks(comparison: Comparison, model: StructuralModel, fitted: Fitted) -> Comparison:
    """Add the model's variables that the data have only as checks, each from its own VAR."""
    data, others = fitted.inputs, {}
    for name in comparison.missing:
        if name in data.checks and data.spec.checks[name].replaces in data.panel:
            result = robustness.variant(name, data, fitted.result.model).fit(**fitted.drawing)
            others[name] = compare(model, result.responses)
    return comparison.adding(others)


def evidence(options: Options) -> Evidence:
    """Estimate the responses to a bubble shock."""
    fitted = fit(options)
    var = fitted.result.model

    def like_for_like(model: StructuralModel, samples: int, **running: Any) -> Recovery:
        settings = {
            k: v
            for k, v in var.settings().items()
            if k not in ("controls", "exclude", "tfp", "output", "firms")
        }
        converted = carried_over(model, var.panel, var.horizon, {})
        same = carried_over(model, var.panel, var.horizon, settings)
        chosen = same if same != converted else converted | model.estimator_settings()
        return recover(model, samples, **chosen, **running)

    return Evidence(
        fitted.inputs,
        fitted.result.responses,
        fitted.cautions,
        shock="the bubble shock of max-FEV",
        samples=200,
        like_for_like=like_for_like,
        completed=partial(with_checks, fitted=fitted),
    )
