"""Choose the series to test, and bring them to the frequency and the scale asked for."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources.source import observed
from empirics.core.cautions import Code, coded
from empirics.core.checks import one_of
from studies.inputs import loading
from studies.inputs.frequencies import CODES, frequency_of, period, to_frequency
from studies.inputs.library import read_file
from studies.inputs.loading import Inputs
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import Recipe, Spec

RATIO = "Price-dividend ratio"
_AGGREGATES = {"last": "last value", "mean": "mean"}


@dataclass(frozen=True, eq=False)
class Chosen:
    """The series to test, each on its own dates, and what was done to them in words."""

    data: Inputs
    series: list[pd.Series]
    steps: list[str]


def price_dividend(data: Inputs) -> pd.Series:
    """Return the ratio in levels, from a panel that holds it or holds its two logs."""
    if "price_dividend" in data.panel:
        return data.panel["price_dividend"].rename(RATIO)
    if not {"price", "dividend"} <= set(data.panel):
        raise StudyError(
            "The panel has no price and dividend. Pass --column with one of: "
            f"{', '.join(data.panel)}."
        )
    return (data.panel["price"] - data.panel["dividend"]).div(100).transform("exp").rename(RATIO)


def _in_sample(series: pd.Series, path: Path, options: Options) -> pd.Series:
    first, last = (
        period(text, frequency_of(series.index), edge) if text and text != "latest" else None
        for text, edge in ((options.start, "start"), (options.end, "end"))
    )
    if series.loc[first:last].isna().all():
        raise StudyError(
            f"'{series.name}' in {path} runs from {series.index[0]} to {series.index[-1]}. Change "
            "--start or --end."
        )
    return series.loc[first:last]


def _from_file(path: Path, columns: list[str], options: Options) -> tuple[Inputs, list[pd.Series]]:
    others = {"--spec": options.spec, "--panel": options.panel, "--vintage": options.vintage}
    if unused := [flag for flag, value in others.items() if value]:
        raise StudyError(f"{unused[0]} has no use beside the file {path}. Drop one of the two.")
    table, origin = read_file(path, options)
    names = table.names
    if not columns and len(names) > 1:
        raise StudyError(
            f"{path} holds several series. Pass --column with one of: {', '.join(names[:30])}."
        )
    series = [
        _in_sample(observed(table.column(name), table.place), path, options)
        for name in columns or names
    ]
    described = {"title": path.name, "frequency": frequency_of(series[0].index)}
    spec = Spec(variables={"series": Recipe(source=[path.name])}).model_copy(update=described)
    cautions = coded(Code.INTERPRETATION, table.cautions)
    if options.data != "bundled":
        cautions += coded(Code.UNUSED_OPTION, [f"--data was not used: the series are in {path}."])
    panel = series[0].to_frame()
    return Inputs(spec, panel, panel, origins=[origin], cautions=cautions), series


def _from_spec(columns: list[str], options: Options) -> tuple[Inputs, list[pd.Series]]:
    data = loading.load("explosive", options, any_study=True)
    named = [data.panel[loading.column_named(name, data.panel)] for name in columns]
    return data, named or [price_dividend(data)]


def _lowered(series: pd.Series, frequency: str, aggregate: str) -> pd.Series:
    order, present = list(CODES), frequency_of(series.index)
    if order.index(present) > order.index(frequency):
        raise StudyError(
            f"'{series.name}' is {present}, and --frequency can only lower that. Interpolated "
            "values would make the tests reject."
        )
    recipe = Recipe.model_validate({"source": "series", "aggregate": aggregate})
    return to_frequency(series, f"'{series.name}'", frequency, recipe).rename(series.name)


def _logged(series: pd.Series) -> pd.Series:
    if (series <= 0).any():
        raise StudyError(
            f"'{series.name}' is zero or negative in {(series <= 0).idxmax()}, so it has no "
            "logarithm. Drop --log, or choose another sample."
        )
    return (100 * np.log(series)).rename(f"100 × log of {series.name}")


def choose(
    options: Options, file: Path | None, columns: list[str], log: bool, aggregate: str | None
) -> Chosen:
    """Read the series that the command names. ``--frequency`` lowers a higher frequency."""
    frequency, steps = options.reading.get("frequency"), []
    one_of("frequency", frequency or "annual", CODES)
    one_of("aggregate", aggregate or "last", _AGGREGATES)
    columns = list(dict.fromkeys(columns))
    if frequency == "weekly":  # No file needs to be told that its dates are days.
        reading = {key: value for key, value in options.reading.items() if key != "frequency"}
        options = replace(options, reading=reading)
    data, series = _from_file(file, columns, options) if file else _from_spec(columns, options)
    if frequency and any(frequency_of(each.index) != frequency for each in series):
        series = [_lowered(each, frequency, aggregate or "last") for each in series]
        steps.append(f"Each {frequency} value is its period's {_AGGREGATES[aggregate or 'last']}.")
        kept = [text for text in data.cautions if not text.startswith("The frequency")]
        data = replace(data, cautions=kept)
    elif aggregate:
        raise StudyError("--aggregate has no use here. Add --frequency with a lower frequency.")
    return Chosen(data, [_logged(each) for each in series] if log else series, steps)
