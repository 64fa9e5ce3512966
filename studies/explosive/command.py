"""When did a series grow explosively?"""

from pathlib import Path
from typing import Any

import pandas as pd

from data_sources.reader.dates import frequency_name
from data_sources.source import observed
from empirics.dating import Explosive
from empirics.dating._explosive import METHODS
from studies.inputs import loading
from studies.inputs.library import read_file
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import period
from studies.inputs.spec import Recipe, Spec
from studies.report.content import Report
from studies.report.steps import flagging, given, open_report

_RATIO = "Price-dividend ratio"


def _from_file(path: Path, column: str | None, options: Options) -> Inputs:
    table, origin = read_file(path, options)
    if column is None and table.frame.shape[1] > 1:
        raise StudyError(
            f"{path} holds several series. Pass --column with one of: "
            f"{', '.join(table.frame.columns[:30])}."
        )
    series = observed(table.column(column or table.frame.columns[0]), table.place)
    frequency, cautions = frequency_name(series.index), []
    first, last = (
        period(text, frequency, edge) if text and text != "latest" else None
        for text, edge in ((options.start, "start"), (options.end, "end"))
    )
    if series.loc[first:last].empty:
        raise StudyError(
            f"{path} runs from {series.index[0]} to {series.index[-1]}. Change --start or --end."
        )
    series = series.loc[first:last]
    if frequency == "daily" and series.isna().any():
        cautions.append(
            f"{series.isna().sum()} days without a value were taken as holidays and skipped."
        )
        series = series.dropna()
    spec = Spec(variables={"series": Recipe(source=[path.name])})
    spec = spec.model_copy(update={"title": f"{series.name}, {path.name}", "frequency": frequency})
    return Inputs(spec, series.to_frame(), series.to_frame(), origins=[origin], cautions=cautions)


def price_dividend(data: Inputs) -> pd.Series:
    """Return the ratio in levels, from a panel that holds it or holds its two logs."""
    if "price_dividend" in data.panel:
        return data.panel["price_dividend"].rename(_RATIO)
    if not {"price", "dividend"} <= set(data.panel):
        raise StudyError(
            "The panel has no price and dividend. Pass --column with one of: "
            f"{', '.join(data.panel)}."
        )
    return (data.panel["price"] - data.panel["dividend"]).div(100).transform("exp").rename(_RATIO)


def study(
    options: Options,
    file: Path | None = None,
    column: str | None = None,
    min_window: int | None = None,
    lags: int = 0,
    **dating: Any,
) -> Report:
    """Make the report of ``bubbles explosive``."""
    data = (
        _from_file(Path(file), column, options)
        if file
        else loading.load("explosive", options, any_study=True)
    )
    if file:
        series = data.panel.iloc[:, 0]
    else:
        series = (
            data.panel[loading.column_named(column, data.panel)] if column else price_dividend(data)
        )
    report = open_report("explosive", "Explosive episodes", data, options)
    with flagging(report.cautions, options):
        model = Explosive(series, min_window, lags)
        drawing = given(dating, *dating) | given(vars(options), "draws", "seed", "jobs", "progress")
        result = model.fit(**drawing)
    settings = result._settings
    report.findings, report.cautions = result.findings(), report.cautions + result.cautions()
    report.settings |= settings | {"min_window": model.min_window, "lags": lags}
    report.headline = dict(
        zip(result.statistics["statistic"], result.statistics["value"], strict=True)
    )
    report.headline |= {
        "gsadf_p_value": result.statistics["p_value"].iloc[2],
        "episodes": len(result.episodes),
    }
    alarms = (
        "at each date"
        if settings["control"] == 1
        else f"anywhere in {settings['control']} consecutive periods"
    )
    report.section(
        "When?",
        f"BSADF is the largest Dickey-Fuller t ratio over the windows of {model.min_window} "
        f"observations or more that end at a date, with {lags} lagged changes (Phillips, Shi and "
        "Yu 2015). The forward ADF keeps the window's start at the beginning. Critical values "
        f"come from {settings['draws']:,} {METHODS[settings['method']]} of the same length, and "
        f"allow a {1 - settings['level']:.0%} chance of a false alarm {alarms}.",
    )
    report.figure("explosive", result.plot(data.recessions), "The series and its test sequences.")
    report.table(
        "episodes",
        result.episodes,
        "Episodes. A steepening fall is explosive too." if len(result.episodes) else "",
    )
    report.section("Tests on the whole sample")
    report.table("explosive", result.statistics, "Right-tailed tests of a unit root.")
    report.table("sequences", result.sequences)
    return report
