"""What the model says in words about its balanced path, its calibration and its samples."""

import math
from typing import Any

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.structural.tang_zhang._economy import BalancedPath, has_bubbles
from empirics.structural.tang_zhang._linear import Linear
from empirics.structural.tang_zhang._moments import MOMENTS


def search_cautions(finished: bool, unsolved: int, tried: int, too_free: bool) -> list[Caution]:
    """Say how a search for a calibration went."""
    cautions = []
    if not finished:
        text = "The calibration reached its limit of solutions before it settled."
        cautions.append(Caution(Code.UNCONVERGED, text))
    if unsolved:
        text = (
            f"The calibration passed over {unsolved} of {tried} trial values, at which the "
            "model had no equilibrium or lacked a targeted moment."
        )
        cautions.append(Caution(Code.DROPPED_DRAWS, text))
    if too_free:
        text = "More parameters are free than there are targets: others fit as well."
        cautions.append(Caution(Code.WEAKLY_IDENTIFIED, text))
    return cautions


def missed_targets(calibration: pd.DataFrame) -> list[Caution]:
    """Name each target that a calibration misses by more than 2%."""
    return [
        Caution(
            Code.MISFIT,
            f"The calibration misses {row.moment}: {row.model:.4g} against {row.target:.4g}.",
        )
        for row in calibration.itertuples()
        if abs(row.miss) > 0.02
    ]


def path_cautions(values: Any, state: pd.Series) -> list[Caution]:
    """Say where the balanced path, given by name in ``state``, is no proper equilibrium."""
    cautions = []
    if values.calibration == "proper":
        text = (
            "This calibration is not the paper's. It makes a new firm's bubble small and entrants "
            "as productive as incumbents. It gives up table 2's mean investment rate and the "
            "rise in entry: a bubble shock works through exit alone, and moves output far less."
        )
        cautions.append(Caution(Code.ASSUMED, text))
    if state.consumption_to_output <= 0:
        text = (
            f"Consumption is {state.consumption_to_output:.1%} of output, so this path fails "
            "the paper's own equilibrium condition C > 0 (appendix B.3)."
        )
        if values.calibration == "table1":
            text += " calibration=proper meets it."
        cautions.append(Caution(Code.DEGENERATE, text))
    if state.get("bubble_leak", 0) > 1e-6:
        text = (
            f"The ceiling of {values.bubble_ceiling:g} is not in the paper. It removes "
            f"{state.bubble_leak:.0%} of the aggregate bubble, so bubbles no longer earn the "
            "market return (equations 20 and 25)."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    elif state.bubble_to_output > 10:
        text = (
            f"Under equation 25 the aggregate bubble is {state.bubble_to_output:.0f} times "
            "output, and old bubbles dominate the stock index. Set bubble_ceiling to cap them."
        )
        cautions.append(Caution(Code.MISFIT, text))
    if state.exit_rate < 1e-9:
        cautions.append(Caution(Code.DEGENERATE, "No firm ever exits at these parameters."))
    if state.fundamental <= 0:
        text = (
            "The stock index has a negative fundamental, so its log gap does not exist: "
            "bubbles keep loss-making firms alive."
        )
        cautions.append(Caution(Code.DEGENERATE, text))
    if lacking := [name for name in MOMENTS if name not in state]:
        text = f"No firm is in the group behind {', '.join(lacking)}: left out."
        cautions.append(Caution(Code.DEGENERATE, text))
    return cautions


def method_cautions(economy: BalancedPath) -> list[Caution]:
    """Say what rests on the grids and on the assumed shocks."""
    values = economy.values
    cautions = []
    if not math.isclose(top := economy.firms.grid.capital[-1], values.capital_max):
        text = f"Firms reached the top of the capital grid, which was raised to {top:g}."
        cautions.append(Caution(Code.ASSUMED, text))
    text = (
        "The paper gives neither A, nor the capital grid's range, nor the shocks' sizes: these "
        "are inferred or assumed. Linear responses and simulations use "
        f"{values.fine_productivity_states} productivity states and smoothed choices."
    )
    cautions.append(Caution(Code.ASSUMED, text))
    spread = values.bubble_volatility / math.sqrt(1 - values.shock_persistence**2)
    if not has_bubbles(values):
        text = "This economy has no bubbles, so the bubble shock moves nothing."
        cautions.append(Caution(Code.INTERPRETATION, text))
    elif min(values.bubble_survival, 1 - values.bubble_survival) < 3 * spread:
        text = (
            "Shocks to p_b would often take it outside 0 to 1, which linear responses "
            "ignore. Lower bubble_volatility."
        )
        cautions.append(Caution(Code.MISFIT, text))
    return cautions


def simulation_notes(linear: Linear, noise: float) -> tuple[str, ...]:
    """Say how a sample was made."""
    values = linear.economy.values
    tfp = {"solow": "the Solow residual", "technology": "common productivity A"}
    dividend = {"earnings": "", "payout": ", investment and adjustment costs"}
    notes = [
        "A simulated period is a year, whereas the data's periods are quarters.",
        f"Simulated TFP is {tfp[values.tfp_measure]}. Price and dividend are means over "
        "firms aged 20 or more; the dividend is assumed to be output less the fixed cost"
        f"{dividend[values.dividend_measure]}.",
        f"Three shocks drive six series, so each has an error of s.d. {noise:.2g}.",
    ]
    if has_bubbles(values) and not linear.output_variances["bubble"]:
        notes.append("Bubble shocks do not move output here, so they lack its variance share.")
    return tuple(notes)
