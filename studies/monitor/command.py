"""The monitor's page: the latest readings, one timeline, and how far the methods agree."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from empirics.core.cautions import Code, coded
from empirics.core.checks import unknown_name
from empirics.dating.spells import episodes, in_words
from empirics.plots.series import Spans
from studies.inputs import loading
from studies.inputs.library import Library, source_of
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import period
from studies.inputs.spec import Spec, load_spec
from studies.markets.published import STUDIES as ASSETS_WITH_RECORD
from studies.monitor import _backtest, _latest, _timeline
from studies.monitor._methods import METHODS, as_of, attempt
from studies.monitor.readings import NotApplicableError, Reading
from studies.report.content import Report

LIMITS = {
    Code.STAND_IN: "uses stand-ins for the papers' series",
    Code.UNCONVERGED: "rests on chains that have not converged",
    Code.EXPLOSIVE: "leans on its prior, because the data alone make its VAR explosive",
    Code.STALE: "uses stale or cached downloads",
    Code.UNITS: "has a column whose units look wrong",
    Code.NO_BOOM: "finds regimes that hardly differ in price growth",
    Code.HINDSIGHT: "tends to see a bubble only after it has burst",
}
"""What the top of the page says of a method that has such a caution, after "This method"."""


def _flags(readings: dict[str, Reading]) -> pd.DataFrame:
    """Return 1 where a method fires in most of a period, at the lowest frequency."""
    code = max((r.values.index.freqstr[0] for r in readings.values()), key="MQY".index)
    shares = {
        name: r.flags.groupby(r.flags.index.asfreq(code)).mean() for name, r in readings.items()
    }
    return pd.DataFrame(
        {name: (share > 0.5).astype(float) for name, share in shares.items()}
    ).sort_index()


def _agreement(report: Report, readings: dict[str, Reading]) -> None:
    flags, rows = _flags(readings), []
    for first, second in itertools.combinations(flags, 2):
        both = flags[[first, second]].dropna()
        if len(both):
            same, (a, b) = (both[first] == both[second]).mean(), both.mean()
            chance = a * b + (1 - a) * (1 - b)
            rows.append(
                (
                    first,
                    second,
                    len(both),
                    same,
                    (same - chance) / (1 - chance) if chance < 1 else np.nan,
                )
            )
    found = [
        episodes(reading.flags, name, METHODS[name].state) for name, reading in readings.items()
    ]
    table = pd.concat([each for each in found if len(each)] or found[:1], ignore_index=True)
    words = {
        METHODS[name].title: in_words(reading.flags) or "none" for name, reading in readings.items()
    }
    report.section("Episodes and agreement")
    report.table(
        "episodes",
        table,
        "The spells in which each method fires.",
        pd.DataFrame(words.items(), columns=["method", "episodes"]),
    )
    report.table("flags", flags)
    if not rows:
        return
    pairs = pd.DataFrame(rows, columns=["method", "other", "periods", "same_call", "kappa"])
    report.table(
        "agreement",
        pairs,
        "The share of common periods in which two methods make the same call, and Cohen's kappa, "
        "which is 0 if they agree no more than by chance and 1 if they always do.",
    )


def _recessions(spec: Spec, options: Options) -> Spans:
    if options.panel and not options.spec:
        return []
    last = period(options.as_of or "2199", "monthly", "end")
    return [
        (a, b)
        for a, b in loading.recessions(spec, Library(spec, options))
        if b.asfreq("M", "end") <= last
    ]


def study(
    options: Options,
    as_of_period: str | None = None,
    backtest: bool = False,
    backtest_from: str | None = None,
    backtest_step: int | None = None,
    methods: Sequence[str] = (),
    freshest: bool = True,
) -> Report:
    """Make the report of ``bubbles monitor``.

    With ``freshest``, a stand-in takes over from a series that ends much earlier than it does.
    """
    options = replace(options, freshest=freshest)
    for name in methods:
        if name not in METHODS:
            raise StudyError(unknown_name("method", name, METHODS))
    # Mistakes that every method would meet are bad input, not five failures.
    spec = load_spec("shocks", options.spec, options.spec_text)
    for text, edge in ((options.start, "start"), (as_of_period, "end"), (backtest_from, "start")):
        if text:
            period(text, "monthly", edge)
    when = as_of_period or (options.end if options.end != "latest" else None)
    plain, options = options, as_of(options, when) if when else replace(options, end="latest")
    source_of(options)

    outcomes = {name: attempt(name, options) for name in METHODS if name in (methods or METHODS)}
    readings = {name: each for name, each in outcomes.items() if isinstance(each, Reading)}
    if not readings:
        errors = sorted(outcomes.values(), key=lambda error: isinstance(error, NotApplicableError))
        raise StudyError(f"No method could run. {errors[0]}")
    today = period(when, "monthly", "end") if when else pd.Period(date.today(), "M")
    assets = list(ASSETS_WITH_RECORD) if options.spec or options.panel else ["stocks"]
    rows = [_latest.row_of(name, outcome, today, assets) for name, outcome in outcomes.items()]
    title = options.panel.name if options.panel and not options.spec else spec.title
    parts = [
        title,
        f"as of {when or date.today()}",
        "bundled data" * (options.data == "bundled" and not (options.spec or options.panel)),
    ]
    report = Report("monitor", "Bubble monitor", " · ".join(filter(None, parts)))
    report.findings = [_latest.sentence(row, outcomes[row["method"]]) for row in rows]
    report.lead, report.key_table, report.table_first = 0, "latest", True
    report.headline = {"as_of": when, "methods": {row["method"]: row for row in rows}}
    report.settings = {
        "methods": list(outcomes),
        "as_of": when,
        "vintage": options.vintage,
        "draws": options.draws,
    }
    report.inputs = list(
        {o["series"]: o for r in readings.values() for o in r.data.origins}.values()
    )
    caption = (
        "The latest readings, with their bands. The methods measure different things, so they make "
        "no single verdict. The series that ends a method's data is in brackets, and 'fired' is "
        "its share of past periods above the threshold. The record is the chance that a reading "
        "before a bust beat one before calm, in 15 to 18 countries since 1979; a coin scores 0.5."
    )
    report.table("latest", pd.DataFrame(rows), caption, _latest.shown(rows))
    if options.spec and spec.end not in (None, "latest") and not when:
        text = (
            f"The spec's end, {spec.end}, was not used, since the monitor reads the latest data. "
            "--as-of sets an earlier date."
        )
        report.caution(Code.UNUSED_OPTION, text)
    _warn(report, readings, options)

    recessions = _recessions(spec, options)
    _timeline.add_valuation(report, readings, recessions)
    report.section("One timeline")
    _timeline.add(report, readings, recessions)
    report.section(
        "What each method measures",
        *(f"{METHODS[n].title}. {METHODS[n].meaning}" for n in outcomes),
    )
    _agreement(report, readings)
    if backtest:
        _backtest.add(report, readings, recessions, plain, backtest_from, backtest_step)
    notes = {
        METHODS[name].title: list(dict.fromkeys(r.cautions))
        for name, r in readings.items()
        if r.cautions
    }
    if notes:
        report.section(
            "Cautions by method", *(f"{title}. {' '.join(own)}" for title, own in notes.items())
        )
    for name, reading in readings.items():
        report.headline["methods"][name]["cautions"] = reading.cautions
    return report


def _warn(report: Report, readings: dict[str, Reading], options: Options) -> None:
    """Flag, in brief, what the section of cautions by method gives in full."""
    codes = {
        name: {caution.code for caution in coded(Code.INTERPRETATION, reading.cautions)}
        for name, reading in readings.items()
    }
    for code, words in LIMITS.items():
        if hit := [METHODS[name].title for name in readings if code in codes[name]]:
            subject = "Each of these" if len(hit) > 1 else "This method"
            report.caution(code, f"{subject} {words}: {'; '.join(hit)}.")
    if any("bundled" in origin["file"] for origin in report.inputs):
        report.caution(
            Code.STALE, "The bundled data end in 2022 and 2023. For today's, use --data live."
        )
    if options.as_of and not options.vintage:
        report.caution(
            Code.HINDSIGHT,
            f"Nothing dated after {options.as_of} was used, but earlier figures include later "
            "revisions. With --data live and FRED_API_KEY, FRED's series are those of the time.",
        )
