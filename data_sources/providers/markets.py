"""Providers of the same measures for many countries, whose series are named ``JPN.eq_dp``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import ClassVar

from data_sources.errors import DataError
from data_sources.providers.countries import NAMES
from data_sources.providers.provider import Provider
from data_sources.providers.request import Download
from data_sources.reader.sheets import Cell, Sheet

PLACEHOLDER = "{market}"
Observation = tuple[int, Cell, str, Cell]
"""A line of the file, a date, the name of a series and its value."""


class ConflictError(DataError):
    """A file in a provider's layout gives one series two values for a date."""


class MarketProvider(Provider):
    """A provider whose ``series`` are measures, each of which it may have for any market."""

    selects: ClassVar[bool] = True

    def well_known(self) -> dict[str, str]:
        """Return the measures with a placeholder for the market, as a spec names them."""
        return {
            self.identifier(f"{PLACEHOLDER}.{measure}"): meaning
            for measure, meaning in self.series.items()
        }

    def knows(self, series: str) -> bool:
        """Say whether a name is made of a country's code and one of the measures."""
        market, _, measure = series.partition(".")
        return market.upper() in NAMES and super().knows(measure)

    def download_for(self, series: str) -> Download | None:
        """Return the file that holds a measure, which is the same for all markets."""
        return super().download_for(series.rpartition(".")[2])

    def samples(self) -> list[str]:
        """Name one US series from each of its files."""
        return [name.replace(":", ":USA.") for name in super().samples()]


def pivoted(sheet: Sheet, observations: Iterable[Observation]) -> Sheet | None:
    """Lay observations out with a row for each date and a column for each series."""
    columns: dict[str, dict[Cell, Cell]] = {}
    lines: dict[Cell, int] = {}
    for line, date, name, value in observations:
        if value == "":
            continue
        lines.setdefault(date, line)
        if columns.setdefault(name, {}).setdefault(date, value) != value:
            raise ConflictError(
                f"{sheet.place}, line {line}: {name} has a second, different value for {date}. "
                "Download the file again."
            )
    if not columns:
        return None
    rows = [
        (line, [date, *(column.get(date, "") for column in columns.values())])
        for date, line in lines.items()
    ]
    return replace(sheet, rows=[(0, ["date", *columns]), *rows])
