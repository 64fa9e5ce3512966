"""The model's scenarios, solved and summarised."""

from __future__ import annotations

import pandas as pd

from empirics.responses import Responses
from empirics.structural.ms_olg import MsOlg

YEARS = 20


def solved_scenarios(model: MsOlg) -> tuple[pd.DataFrame, dict[str, Responses]]:
    """Return every scenario's status and extremes, and the responses of the stable ones."""
    model = model.replace(allow_indeterminacy=True)
    table = model.scenarios()
    stable = table.index[table["status"].isin(["determinate", "indeterminate"])]
    responses = {name: model.scenario_responses(name, YEARS) for name in stable}
    peaks = pd.DataFrame({name: extremes(paths) for name, paths in responses.items()})
    return table.join(peaks.T), responses


def extremes(responses: Responses, regime: str = "high_finance") -> dict[str, float]:
    """Return the bubble's peak, output's trough, and inflation on impact."""
    paths = responses.paths(regime=regime)
    return {"bubble": paths.bubble.max(), "gdp": paths.gdp.min(), "inflation": paths.inflation[0]}
