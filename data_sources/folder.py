"""Series from a folder of provider files."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from data_sources.errors import DataError
from data_sources.files import parse_recognised
from data_sources.providers import Provider, recognise, split
from data_sources.reader.dates import FREQUENCIES, frequency_name
from data_sources.reader.sheets import Sheet, load_sheets, read_bytes, text
from data_sources.reader.table import Reading, Table
from data_sources.source import Found, Source, absent, digest, observed

_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".zip"}
_MAX_FILES = 2_000


@dataclass
class _File:
    """A recognised sheet, which is parsed only if one of its series is asked for."""

    name: str
    sha256: str
    provider: Provider
    plain: Sheet
    reading: Reading

    @cached_property
    def table(self) -> Table:
        return parse_recognised(self.provider, self.plain, self.reading)


class Folder(Source):
    """Provider files anywhere under ``path``, recognised by their layout.

    Of several files that hold a series, those fine enough for the panel come first, then those
    that reach back to its start, then the latest last observation, then the longest history.
    """

    def __init__(self, path: Path, reading: Reading | None = None) -> None:
        if not path.is_dir():
            raise DataError(
                f"There is no folder '{path}'. --data takes 'bundled', 'live' or a folder of "
                "provider files; pass a single file with --panel or name it in a spec."
            )
        self._path, self._reading = path, reading or Reading()
        self._files: dict[str, list[_File]] = {}
        self._spelling: dict[str, str] = {}
        self._unreadable: dict[Path, DataError] = {}
        self.unused: list[str] = []
        for count, file in enumerate(f for f in path.rglob("*") if f.suffix.lower() in _SUFFIXES):
            if count == _MAX_FILES:
                raise DataError(f"{path} holds over {_MAX_FILES:,} tables. Name a smaller folder.")
            hidden = any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            if file.is_file() and not hidden:
                self._add(file)

    def _add(self, file: Path) -> None:
        name = file.relative_to(self._path).as_posix()
        try:
            content = read_bytes(file)
            sheets = load_sheets(content, str(file), self._reading.encoding)
        except DataError as error:
            self._unreadable[file], sheets = error, []
        known = [found for sheet in sheets if (found := recognise(sheet))]
        if not known:
            self.unused.append(name)
        for provider, plain in known:
            entry = _File(name, digest(content), provider, plain, self._reading)
            for heading in plain.rows[0][1][1:]:
                identifier = provider.identifier(text(heading))
                self._spelling.setdefault(identifier.lower(), identifier)
                self._files.setdefault(identifier.lower(), []).append(entry)

    def identifiers(self) -> list[str]:
        """Return the series that the files hold."""
        return sorted(self._spelling.values())

    def get(self, identifier: str, since: pd.Period | None = None) -> Found:
        """Return a series from the best file that holds it."""
        provider, series = split(identifier)
        identifier = provider.identifier(series)
        usual = provider.download_for(series).file.format(id=series) if provider.downloads else ""
        for file, error in self._unreadable.items():
            if file.stem.lower() == Path(usual).stem.lower():
                raise error
        if identifier.lower() not in self._files:
            raise absent(identifier, str(self._path), self._spelling.values())
        files = sorted(self._files[identifier.lower()], key=lambda file: file.name)
        offers = [(observed(f.table.column(series), f.table.place), f) for f in files]
        values, best = max(offers, key=lambda offer: _merit(offer[0].index, since))
        others = [f"{f.name} (to {v.index[-1]})" for v, f in offers if f is not best]
        details = {"passed_over": others} if others else {}
        place = str(self._path / best.name)
        return Found(identifier, values, provider.title, place, best.sha256, details)


def _merit(index: pd.PeriodIndex, since: pd.Period | None) -> tuple[bool, bool, int, int]:
    """Rank a file: fine enough, then early enough, then the latest end, then the earliest start."""
    first, last = index[0].asfreq("M", "start").ordinal, index[-1].asfreq("M", "end").ordinal
    if since is None:
        return True, True, last, -first
    order = list(FREQUENCIES)
    wanted = frequency_name(pd.PeriodIndex([since]))
    fine = order.index(frequency_name(index)) <= order.index(wanted)
    return fine, first <= since.asfreq("M", "start").ordinal, last, -first
