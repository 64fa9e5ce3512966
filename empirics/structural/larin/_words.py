"""What the model says in words about its steady state and its samples."""

from typing import Any

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.structural.larin._markets import bubble_created
from empirics.structural.larin._parameters import LifeCycleEconomy

_MAPPING = Caution(
    Code.ASSUMED,
    "The paper has no stock market. Here the price is the value of capital and bubbles, the "
    "dividend is capital income less investment, and the real rate is the expected return on "
    "capital, so the fundamental is the capital stock. Series are annual and without trend.",
)
_CALIBRATIONS = {
    "table2": "Table 2's printed calibration does not give the paper's capital stock and bubble.",
    "results": "The default α = 0.35 and g = 0.02/1.01 are inferred from the paper's steady "
    "states; its Table 2 prints 0.34 and 0.02 (calibration=table2).",
}
_NO_RISK = Caution(
    Code.INTERPRETATION,
    "The extended path replaces future shocks by their means, so nobody saves for precaution or "
    "asks a premium for holding the bubble.",
)


def model_cautions(
    values: Any, economy: LifeCycleEconomy, rest: pd.Series, profiles: pd.DataFrame
) -> list[Caution]:
    """Return what a reader must know, given the steady state's aggregates and its age profiles."""
    cautions = [Caution(Code.ASSUMED, _CALIBRATIONS[values.calibration]), _MAPPING, _NO_RISK]
    if economy.inverted_euler:
        text = (
            "The workers' Euler equation has its wage ratio inverted, as Table 5 seems to. These "
            "households do not maximise utility: use this only to retrace the paper."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    elif values.euler == "inverted":
        text = "euler=inverted changes nothing unless labour=elastic."
        cautions.append(Caution(Code.UNUSED_OPTION, text))
    if rest["friction_loss"] > rest["consumption"]:
        text = (
            f"The friction destroys {rest['friction_loss'] / rest['output']:.0%} of output; "
            f"consumption is {rest['consumption'] / rest['output']:.0%}."
        )
        cautions.append(Caution(Code.MISFIT, text))
    if values.holdings == "equal" and bubble_created(economy):
        text = (
            "With equal holdings a burst can cost the oldest more than they own. Their "
            "negative consumption is let pass and counted; holdings=wealth spares them."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    if (idle := profiles[profiles["hours"] < 0]).size:
        text = (
            f"Hours have no lower bound, as in the paper: in the steady state {len(idle)} "
            f"cohorts work negative hours, down to {idle['hours'].min():.3f}."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    if rest["gross_return"] <= economy.growth:
        text = "The return on capital is below growth, so dividends have no present value."
        cautions.append(Caution(Code.DEGENERATE, text))
    return cautions


def simulation_notes(noise: float, discarded: int, lowest: pd.Series) -> tuple[str, ...]:
    """Say how a sample was made. ``lowest`` is each year's least consumption of any cohort."""
    notes = [
        _MAPPING,
        f"Two shocks drive five series, so each has assumed measurement error of {noise:g}%.",
    ]
    if discarded:
        notes.append(
            f"Histories discarded because they left the equilibrium conditions: {discarded}. "
            "The sample is conditional on staying within them."
        )
    if years := int((lowest < 0).sum()):
        notes.append(
            f"Some cohort's consumption is negative in {years} of {len(lowest)} years (lowest "
            f"{lowest.min():.3g}). It is let pass."
        )
    return tuple(notes)
