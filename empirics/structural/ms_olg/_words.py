"""What the model says in words about its solution and its samples."""

from typing import Any

import numpy as np

from empirics.core.cautions import Caution, Code
from empirics.core.types import Array
from empirics.structural.ms_olg._scenarios import REGIMES
from empirics.structural.ms_olg._steady import SteadyState
from empirics.structural.perturbation import Solution


def model_cautions(
    values: Any, state: SteadyState, solution: Solution, leaning_assumed: bool
) -> list[Caution]:
    """Return what a reader must know about a solved model."""
    text = (
        "The paper gives no price-setting equation: sticky information is assumed, with "
        f"{values.updating_share:.0%} of firms updating each year. Sizes of responses depend on it."
    )
    cautions = [Caution(Code.ASSUMED, text)]
    if leaning_assumed and state.bubble > 0:
        text = (
            "The reaction to the bubble in high finance is assumed to be "
            f"{values.leaning_high:g}, the top of the paper's search grid. At Table 2's value of "
            "2, with the other defaults, no solution is found."
        )
        cautions.append(Caution(Code.ASSUMED, text))
    if state.real_rate < 0.95:
        text = (
            f"The steady-state real rate is {state.real_rate - 1:.0%} a year. This is "
            "implausible, but only in this steady state do new bubbles raise the real rate, "
            "as the paper says they do."
        )
        cautions.append(Caution(Code.MISFIT, text))
    if state.capital_return <= state.real_rate:
        text = (
            "Capital returns no more than loans cost, so the collateral limit (G15) would not "
            "bind, although the model assumes that it does."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    if not solution.determinate:
        text = (
            "The stable solution is not unique (determinacy radius "
            f"{solution.determinacy_radius:.3f}): results are those without sunspots."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    for regime, rule in zip(REGIMES, solution.persistence, strict=True):
        if np.abs(np.linalg.eigvals(rule)).max() >= 1:
            text = (
                f"Responses in {regime.replace('_', ' ')} grow for as long as that regime "
                "lasts: the economy is stable only because it ends."
            )
            cautions.append(Caution(Code.EXPLOSIVE, text))
    return cautions


def simulation_notes(values: Any, bubble: Array, bubbles_switch: bool) -> tuple[str, ...]:
    """Say how a sample was made. ``bubble`` is its deviation from steady state, in percent."""
    notes = [
        "The model is annual and has no stock market. The dividend is the rent of capital, "
        "and the log price is the log value of capital plus the bubble's deviation from its "
        "steady state, which the paper sets beside the VAR's price less fundamental.",
        "One shock and the switches move six series, so each has independent noise with a "
        f"standard deviation of {values.measurement_error:g}%.",
        "Inflation and the dividend respond to the policy shock within the year, which the "
        "switching SVAR's recursive ordering rules out.",
    ]
    if bubbles_switch:
        notes.append(
            "Switches in ω can move the bubble, inflation and interest rates far beyond the "
            "range in which a first-order solution is accurate. Set 'bubble_switches' to "
            "false to let only the policy rule switch."
        )
    if negative := int((bubble < -100).sum()):
        notes.append(f"The linearised bubble is negative in {negative} of {len(bubble)} years.")
    return tuple(notes)
