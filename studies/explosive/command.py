"""When did a series grow explosively?"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from empirics.core.cautions import Code
from empirics.core.checks import several
from empirics.core.model import AUTOMATIC
from empirics.core.series import checked_timeline
from empirics.dating import Explosive, ExplosivePanel, ExplosiveTests
from empirics.errors import PanelError
from studies.explosive._series import RATIO, Chosen, choose
from studies.inputs.options import Options, StudyError
from studies.report.content import Report
from studies.report.steps import flagging, given, open_report

_NULLS = {"simulation": "simulated random walks", "wild": "wild bootstrap samples"}
_RULES = {
    "bsadf": "",
    "dallasfed": " As at the Dallas Fed, BSADF is held against the critical value of SADF, which "
    "is higher than its own.",
}


def _open(chosen: Chosen, results: list[ExplosiveTests], options: Options) -> Report:
    """Start the report under the names, the dates and the frequency of what was tested."""
    tested = [result.model.series for result in results]
    names = [str(series.name) for series in tested]
    title = chosen.data.spec.title
    if names != [RATIO] or not title:
        title = ", ".join(filter(None, [*names[:4], "…" * (len(names) > 4), title]))
    described = {"title": title, "frequency": checked_timeline(tested[0]).frequency}
    longest = max(tested, key=len).to_frame()
    data = replace(chosen.data, spec=chosen.data.spec.model_copy(update=described), panel=longest)
    report = open_report("explosive", "Explosive episodes", data, options)
    report.settings["variables"] = names
    return report


def _headline(result: ExplosiveTests) -> dict[str, Any]:
    tests = result.statistics.set_index("statistic")
    return tests["value"].to_dict() | {
        "gsadf_p_value": tests.loc["gsadf", "p_value"],
        "episodes": len(result.episodes),
    }


def _method(result: ExplosiveTests) -> str:
    model, settings = result.model, result.settings
    alarms = "at each date"
    if settings.control > 1:
        alarms = f"anywhere in {settings.control} consecutive periods"
    return (
        f"BSADF is the largest Dickey-Fuller t ratio over the windows of {model.min_window} "
        f"observations or more that end at a date, with {model.lags} lagged changes (Phillips, Shi "
        "and Yu 2015). The forward ADF keeps the window's start at the beginning. Critical values "
        f"come from {settings.draws:,} {_NULLS[settings.method]} of the same length, and "
        f"allow a {1 - settings.level:.0%} chance of a false alarm {alarms}.{_RULES[settings.rule]}"
    )


def _stacked(results: list[ExplosiveTests], table: str) -> pd.DataFrame:
    """Put the results' tables below each other, with a last column that names the series."""
    parts = [
        result.tables()[table].assign(series=str(result.model.series.name)) for result in results
    ]
    parts = [part.reset_index() if part.index.name else part for part in parts]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _add_results(report: Report, chosen: Chosen, results: list[ExplosiveTests]) -> None:
    alone = len(results) == 1
    for number, result in enumerate(results, 1):
        name = str(result.model.series.name)
        cautions = [c for c in result.cautions() if name != RATIO or c.code != Code.UNITS]
        general = [c for c in cautions if alone or c.code in (Code.UNITS, Code.ASSUMED)]
        report.cautions += [c if c in general else c.about(name) for c in cautions]
        verdict, *details = result.findings()
        report.findings += [verdict, *details] if alone else [" ".join([verdict, *details])]
        report.section("When?" if alone else name, _method(result), *chosen.steps)
        report.figure(
            "explosive" if number == 1 else f"explosive_{number}",
            result.plot(chosen.data.recessions),
            f"{name}, and its test sequences.",
        )
    report.section("Episodes, and tests on the whole sample")
    for table, caption in (
        ("episodes", "Episodes. A steepening fall is explosive too."),
        ("explosive", "Right-tailed tests of a unit root."),
        ("sequences", ""),
    ):
        rows = _stacked(results, table)
        shown = rows.drop(columns="series") if alone else rows.set_index("series").reset_index()
        report.table(table, rows, caption if len(rows) else "", shown)


def _add_joint_test(
    report: Report, chosen: Chosen, window: int, lags: int, drawing: dict[str, Any]
) -> None:
    if len(chosen.series) < 2 or len({series.index.freqstr for series in chosen.series}) > 1:
        raise StudyError("--joint needs two or more --column of one frequency.")
    model = ExplosivePanel(pd.concat(chosen.series, axis=1).sort_index(), window, lags)
    result = model.fit(**{k: v for k, v in drawing.items() if k not in ("method", "rule")})
    report.findings.append(" ".join(result.findings()))
    report.cautions += result.cautions()
    test = result.statistics.iloc[0]
    report.headline |= {"panel_gsadf": test["value"], "panel_gsadf_p_value": test["p_value"]}
    report.section(
        "All series together",
        f"The panel BSADF is the mean of the series' BSADF, each with {lags} lagged changes. Its "
        f"critical values come from {result.settings.draws:,} samples of a sieve bootstrap that "
        "resamples whole dates, and so allows for series that move together (Pavlidis et al. "
        "2016).",
    )
    report.figure("joint", result.plot(chosen.data.recessions), "The panel test.")
    report.table("joint", result.statistics, "The panel test on the whole sample.")
    report.table("joint_sequences", result.sequences)
    report.table("joint_episodes", result.episodes)


def study(
    options: Options,
    file: Path | None = None,
    column: str | list[str] | None = None,
    min_window: int | None = None,
    lags: int | str = 0,
    log: bool = False,
    aggregate: str | None = None,
    joint: bool = False,
    **dating: Any,
) -> Report:
    """Make the report of ``bubbles explosive``."""
    chosen = choose(options, Path(file) if file else None, several(column), log, aggregate)
    drawing = given(dating, *dating) | given(vars(options), "draws", "seed", "jobs", "progress")
    window = AUTOMATIC if min_window is None else min_window
    with flagging([], options):  # The results repeat their models' warnings.
        try:
            models = [Explosive(series, window, lags) for series in chosen.series]
            results = [model.fit(**drawing) for model in models]
        except PanelError as error:
            raise PanelError(f"{file}: {error}" if file else str(error)) from None
        report = _open(chosen, results, options)
        report.headline = _headline(results[0])
        _add_results(report, chosen, results)
        if joint:
            most_lags = max(int(model.lags) for model in models)
            _add_joint_test(report, chosen, window, most_lags, drawing)
    report.settings |= asdict(results[0].settings)
    report.settings |= {"min_window": models[0].min_window, "lags": models[0].lags}
    if len(results) > 1:
        report.headline["series"] = {str(r.model.series.name): _headline(r) for r in results}
    return report
