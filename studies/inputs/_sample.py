"""Choose a panel's periods, and say why they differ from those asked for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.panel import spell
from studies.inputs.frequencies import CODES, frequency_of, period
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import Variable
from studies.inputs.spec import Spec

_LONGEST_HOLIDAY_DAYS = 14
"""Daily data may skip this many days in a row. A longer silence is a hole."""


@dataclass(frozen=True)
class Asked:
    """The first and last period that the user wants. None asks for all that there is."""

    first: pd.Period | None
    last: pd.Period | None

    @classmethod
    def of(cls, spec: Spec, options: Options) -> "Asked":
        """Read the options, which override the spec."""
        start = options.start or spec.start
        end = options.end or spec.end or "latest"
        return cls(
            period(start, spec.frequency, "start") if start else None,
            None if end.lower() == "latest" else period(end, spec.frequency, "end"),
        )

    def reaches_before(self, first: pd.Period) -> bool:
        """Say whether earlier periods than ``first`` are wanted."""
        return self.first is None or self.first < first

    def reaches_after(self, last: pd.Period) -> bool:
        """Say whether later periods than ``last`` are wanted."""
        return self.last is None or self.last > last


def side_by_side(variables: dict[str, Variable], frequency: str) -> pd.DataFrame:
    """Put variables in one frame, with a row for every period but the holidays of daily data."""
    for name, variable in variables.items():
        if variable.values.isna().all():
            raise StudyError(
                f"'{name}' has no value in any period: its series do not overlap, or are not "
                "positive where a log is taken. Check its recipe."
            )
    frame = pd.DataFrame({name: variable.values for name, variable in variables.items()})
    dates = pd.period_range(frame.index.min(), frame.index.max(), freq=CODES[frequency])
    frame = frame.reindex(dates.rename("date"))
    return _without_holidays(frame, variables) if frequency == "daily" else frame


def _without_holidays(frame: pd.DataFrame, variables: dict[str, Variable]) -> pd.DataFrame:
    """Drop short runs of days on which a variable has no value. Long runs stay, as holes."""
    is_whole = frame.notna().all(axis=1)
    run_length = (~is_whole).groupby(is_whole.cumsum()).transform("sum")
    is_holiday = ~is_whole & (run_length <= _LONGEST_HOLIDAY_DAYS)
    for periods in _undefined(variables).values():
        is_holiday &= ~frame.index.isin(periods)
    return frame[~is_holiday] if is_whole.any() else frame


def _undefined(variables: dict[str, Variable]) -> dict[str, pd.PeriodIndex]:
    return {name: days for each in variables.values() for name, days in each.undefined.items()}


def _names_at(edges: dict[str, pd.Period], edge: pd.Period) -> str:
    return ", ".join(name for name in edges if edges[name] == edge)


def _late_start(firsts: dict[str, pd.Period], asked: Asked) -> list[Caution]:
    """Explain a late start. Losing one period to a growth rate needs no word."""
    first, earliest = max(firsts.values()), min(firsts.values())
    if asked.first is not None and asked.first < first:
        wanted = f"not {asked.first}"
    elif asked.first is None and earliest + 1 < first:
        wanted = f"though other series start in {earliest}"
    else:
        return []
    late = _names_at(firsts, first)
    words = f"The sample starts in {first}, {wanted}, for lack of earlier data on {late}."
    return [Caution(Code.SAMPLE, words)]


def _early_end(lasts: dict[str, pd.Period], asked: Asked) -> list[Caution]:
    """Explain an early end. Series that end one period apart need no word."""
    last, latest = min(lasts.values()), max(lasts.values())
    is_early = last + 1 < latest if asked.last is None else last < asked.last
    if not is_early:
        return []
    others = f"; other series run to {latest}" if last < latest else ""
    words = (
        f"The sample ends in {last}, for lack of later data on {_names_at(lasts, last)}{others}."
    )
    return [Caution(Code.SAMPLE, words)]


def _with_undefined_edges(
    first: pd.Period, last: pd.Period, asked: Asked, variables: dict[str, Variable]
) -> tuple[pd.Period, pd.Period]:
    """Widen the sample over values without a logarithm at its edges, so that they are refused.

    Such a value is a mistake to report, and not the place where a series ends. It may lie two
    periods before the start, since a growth rate loses the next period too.
    """
    for periods in _undefined(variables).values():
        just_before = periods[(first - 2 <= periods) & (periods < first)]
        if len(just_before) and asked.reaches_before(first):
            first = max(just_before[0], asked.first or just_before[0])
        if last + 1 in periods and asked.reaches_after(last):
            last += 1
    return first, last


def _unbroken_runs(frame: pd.DataFrame) -> list[pd.PeriodIndex]:
    """Split the rows without a missing value into runs of neighbours."""
    rows = np.flatnonzero(frame.notna().all(axis=1))
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return [frame.index[run] for run in runs if len(run)]


def _one_run(panel: pd.DataFrame, which: str) -> tuple[pd.DataFrame, list[Caution]]:
    """Keep the ``latest`` or the ``longest`` unbroken run of a panel with holes."""
    runs = _unbroken_runs(panel)
    if not runs or len(runs[0]) == len(panel):
        return panel, []
    run = runs[-1] if which == "latest" else max(reversed(runs), key=len)
    holes = panel.isna()
    words = (
        f"The sample is {run[0]} to {run[-1]}, the {which} run without a gap, for lack of data on "
        f"{', '.join(panel.columns[holes.any()])} in {spell(panel.index[holes.any(axis=1)])}."
    )
    return panel.loc[run], [Caution(Code.SAMPLE, words)]


def cut(
    frame: pd.DataFrame, variables: dict[str, Variable], asked: Asked, gaps: str
) -> tuple[pd.DataFrame, list[Caution]]:
    """Cut a frame to the periods that were asked for and that every variable covers."""
    firsts = {name: frame[name].first_valid_index() for name in frame}
    lasts = {name: frame[name].last_valid_index() for name in frame}
    first, last = max(firsts.values()), min(lasts.values())
    wanted_first, wanted_last = asked.first or first, asked.last or last
    first, last = max(first, wanted_first), min(last, wanted_last)
    if frame.loc[first:last].empty:
        covered = ", ".join(f"{name} {firsts[name]} to {lasts[name]}" for name in frame)
        raise StudyError(
            f"The sample from {wanted_first} to {wanted_last} is empty: the variables cover "
            f"{covered}. Change --start or --end."
        )
    cautions = [*_late_start(firsts, asked), *_early_end(lasts, asked)]
    first, last = _with_undefined_edges(first, last, asked, variables)
    panel = frame.loc[first:last]
    if gaps != "refuse":
        panel, shortened = _one_run(panel, gaps)
        cautions += shortened
    _refuse_holes(panel, variables)
    return panel, cautions


def around(panel: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the longest unbroken run of the frame that holds the panel."""
    return frame.loc[next(run for run in _unbroken_runs(frame) if panel.index[0] in run)]


