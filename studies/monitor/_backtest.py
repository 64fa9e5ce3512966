"""The readings as they would have stood, beside today's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from empirics.core.cautions import Code, collecting
from empirics.core.panel import periods_per_year
from empirics.core.parallel import run_tasks
from empirics.dating.spells import spans
from empirics.plots.series import Spans, plot_series, years
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import period
from studies.monitor import _timeline
from studies.monitor._methods import METHODS, as_of, attempt
from studies.monitor.readings import Reading
from studies.report.content import Report

_YEARS = 30
_THEN = "as it stood then"


def _dates(readings: dict[str, Reading], start: str | None, step: int | None) -> pd.PeriodIndex:
    coarsest = min((r.values.index for r in readings.values()), key=periods_per_year)
    last = max(r.values.index[-1].asfreq(coarsest.freq, "end") for r in readings.values())
    year = periods_per_year(coarsest)
    first = period(start, "monthly", "start").asfreq(coarsest.freq) if start else None
    if first is None:
        earliest = max(last - _YEARS * year, coarsest[len(coarsest) // 3])
        first = earliest.asfreq("Y").asfreq(coarsest.freq, "end")
    if first > last or (step is not None and step < 1):
        raise StudyError(f"The backtest must start by {last}, and its step must be 1 or more.")
    return pd.period_range(first, last)[:: step or year]


def _past(options: Options, readings: dict[str, Reading], dates: pd.PeriodIndex) -> pd.DataFrame:
    def read(task: tuple[str, pd.Period]) -> tuple[object, ...]:
        name, when = task
        own = replace(options, jobs=1, progress=None, draws=METHODS[name].backtest_draws)
        outcome = attempt(name, as_of(own, str(when)))
        if isinstance(outcome, Exception):
            return name, when, None, np.nan, None, str(outcome)
        last = outcome.values.dropna().index[-1]
        return name, when, last, outcome.values[last], bool(outcome.flags[last]), ""

    tasks = [
        (name, when) for when in dates for name, r in readings.items()
        if when.asfreq("M", "end") <= r.values.index[-1].asfreq("M", "end")
    ]  # fmt: skip
    progress, options = options.progress, replace(options, progress=None)
    with collecting():
        rows = run_tasks(read, tasks, jobs=options.jobs, progress=progress, stage="Backtest")
    return pd.DataFrame(rows, columns=["method", "as_of", "date", "value", "bubbly", "problem"])


def calls(name: str, flags: pd.Series, past: pd.DataFrame) -> tuple[list[tuple], list[pd.Period]]:
    """Return when each of today's episodes was first called, and the dates of false alarms.

    Hindsight is the same method's verdict today. An episode with no reading inside it is skipped.
    """
    rows = []
    for first, last in spans(flags):
        inside = past[[first <= when <= last for when in past["date"]]]
        called = inside["date"][inside["bubbly"].astype(bool)]
        if len(called):
            delay = called.iloc[0].asfreq("M", "end") - first.asfreq("M", "end")
            rows.append((name, first, last, called.iloc[0], delay.n))
        elif len(inside):
            rows.append((name, first, last, "missed", np.nan))
    alarms = past["date"][past["bubbly"].astype(bool)]
    return rows, [when for when in alarms if not flags.get(when, False)]


def add(
    report: Report,
    readings: dict[str, Reading],
    recessions: Spans,
    options: Options,
    start: str | None,
    step: int | None,
) -> None:
    """Re-estimate every method at each past date, on the data up to that date."""
    dates = _dates(readings, start, step)
    table = _past(options, readings, dates)
    charts, delays, summary = [], [], []
    for name, reading in readings.items():
        own = table[table["method"] == name]
        past = own[own["problem"] == ""].drop_duplicates("date")
        rows, false = calls(name, reading.flags, past)
        waits = [row[-1] for row in rows if row[3] != "missed"]
        delays += rows
        median = float(np.median(waits)) if waits else np.nan
        failed = int((own["problem"] != "").sum())
        summary.append({
            "method": name,
            "readings": len(past),
            "failed": failed,
            "episodes": len(rows),
            "called": len(waits),
            "median_delay_months": median,
            "false_alarms": len(false),
            "false_alarm_dates": ", ".join(map(str, false)),
        })  # fmt: skip
        then = pd.Series(past["value"].to_numpy(), list(past["date"]), float, name=_THEN)
        chart = _timeline.chart(name, reading, years(dates)[0] - 2, then)
        assert chart.lines is not None
        charts.append(
            replace(
                chart,
                lines=chart.lines.set_axis(["today", "threshold", _THEN], axis=1),
                band=None,
                dotted=(_THEN,),
            )
        )
    report.section(
        "Would we have known?",
        f"Every method was estimated afresh at {len(dates)} dates from {dates[0]} to {dates[-1]}, "
        "on the data up to each, with fewer draws. Hindsight is the same method's verdict today, "
        "not the truth. A delay includes the wait for the next of those dates, and episodes that "
        "fall between two of them are not counted.",
    )
    report.figure(
        "backtest",
        plot_series(charts, recessions, height=1.6),
        "Readings as they would have stood, beside today's.",
    )
    scores = pd.DataFrame(summary)
    report.table("backtest", table)
    report.table(
        "backtest_summary",
        scores,
        "Each method's record.",
        scores.drop(columns="false_alarm_dates"),
    )
    for row in scores[scores["false_alarms"] > 0].itertuples():
        report.text(f"False alarms of {METHODS[row.method].title}: {row.false_alarm_dates}.")
    waits_table = pd.DataFrame(
        delays, columns=["method", "start", "end", "first_called", "delay_months"]
    )
    report.table("delays", waits_table, "When each episode was first called." if delays else "")
    report.headline["backtest"] = scores.to_dict("records")
    record = "; ".join(
        f"{METHODS[row.method].title} {row.called} of {row.episodes}, with {row.false_alarms} false"
        for row in scores.itertuples()
    )
    report.findings.append(f"Episodes called at the time, and false alarms: {record}.")
    if failed := int(scores["failed"].sum()):
        report.caution(
            Code.FAILED,
            f"Past readings that failed: {failed}. tables/backtest.csv gives each reason.",
        )
