"""What the package knows about each provider: its series, its layout and how to fetch it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import pandas as pd

from data_sources.providers.request import Download, FileRequest, Request
from data_sources.reader.choices import FileChoices
from data_sources.reader.parsing import parse_sheet
from data_sources.reader.sheets import Sheet, lowered, text
from data_sources.reader.table import Table
from data_sources.remarks import Remark

Remarks = Mapping[str, tuple[Remark, ...]]
"""Remarks by the name of their series, in lower case and without the provider's prefix."""


@dataclass(frozen=True, eq=False)
class Contents:
    """The series of one sheet in plain form. It is parsed only when one of them is asked for."""

    plain: Sheet
    choices: FileChoices
    remarks: Remarks = field(default_factory=dict)

    @cached_property
    def names(self) -> dict[str, str]:
        """The series' names as the provider spells them, by their lower case."""
        return {text(name).lower(): text(name) for name in self.plain.rows[0][1][1:]}

    @cached_property
    def table(self) -> Table:
        """The sheet's numbers."""
        return parse_sheet(self.plain, self.choices)

    def column(self, series: str) -> pd.Series:
        """Return one of the series, named in any letter case."""
        return self.table.column(self.names[series.lower()])


@dataclass(frozen=True)
class Provider:
    """A provider whose data are files on its site. Others override the methods that differ.

    Attributes
    ----------
    name : str
        The prefix of its series in a spec, as in ``shiller:P``.
    title : str
        Whom to credit.
    series : mapping of str to str
        Its well-known series, with their units.
    recognise : callable
        Returns a sheet in the provider's layout as a plain one, with the dates first and a row
        of headings on top; None for any other sheet.
    downloads : tuple of Download
        Its files. There are none if it has no site.
    frequency : str or None
        The frequency of all its files, if they share one.
    stale_months : int or None
        A last observation older than this earns a warning. None if updates are not regular.
    notice : str
        The citation and terms, which every report that uses the data prints.
    summed : bool
        Whether its series are flows, which are summed to a lower frequency and not averaged.
    """

    name: str
    title: str
    series: Mapping[str, str]
    recognise: Callable[[Sheet], Sheet | None]
    downloads: tuple[Download, ...] = ()
    frequency: str | None = None
    stale_months: int | None = 9
    notice: str = ""
    summed: bool = False
    selects: ClassVar[bool] = False
    """Whether the plain form picks and renames series, so that it is no reading of the file."""

    def identifier(self, series: str) -> str:
        """Return a series' name in specs."""
        return f"{self.name}:{series}"

    def well_known(self) -> dict[str, str]:
        """Return the names in specs of its well-known series, with their meanings."""
        return {self.identifier(series): meaning for series, meaning in self.series.items()}

    def knows(self, series: str) -> bool:
        """Say whether a name is that of a real series, and so not a slip of the pen."""
        return series.lower() in map(str.lower, self.series)

    def contents(self, sheets: list[Sheet], choices: FileChoices | None = None) -> list[Contents]:
        """Return what a file's sheets hold in this provider's layout, if anything."""
        choices = choices or FileChoices()
        choices = replace(choices, frequency=self.frequency or choices.frequency)
        plain = filter(None, map(self.recognise, sheets))
        return [Contents(sheet, choices) for sheet in plain]

    def download_for(self, series: str) -> Download | None:
        """Return the file that holds a series, or None if no site has it."""
        special = (download for download in self.downloads if series.lower() in download.series)
        return next(special, self.downloads[0] if self.downloads else None)

    def request(self, series: str, vintage: str | None) -> Request | None:
        """Return the way to download a series, as of ``vintage`` if the provider keeps those."""
        download = self.download_for(series)
        return None if download is None else FileRequest(self, download)

    def live_notice(self) -> str:
        """Return what a report must print when the series were downloaded."""
        return self.notice

    def samples(self) -> list[str]:
        """Name one series from each of its files."""
        first = next(iter(self.series))
        return [self.identifier(next(iter(each.series), first)) for each in self.downloads]

    def probes(self) -> dict[str, str]:
        """Name one series from each of its hosts, under a title, for a check that they answer."""
        return dict(zip([self.title], self.samples(), strict=False))

    def where_to_get(self, series: str) -> str:
        """Say where a person can download a series by hand."""
        download = self.download_for(series)
        return download.page or download.address if download else f"the data of {self.title}"

    def how_to_get(self, series: str) -> str:
        """Say, in a sentence, how to supply a series that the chosen data lack."""
        live = "use --data live, or " if self.download_for(series) else ""
        place = self.where_to_get(series)
        return f"For the real series, {live}put the file from {place} in --data DIR."


def by_headings(sheet: Sheet, date: str, *required: str) -> Sheet | None:
    """Recognise a sheet by its headings, and keep every column that has one."""
    top = sheet.find(date, *required)
    if top is None:
        return None
    cells = sheet.rows[top][1]
    names = {j: str(name) for j, name in enumerate(cells) if name != ""}
    return sheet.narrowed(top, {lowered(cells).index(date): date} | names)