def _holes(variable: Variable, missing: pd.PeriodIndex) -> dict[str, pd.PeriodIndex]:
    """Return the holes of a variable's series that lie in or just before its missing periods."""
    blamed = missing.union(missing - 1)
    holes = {}
    for ingredient in variable.ingredients:
        dates = ingredient.values.index[ingredient.values.isna()]
        if frequency_of(dates) == "daily":
            continue  # Holidays are missing too, and cannot be told from the hole.
        inside = dates.asfreq(missing.freq, "start").isin(blamed)
        if inside.any():
            holes[ingredient.name] = dates[inside]
    return holes


def _refuse_holes(panel: pd.DataFrame, variables: dict[str, Variable]) -> None:
    """Refuse missing values, naming the series that cause them."""
    origins, causes = {}, []
    for name in panel.columns[panel.isna().any()]:
        holes = _holes(variables[name], panel.index[panel[name].isna()])
        undefined = {
            series: periods.intersection(panel.index)
            for series, periods in variables[name].undefined.items()
            if periods.isin(panel.index).any()
        }
        origins[name] = ", ".join(holes | undefined) or variables[name].recipe.formula
        causes += [f"{series} has no value in {spell(dates)}." for series, dates in holes.items()]
        causes += [
            f"{series} is zero or negative in {spell(dates)}, so it has no logarithm or ratio."
            for series, dates in undefined.items()
        ]
    refuse_gaps(panel, origins, list(dict.fromkeys(causes)))


def refuse_gaps(panel: pd.DataFrame, origins: dict[str, str], causes: list[str]) -> None:
    """Refuse missing values inside the sample, naming each variable's origin and the periods."""
    gaps = [
        f"'{name}' ({origins[name]}) is missing in {spell(panel.index[panel[name].isna()])}"
        for name in panel
        if panel[name].isna().any()
    ]
    if gaps:
        way_out = "Fill them in, or choose a sample that avoids them."
        raise StudyError(" ".join([f"The sample has gaps: {'; '.join(gaps)}.", *causes, way_out]))
