"""Look a spec's series up in the user's files or the chosen data."""

from pathlib import Path
from typing import Any

import pandas as pd

from data_sources import MissingSeriesError, Table, open_source
from data_sources.files import parse_file
from data_sources.providers import PROVIDERS
from data_sources.reader.sheets import read_bytes
from data_sources.reader.table import Reading
from data_sources.source import Found, Source, digest, observed
from studies.inputs.options import Options
from studies.inputs.price_indexes import INDEXES, price_index
from studies.inputs.recipes import period
from studies.inputs.spec import Spec


def source_of(options: Options) -> Source:
    """Return the chosen data, which are opened when first needed."""
    key = (options.data, options.vintage, options.cache)
    if key not in options.sources:
        options.sources[key] = open_source(*key, **options.reading)
    return options.sources[key]


def file_in(name: str, spec: Spec) -> str | None:
    """Return the file that ``FILE:column`` names. Either part may hold colons itself."""
    cuts = [name[:i] for i, letter in enumerate(name) if letter == ":"]
    if not cuts or cuts[0].lower() in PROVIDERS:
        return None
    return next((cut for cut in cuts if cut in spec.files or Path(cut).suffix), None)


def _read(path: Path, choices: dict[str, Any]) -> tuple[Table, str]:
    """Return a user's file as a table, with its SHA-256."""
    content = read_bytes(path)
    return parse_file(content, str(path), Reading(**choices)), digest(content)


def _own(name: str, values: pd.Series, table: Table, sha256: str) -> Found:
    return Found(name, values, "Your file", table.place, sha256, {"read_as": list(table.notes)})


class Library:
    """Looks series up in the user's files or the chosen data, and remembers what was used."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._spec, self._options = spec, options
        self._tables: dict[str, tuple[Table, str]] = {}
        self._seen: dict[str, Found] = {}
        self.used: dict[str, Found] = {}
        self.asked = ""
        start = options.start or spec.start or "2199"
        self._since = period(start, spec.frequency, "start")

    def _from_file(self, file: str, column: str) -> Found:
        if file not in self._tables:
            path = self._spec._folder / file
            if not path.exists() and (Path(self._options.data) / file).is_file():
                path = Path(self._options.data) / file
            own = self._spec.files.get(file)
            choices = self._options.reading | (own.model_dump(exclude_none=True) if own else {})
            self._tables[file] = _read(path, choices)
        table, sha256 = self._tables[file]
        values = observed(table.column(column), table.place)
        return _own(f"{file}:{column}", values, table, sha256)

    def __call__(self, name: str) -> pd.Series:
        """Return a series by its name in a spec."""
        self.asked = name
        if name not in self._seen:
            file = file_in(name, self._spec)
            if name in INDEXES:
                self._seen[name] = price_index(name, source_of(self._options), self._since)
            elif file is None:
                self._seen[name] = source_of(self._options).get(name, self._since)
            else:
                self._seen[name] = self._from_file(file, name[len(file) + 1 :])
        self.used[name] = self._seen[name]
        values, as_of = self._seen[name].values, self._options.as_of
        if as_of:
            last = period(as_of, "monthly", "end").ordinal
            values = values[values.index.asfreq("M", "end").asi8 <= last]
            if values.isna().all():
                raise MissingSeriesError(f"{name} starts after {as_of}.")
        return values


def read_file(path: Path, options: Options) -> tuple[Table, dict[str, Any]]:
    """Read a user's file, and return it with the record of its origin."""
    table, sha256 = _read(path, options.reading)
    return table, _own(path.name, table.frame.iloc[:, 0], table, sha256).origin()
