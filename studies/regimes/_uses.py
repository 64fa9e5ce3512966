"""The switching SVAR in the monitor, in ``validate`` and in ``compare``."""

from dataclasses import replace
from typing import Any

import pandas as pd

from empirics.comparison import Recovery, recover_regimes
from empirics.structural import StructuralModel
from studies.compare.evidence import Evidence, carried_over
from studies.inputs.options import Options
from studies.monitor.readings import NotApplicableError, Reading, latest_inputs
from studies.regimes.command import fit
from studies.validate.examination import Examination


def reading(options: Options) -> Reading:
    """Return the probability of high finance up to the latest period."""
    data = latest_inputs(
        "regimes",
        options,
        needed=["dividend", "policy_rate", "price"],
        without=["tfp", "real_rate", "firms"],
        exclude=["2020"],
    )
    fitted = fit(replace(options, out=None), data=data, thorough=False)
    result = fitted.result
    if "high_finance" not in result.probabilities:
        raise NotApplicableError("The spec's first model has no high-finance regime.")
    chance = result.probabilities["high_finance"]
    lower, upper = result.probability_band("high_finance")
    cautions = [*data.cautions, *fitted.warned, *result.sampling_cautions()]
    band = f"{result.sampling.level:.0%} of posterior draws"
    return Reading(chance, 0.5, chance > 0.5, data, cautions, lower, upper, band)


def _without_bubbles(placebo: pd.DataFrame, _: pd.DataFrame) -> str:
    return f"dates {placebo['rarer_share'].median():.0%} of periods to a second regime"


EXAMINATIONS = (Examination("MS-SVAR", "policy_rate", recover_regimes, _without_bubbles, cost=50),)


def evidence(options: Options) -> Evidence:
    """Estimate the responses to a tightening."""
    fitted = fit(options, thorough=False)
    svar = fitted.result.model

    def like_for_like(model: StructuralModel, samples: int, **running: Any) -> Recovery:
        settings = {"lags": svar.lags, "discount": svar.discount}
        same = carried_over(model, svar.panel, svar.horizon, settings)
        return recover_regimes(model, samples, svar=svar.switching, **same, **running)

    return Evidence(
        fitted.inputs,
        fitted.result.responses,
        fitted.cautions,
        shock="the switching SVAR's tightening",
        samples=20,
        like_for_like=like_for_like,
        checkpoints=fitted.checkpoints,
    )
