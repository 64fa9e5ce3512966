"""From a spec to a fitted bubble VAR."""

from dataclasses import dataclass
from typing import Any, Literal

from empirics.core.cautions import Caution
from empirics.var import BubbleShocks, BubbleVAR
from empirics.var.estimation import Bands
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import Options
from studies.inputs.settings import section_of, stated
from studies.inputs.spec import Names
from studies.report.steps import flagging, given

_DRAWING = {"bands": Bands, "draws": int, "level": float, "widened": bool}
_OPTIONAL_ROLES = ("tfp", "real_rate", "output", "firms")
Settings = section_of(BubbleVAR, discount=float | Literal["yield"], project=Names, **_DRAWING)
"""The ``[settings]`` of a shocks spec."""


@dataclass(frozen=True)
class Fitted:
    """The estimates, and how their bands were drawn.

    Attributes
    ----------
    drawing : dict
        The arguments of `BubbleVAR.fit`.
    shrinkage : str or float
        What the spec asks of the ratio form, whichever form ``result`` has.
    projected : list of str
        The outside variables to project on the bubble shock.
    """

    inputs: Inputs
    result: BubbleShocks
    drawing: dict[str, Any]
    cautions: list[Caution]
    shrinkage: Any
    projected: list[str]


def fit(options: Options, data: Inputs | None = None, **overrides: Any) -> Fitted:
    """Build the panel and estimate. ``overrides`` that are not None replace the spec's settings."""
    data = data or loading.load("shocks", options)
    settings = stated(data.spec.settings_as(Settings)) | given(overrides, *overrides)
    settings |= {role: None for role in _OPTIONAL_ROLES if settings.get(role) == "none"}
    drawing = {name: settings.pop(name) for name in _DRAWING if name in settings}
    drawing = (
        {"draws": 2000, "level": 0.95} | drawing | given(vars(options), "draws", "seed", "jobs")
    )
    projected, shrinkage = settings.pop("project", []), settings.get("shrinkage", "auto")
    if settings.get("form") != "ratio":
        settings.pop("shrinkage", None)
    with flagging([], options):
        result = BubbleVAR(data.panel, **settings).fit(**drawing, progress=options.progress)
    return Fitted(data, result, drawing, result.cautions(), shrinkage, projected)
