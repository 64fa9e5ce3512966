"""Look a spec's series up in the user's files or the chosen data."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from data_sources import MissingSeriesError, Table
from data_sources.providers import PROVIDERS, split
from data_sources.providers.markets import PLACEHOLDER
from data_sources.remarks import Remark, Topic
from data_sources.source import Found, Source, observed
from studies.inputs.frequencies import period
from studies.inputs.options import Options, StudyError
from studies.inputs.price_indexes import INDEXES, price_index
from studies.inputs.sources import source_of, table_at
from studies.inputs.spec import FileReading, Spec

USERS_FILE = "Your file"
"""What an origin gives as the provider of a file that the user named."""
_WITH_SHEET = re.compile(r"(.+)\[([^\[\]]+)\]")


class LackingError(MissingSeriesError):
    """The chosen data lack a series. ``advice`` says how to supply it."""

    def __init__(self, message: str, advice: str = "") -> None:
        super().__init__(message)
        self.advice = advice


def _file_and_sheet(file: str, spec: Spec) -> tuple[str, str | None]:
    """Split ``book.xlsx[Prices]``. A file whose own name ends so is left whole."""
    match = _WITH_SHEET.fullmatch(file)
    if match is None or file in spec.files or (spec.folder / file).is_file():
        return file, None
    return match[1], match[2]


def file_in(name: str, spec: Spec) -> str | None:
    """Return the file, with any sheet, that ``FILE:column`` names. Either part may hold colons."""
    cuts = [name[:i] for i, letter in enumerate(name) if letter == ":"]
    if not cuts or (cuts[0].lower() in PROVIDERS and cuts[0] not in spec.files):
        return None
    for cut in cuts:
        file, _ = _file_and_sheet(cut, spec)
        if file in spec.files or Path(file).suffix:
            return cut
    return None


def _from_users_file(name: str, values: pd.Series, table: Table, sha256: str) -> Found:
    remarks = tuple(Remark(Topic.OTHER, f"{table.place}: {text}") for text in table.cautions)
    details = {"read_as": list(table.notes)}
    return Found(name, values, USERS_FILE, table.place, sha256, details, remarks)


class Library:
    """The series that a spec may name, as they stood at ``options.as_of``."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._spec, self._options = spec, options
        self._seen: dict[str, Found] = {}
        start = options.start or spec.start or "2199"
        self._since = period(start, spec.frequency, "start")

    @cached_property
    def _source(self) -> Source:
        return source_of(self._options)

    def _from_file(self, file_with_sheet: str, column: str) -> Found:
        file, sheet = _file_and_sheet(file_with_sheet, self._spec)
        stated = self._spec.files.get(file, FileReading())
        name = stated.path or file
        path = self._spec.folder / name
        if not path.exists() and (Path(self._options.data) / name).is_file():
            path = Path(self._options.data) / name
        choices = self._options.reading | stated.model_dump(exclude={"path"}, exclude_none=True)
        table, sha256 = table_at(path, choices | ({"sheet": sheet} if sheet else {}))
        values = observed(table.column(column), table.place)
        return _from_users_file(f"{file_with_sheet}:{column}", values, table, sha256)

    def _look_up(self, name: str) -> Found:
        if PLACEHOLDER in name:
            raise StudyError(
                f"{self._spec.place} has {PLACEHOLDER} in '{name}' but no list of markets. Add "
                'one at the top, such as markets = ["JPN", "ESP"].'
            )
        if name in INDEXES:
            return price_index(name, self._source, self._since)
        if file := file_in(name, self._spec):
            return self._from_file(file, name[len(file) + 1 :])
        provider, series = split(name)
        try:
            return self._source.get(name, self._since)
        except MissingSeriesError as error:
            raise LackingError(str(error), provider.how_to_get(series)) from None

    def record(self, name: str) -> Found:
        """Return a series whole, with its origin."""
        if name not in self._seen:
            self._seen[name] = self._look_up(name)
        return self._seen[name]

    def is_flow(self, name: str) -> bool:
        """Say whether a provider's series is summed to a lower frequency, as surprises are."""
        return name not in INDEXES and not file_in(name, self._spec) and split(name)[0].summed

    def __call__(self, name: str) -> pd.Series:
        """Return a series by its name in a spec."""
        values, as_of = self.record(name).values, self._options.as_of
        if as_of:
            last = period(as_of, "monthly", "end").ordinal
            values = values[values.index.asfreq("M", "end").asi8 <= last]
            if values.isna().all():
                raise LackingError(f"{name} starts after {as_of}.")
        return values


def read_file(
    path: Path, options: Options, column: str | None = None
) -> tuple[Table, dict[str, Any]]:
    """Read a user's file, and return it with the record of its origin.

    With ``column``, the record has that series' dates, and the others need not make one frame.
    """
    table, sha256 = table_at(path, options.reading)
    values = table.column(column) if column else table.frame.iloc[:, 0]
    return table, _from_users_file(path.name, values, table, sha256).origin()
