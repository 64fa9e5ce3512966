"""The bubble VAR in the monitor, in ``validate`` and in ``compare``."""

from functools import partial
from typing import Any

import pandas as pd

from empirics.comparison import Comparison, Recovery, compare, recover
from empirics.comparison.gap_trials import recover_dates, recover_test
from empirics.core.cautions import Code
from empirics.structural import StructuralModel
from empirics.var.figures import overvaluation_charts
from studies.compare.evidence import Evidence, carried_over
from studies.inputs.options import Options
from studies.inputs.spec import load_spec
from studies.monitor.readings import Reading, latest_inputs
from studies.shocks import robustness
from studies.shocks.fitting import Fitted, fit
from studies.validate.examination import Examination

_ABOUT_SHOCKS = (Code.SIGN, Code.WEAKLY_IDENTIFIED, Code.COVERAGE)
_OF_THE_PANEL = ("controls", "exclude", "stationary", "tfp", "output", "firms")
"""Settings that name the data's own columns or dates, which a simulated sample lacks."""


def reading(options: Options) -> Reading:
    """Return the ratio form's gap up to the latest period."""
    spec = load_spec("shocks", options.spec, options.spec_text)
    roles = {role: role for role in ("dividend", "price", "real_rate")}
    roles |= {role: name for role, name in spec.settings.items() if role in roles}
    needed = [name for name in roles.values() if name != "none"]
    data = latest_inputs(
        "shocks", options, needed=needed, without=["policy_rate"], exclude=["2020"]
    )
    result = fit(options, data, form="ratio").result
    parts, history = result.decomposition, result.history
    driven = history[history["variable"] == "gap"].set_index("date")["bubble"]
    about_gap = [caution for caution in result.cautions() if caution.code not in _ABOUT_SHOCKS]
    return Reading(
        result.gap,
        result.model.threshold,
        result.overvalued,
        data,
        [*data.cautions, *about_gap],
        parts["gap_lower"],
        parts["gap_upper"],
        f"{result.level:.0%} band",
        driven.rename("cumulated bubble shocks"),
        chart=overvaluation_charts(result)[0],
        chance=float(result.overvaluation.iloc[-1]),
    )


def _about_gap(placebo: pd.DataFrame, bubbly: pd.DataFrame) -> str:
    return (
        f"finds a gap with s.d. {placebo['gap_sd'].median():.1f} (with bubbles: "
        f"{bubbly['gap_sd'].median():.1f}), {placebo['gap_share'].median():.0%} of it due to its "
        "shock"
    )


def _about_dates(placebo: pd.DataFrame, bubbly: pd.DataFrame) -> str:
    false, true = placebo["dated_share"].mean(), bubbly["dated_share"].mean()
    return f"calls {false:.1%} of periods overvalued (with bubbles: {true:.0%})"


def _about_test(placebo: pd.DataFrame, bubbly: pd.DataFrame) -> str:
    size, power = placebo["rejects"].mean(), bubbly["rejects"].mean()
    words = f"rejects in {size:.0%} of samples (with bubbles: {power:.0%})"
    silent = 1 - placebo["informative"].mean(), 1 - bubbly["informative"].mean()
    if any(silent):
        words += ", and has no answer in {:.0%} ({:.0%})".format(*silent)
    return words


_examination = partial(Examination, needs="real_rate", takes_model_settings=True)
EXAMINATIONS = (
    _examination("max-FEV", recover=recover, without_bubbles=_about_gap, responses="irf"),
    _examination(
        "ratio form",
        recover=partial(recover, form="ratio"),
        without_bubbles=_about_gap,
        responses="irf_ratio_form",
    ),
    _examination("gap dates", recover=recover_dates, without_bubbles=_about_dates, cost=2),
    _examination(
        "present-value test",
        recover=recover_test,
        without_bubbles=_about_test,
        cost=2,
        placebo_cost=1,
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


def evidence(options: Options, **overrides: Any) -> Evidence:
    """Estimate the responses to a bubble shock."""
    fitted = fit(options, **overrides)
    var = fitted.result.model

    def like_for_like(model: StructuralModel, samples: int, **running: Any) -> Recovery:
        settings = {key: value for key, value in var.settings().items() if key not in _OF_THE_PANEL}
        chosen = carried_over(model, var.panel, var.horizon, settings)
        if "lags" not in chosen:  # The frequencies differ.
            method = {key: settings[key] for key in ("form", "shrinkage", "sign", "real_rate")}
            chosen |= model.estimator_settings() | method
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
