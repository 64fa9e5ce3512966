"""What the model and its fit say in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.dating.spells import in_words
from empirics.structural.guerron_hirano_jinnai._linear import Rules
from empirics.structural.guerron_hirano_jinnai.estimation import GROWTH

COUNTERFACTUALS = {
    "no_bubble_came": "Had no bubble come, though one was always possible",
    "no_bubble_expected": "Had nobody ever expected a bubble",
}
RECONSTRUCTED = Caution(
    Code.ASSUMED,
    "The calibration is reconstructed, not quoted: only the paper's online appendix was "
    "available. Its Table 1 confirms the default values, but not the level of growth or the sizes "
    "of the shocks.",
)
RECIPE = Caution(
    Code.ASSUMED,
    "The appendix gives no measurement equations, priors or smoothing parameter. The defaults "
    "were chosen because they give the paper's dates, so finding those dates is no independent "
    "evidence for them.",
)
INTERVALS = Caution(
    Code.COVERAGE,
    "Intervals cover the estimated parameters only, not the calibration or the path of the "
    "regimes. The path of GDP when nobody expects a bubble rests on the calibration more than on "
    "the data.",
)


def model_cautions(rules: Rules, bubbles_wanted: bool) -> list[Caution]:
    """Return what a reader must know about a solved model."""
    steady = rules.steady
    cautions = [RECONSTRUCTED]
    if steady.kind == "recurrent":
        jump = 100 * np.diff(np.log(steady["output"]))[0]
        text = (
            f"GDP moves by {jump:.1f}% in the quarter in which a bubble appears, because "
            "utilization and hours jump. Simulations and responses include that jump."
        )
        cautions.append(Caution(Code.INTERPRETATION, text))
    elif bubbles_wanted:
        why = "do not bind" if steady.kind == "loose" else "bind too little for its risk"
        text = (
            f"No bubble exists at these parameters, because the financial constraints {why}. "
            "Both regimes show the bubbleless equilibrium."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    if steady.kind == "recurrent" and rules.economy.collapse < 1:
        text = (
            "With a partial collapse, 'fundamental' is the low-bubble regime of appendix F, "
            "whose equations are derived here because the appendix prints none."
        )
        cautions.append(Caution(Code.ASSUMED, text))
    if rules.forward_root > 1 + 1e-9:
        text = (
            "The linearised model also has sunspot solutions at these parameters. The one "
            "shown depends on the regime, productivity and preference alone."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    return cautions


def dates(bubbly: pd.Series) -> str:
    """Say when the bubbly regime is likely. The sentence lacks its first word, "the"."""
    spells = in_words(bubbly > 0.5) or "no quarter"
    return f"bubbly regime is more likely than not in {spells}."


def costs(counterfactuals: pd.DataFrame, level: float) -> list[str]:
    """Say where GDP would stand at the end of the sample, in each counterfactual."""
    last = counterfactuals.iloc[-1]
    return [
        f"{supposition}, GDP in {last.name} would differ by {last[name]:+.1f} log points "
        f"({level:.0%} interval {last[f'{name}_lower']:+.1f} to {last[f'{name}_upper']:+.1f})."
        for name, supposition in COUNTERFACTUALS.items()
    ]


def misfits(data: pd.DataFrame, estimates: Mapping[str, float]) -> list[Caution]:
    """Name each series whose measurement error is larger than the series itself."""
    errors = {GROWTH: "growth_error", "ratio": "ratio_error"}
    return [
        Caution(
            Code.MISFIT,
            f"The model fits '{series}' poorly: its measurement error ({error:.2f}) exceeds the "
            f"series' own standard deviation ({spread:.2f}).",
        )
        for series, spread in data.std().items()
        if (error := estimates.get(errors[series], 0)) > spread
    ]
