"""Choose a panel's periods, and say why they differ from those asked for."""

from typing import Any

import pandas as pd

from empirics.core.panel import spell
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import period
from studies.inputs.spec import Spec


def cut(
    frame: pd.DataFrame, spec: Spec, options: Options, undefined: dict[str, pd.PeriodIndex]
) -> tuple[pd.DataFrame, list[str]]:
    """Cut the panel to the periods asked for, or to those that every variable covers."""
    firsts, lasts = (
        pd.Series({name: edge(frame[name]) for name in frame}, dtype=object)
        for edge in (pd.Series.first_valid_index, pd.Series.last_valid_index)
    )
    if firsts.isna().any():
        raise StudyError(
            f"'{firsts.index[firsts.isna()][0]}' has no value in any period: its series do not "
            "overlap, or are not positive where a log is taken. Check its recipe."
        )
    first, last, cautions = max(firsts), min(lasts), []
    start, end = options.start or spec.start, options.end or spec.end
    asked_first = period(start, spec.frequency, "start") if start else first
    asked_last = (
        last if (end or "latest").lower() == "latest" else period(str(end), spec.frequency, "end")
    )
    if max(first, asked_first) > min(last, asked_last):
        raise StudyError(
            f"The sample from {asked_first} to {asked_last} is empty: the variables cover "
            + ", ".join(f"{name} {firsts[name]} to {lasts[name]}" for name in frame)
            + ". Change --start or --end."
        )
    # A value without a logarithm is a mistake to report, not the place where a series ends.
    for periods in undefined.values():
        if (start is None or asked_first < first) and len(
            near := periods[(first - 2 <= periods) & (periods < first)]
        ):
            first = asked_first = max(near[0], asked_first) if start else near[0]
        if (asked_last > last or end in (None, "latest")) and last + 1 in periods:
            last = asked_last = last + 1
    if asked_first < first or (start is None and first > min(firsts) + 1):
        late = ", ".join(firsts.index[firsts == first])
        wanted = f"not {asked_first}" if start else f"though other series start in {min(firsts)}"
        cautions.append(
            f"The sample starts in {first}, {wanted}, for lack of earlier data on {late}."
        )
    if asked_last > last or (asked_last == last < max(lasts) - 1 and str(last) != end):
        early = ", ".join(lasts.index[lasts == last])
        cautions.append(
            f"The sample ends in {last}, for lack of later data on {early}"
            + (f"; other series run to {max(lasts)}." if last < max(lasts) else ".")
        )
    return frame.loc[max(first, asked_first) : min(last, asked_last)], cautions


def refuse_gaps(panel: pd.DataFrame, origin: dict[str, str], undefined: dict[str, Any]) -> None:
    """Refuse missing values inside the sample, naming each variable's origin and the periods."""
    gaps = [
        f"'{name}' ({origin[name]}) is missing in {spell(panel.index[panel[name].isna()])}"
        for name in panel
        if panel[name].isna().any()
    ]
    if not gaps:
        return
    causes = [
        f" {name} is zero or negative in {spell(inside)}, so it has no logarithm or ratio."
        for name, periods in undefined.items()
        if len(inside := periods.intersection(panel.index))
    ]
    raise StudyError(
        f"The sample has gaps: {'; '.join(gaps)}.{''.join(causes)} Fill them in, or choose a "
        "sample that avoids them."
    )
