"""What one method contributes to the monitor, and the data that it reads for that."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from empirics.core.cautions import Caution
from empirics.plots.series import Chart
from studies.inputs import loading
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import period
from studies.inputs.spec import load_spec


class NotApplicableError(StudyError):
    """The user's data do not hold what a method needs."""


@dataclass(frozen=True, eq=False)
class Reading:
    """One method's measure of the bubble, as far as its inputs run.

    Attributes
    ----------
    values : Series
        The measure on a PeriodIndex, in its gauge's unit.
    threshold : float or Series
        The level above which the method fires.
    flags : Series of bool
        The periods in which it fires. A value may be above the threshold and not yet confirmed.
    data : Inputs
        What was read.
    cautions : list of Caution
        Those of the data and of the method.
    lower, upper : Series or None
        A band around the values.
    band : str
        What the band covers, such as "68% of posterior draws".
    beside : Series or None
        A second, named line for the same panel.
    detail : str
        What else to say of the latest period.
    chart : Chart, optional
        A chart of the valuation, for the top of the page.
    is_falling : bool
        Whether the latest value is high because the price is collapsing.
    chance : float, optional
        The probability that the latest value truly exceeds the threshold.
    """

    values: pd.Series
    threshold: float | pd.Series
    flags: pd.Series
    data: Inputs
    cautions: list[Caution] = field(default_factory=list)
    lower: pd.Series | None = None
    upper: pd.Series | None = None
    band: str = ""
    beside: pd.Series | None = None
    detail: str = ""
    chart: Chart | None = None
    is_falling: bool = False
    chance: float | None = None

    @property
    def thresholds(self) -> pd.Series:
        """The threshold at each date."""
        return pd.Series(self.threshold, self.values.index, name="threshold")


def refuse_other_data(options: Options, model: str) -> None:
    """Refuse a user's own data for a model whose calibration is for the US."""
    if options.spec or options.panel:
        raise NotApplicableError(
            f"It is calibrated to the US. For other data: bubbles estimate {model}."
        )


def latest_inputs(
    study: str,
    options: Options,
    *,
    needed: Sequence[str] = (),
    only: Sequence[str] = (),
    without: Sequence[str] = (),
    **defaults: object,
) -> Inputs:
    """Build a study's panel up to the latest period, from the variables that it can use.

    Parameters
    ----------
    study : str
        The built-in spec, which a user's spec or panel replaces.
    options : Options
        What the user asked for.
    needed, only, without : sequence of str
        The variables that must be there; the only ones to keep, if any; and those to leave out.
    **defaults
        Settings that apply unless the spec gives them.
    """
    spec = load_spec(study, options.spec, options.spec_text)
    if options.panel:
        data = loading.load(study, replace(options, end=None), any_study=True)
        offered = list(data.panel)
    else:
        # Optional series, such as counts of firms, are years late and would hold the rest back.
        offered = [name for name, recipe in spec.variables.items() if not recipe.optional]
    names = [name for name in offered if name in (only or offered) and name not in without]
    absent = [name for name in needed if name not in names]
    if absent or not names:
        lacking = ", ".join(absent) or " and ".join(only[:2])
        raise NotApplicableError(f"It needs {lacking}, which these data lack.")

    settings = defaults | (spec.settings if spec.study == study else {})
    if options.panel:
        last = period(options.as_of or "2199", "monthly", "end")
        panel = data.panel.loc[data.panel.index.asfreq("M", "end") <= last, names]
        changed = data.spec.model_copy(update={"settings": settings})
        return replace(data, spec=changed, panel=panel, extended=panel)
    variables = {name: spec.variables[name] for name in names}
    changes = {"variables": variables, "checks": {}, "settings": settings}
    return loading.build(spec.model_copy(update=changes), options)
