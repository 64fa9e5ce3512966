"""What an empirical method offers to hold a structural model against."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from empirics.comparison import Comparison, Recovery
from empirics.core.cautions import Caution
from empirics.core.panel import periods_per_year
from empirics.responses import Responses
from empirics.structural import StructuralModel
from studies.inputs.loading import Inputs


@dataclass(frozen=True, eq=False)
class Evidence:
    """A method's estimates on the data.

    Attributes
    ----------
    inputs, responses, cautions
        The data, the estimated responses with their draws, and what to know about them.
    shock : str
        The estimated shock, in words.
    samples : int
        How many simulated samples the like-for-like comparison takes by default.
    like_for_like : callable
        ``like_for_like(model, samples, **running)`` runs the same estimator on the model's samples.
    completed : callable, optional
        ``completed(comparison, model)`` adds variables that are estimated outside the main fit.
    checkpoints : list of Path
        To delete once the report is written.
    """

    inputs: Inputs
    responses: Responses
    cautions: list[Caution]
    shock: str
    samples: int
    like_for_like: Callable[..., Recovery]
    completed: Callable[[Comparison, StructuralModel], Comparison] | None = None
    checkpoints: list[Path] = field(default_factory=list)


def carried_over(
    model: StructuralModel, panel: pd.DataFrame, horizon: int, settings: dict[str, Any]
) -> dict[str, Any]:
    """Return the arguments with which a model's samples are estimated as ``panel`` was.

    The horizon is converted to the model's periods. ``settings`` carry over only where the two
    frequencies are the same.
    """
    year = periods_per_year(panel.index)
    converted = {
        "variables": list(panel),
        "periods": len(panel),
        "horizon": max(horizon * model.periods_per_year // year, 1),
    }
    return converted | (settings if year == model.periods_per_year else {})
