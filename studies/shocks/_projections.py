"""Local projections on the bubble shock: a check on the VAR, and variables from outside it."""

from collections.abc import Sequence

import pandas as pd

from empirics.core.cautions import Code
from empirics.core.checks import unknown_name
from empirics.core.panel import periods_per_year
from empirics.errors import PanelError
from empirics.plots.responses import plot_responses
from empirics.responses import Responses
from empirics.var import BubbleShocks, LocalProjection
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.report.content import Report
from studies.report.steps import period_name

_YEARS = 5
_DRAWS = 401
"""Only pointwise bands are shown, and those do not depend on the draws."""


def add(
    report: Report, result: BubbleShocks, data: Inputs, options: Options, outside: Sequence[str]
) -> None:
    """Add the section. ``outside`` names variables or ``[checks]`` of the spec to project too."""
    model, known = result.model, [*data.panel, *data.spec.variables, *data.spec.checks]
    for name in outside:
        if name not in known:
            cause = unknown_name("variable or check", name, dict.fromkeys(known))
            raise StudyError(f"{data.spec.place}, project: {cause}")
    horizon = min(_YEARS * periods_per_year(model.panel.index), model.horizon)
    horizon = min(horizon, len(result.shocks) // 4)
    try:
        inside = _projected(result, result.gap, horizon, options)
    except PanelError as error:
        report.caution(Code.FAILED, f"The local projections were left out. {error}")
        return

    named = [name for name in outside if name in model.panel]
    shown = list(dict.fromkeys(filter(None, ["gap", model.price, model.output, *named])))
    in_var = result.responses.select(shocks=["bubble"], variables=shown, horizon=horizon)
    report.section(
        "Do local projections agree?",
        f"A local projection regresses a variable, some {period_name(model.panel)}s on, on today's "
        f"bubble shock and on {model.lags} lags of all the variables (Jordà 2005). It does not "
        "rely on the VAR's forecasts, so it is noisier but less exposed to a wrong choice of lags. "
        "The shock is itself estimated, a generated regressor. The projections' bands take it as "
        "known, so they are too narrow, most of all on impact. They allow for the bias of least "
        "squares in a short sample, so they are not centred on the estimates.",
    )
    sets = {"VAR": in_var, "Local projection": inside}
    caption = "Responses to a bubble shock of one standard deviation, by both methods."
    report.figure("projections", plot_responses(sets, data.labels), caption)

    wanted = [name for name in dict.fromkeys(outside) if name not in model.panel]
    beyond = [_outside(report, result, data, name, horizon, options) for name in wanted]
    parts = [part for part in beyond if part]
    if parts:
        figure = plot_responses({"": Responses.joined(parts)}, data.labels)
        for axes in figure.axes:
            axes.set_ylabel("its own units")
        caption = "Local projections of variables outside the VAR on the same shock."
        report.figure("projections_outside", figure, caption)
    report.table("projections", Responses.joined([inside, *parts]).to_frame())


def _projected(result: BubbleShocks, added: pd.Series, horizon: int, options: Options) -> Responses:
    """Project the VAR's variables and an ``added`` one, over the periods that they share."""
    model = result.model
    panel = model.panel.join(added).dropna()
    projection = LocalProjection(
        panel, result.shocks["bubble"], model.lags, horizon, exclude=model.exclude
    )
    draws = 0 if result.responses.draws is None else _DRAWS
    return projection.fit(draws, level=result.responses.level, seed=options.seed).responses


def _outside(
    report: Report, result: BubbleShocks, data: Inputs, name: str, horizon: int, options: Options
) -> Responses | None:
    """Project one of the spec's checks, or say why that cannot be done."""
    cause = "The data lack it."
    if name in data.checks:
        try:
            responses = _projected(result, data.checks[name].rename(name), horizon, options)
            return responses.select(variables=[name])
        except PanelError as error:
            cause = str(error)
    report.caution(Code.FAILED, f"'{name}' was not projected on the bubble shock. {cause}")
    return None
