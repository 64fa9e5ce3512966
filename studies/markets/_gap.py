"""A market's gap: with hindsight, and as it would have been estimated at each date."""

from dataclasses import replace

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.cautions import Code, warn
from empirics.errors import EmpiricsError
from empirics.var import BubbleVAR
from empirics.var.present_value import discount_from_yield
from studies.inputs.settings import stated
from studies.markets._plan import Plan

_FEWEST_YEARS = 15
_BAND_DRAWS = 400


def gap_model(panel: pd.DataFrame, plan: Plan) -> BubbleVAR:
    """Return the ratio form's VAR in all of a market's variables."""
    if len(panel) < _FEWEST_YEARS * plan.year:
        raise EmpiricsError(
            f"{panel.index[0]} to {panel.index[-1]} is shorter than {_FEWEST_YEARS} years."
        )
    return BubbleVAR(
        panel,
        form="ratio",
        real_rate="real_rate" if "real_rate" in panel else None,
        **stated(plan.settings, "lags", "discount", "stationary", "exclude"),
    )


def gap_with_hindsight(panel: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Return the whole sample's ``value`` with its 95% band, ``lower`` to ``upper``."""
    result = gap_model(panel, plan).fit(min(plan.draws, _BAND_DRAWS), seed=plan.seed, jobs=1)
    for caution in result.cautions():
        if caution.code in (Code.EXPLOSIVE, Code.DROPPED_DRAWS):  # The others are about shocks.
            warn(caution)
    gap = result.decomposition[["gap", "gap_lower", "gap_upper"]]
    return gap.set_axis(["value", "lower", "upper"], axis=1)


def gap_in_real_time(panel: pd.DataFrame, plan: Plan) -> pd.Series:
    """Return the last gap of the VAR on each sample that ends at a date after the warm-up.

    It is NaN where the present value diverges. Fitting a `BubbleVAR` to each sample gives the
    same numbers, but spends most of its time on checks and on shocks.
    """
    model = gap_model(panel, plan)
    whole, value, columns = model.estimation(), model.present_value(), list(model.panel)
    assert value is not None
    gaps = pd.Series(np.nan, panel.index)
    for count in range(plan.warm_up, len(panel) + 1):
        past = replace(whole, values=whole.values[:count], used=whole.used[: count - whole.order])
        try:
            if plan.settings.discount == "yield":
                discount = discount_from_yield(panel.iloc[:count], "price", "dividend")
                value = replace(value, discount=discount)
            converges = np.array([value.discount * past.largest_root < 1])
        except (EmpiricsError, np.linalg.LinAlgError):
            continue  # The caller counts the dates without a reading.
        weights = value.weights(columns, past.in_levels.slopes[None], converges)["gap"][0]
        states = algebra.states(past.values, past.order)[1:]
        gaps.iloc[count - 1] = weights @ (states[-1] - states.mean(axis=0))
    return gaps.iloc[plan.warm_up - 1 :]
