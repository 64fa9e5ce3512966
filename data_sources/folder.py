"""Series from a folder of provider files."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from data_sources.errors import DataError
from data_sources.providers import Contents, contents_of, split
from data_sources.providers.markets import ConflictError
from data_sources.reader.choices import FileChoices
from data_sources.reader.sheets import load_sheets, read_bytes
from data_sources.source import Found, Source, absent, digest, from_provider

_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".zip", ".dta"}
_MAX_FILES = 2_000


@dataclass(frozen=True)
class _File:
    """A sheet in a provider's layout, with the name and hash of its file."""

    name: str
    sha256: str
    contents: Contents


def tables_in(path: Path) -> list[Path]:
    """Return the files under a folder that may hold series. Hidden ones are passed over."""
    if not path.is_dir():
        raise DataError(
            f"There is no folder '{path}'. --data takes 'bundled', 'live' or a folder of "
            "provider files; pass a single file with --panel or name it in a spec."
        )
    files = []
    for count, file in enumerate(f for f in path.rglob("*") if f.suffix.lower() in _SUFFIXES):
        if count == _MAX_FILES:
            raise DataError(f"{path} holds over {_MAX_FILES:,} tables. Name a smaller folder.")
        hidden = any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
        if file.is_file() and not hidden:
            files.append(file)
    return sorted(files)


class Folder(Source):
    """Provider files anywhere under ``path``, recognised by their layout.

    Of several files that hold a series, those fine enough for the panel come first, then those
    that reach back to its start, then the latest last observation, then the longest history.

    Attributes
    ----------
    unused : list of str
        The files that are in no provider's layout.
    """

    def __init__(self, path: Path, choices: FileChoices | None = None) -> None:
        self._path, self._choices = path, choices or FileChoices()
        self._files: dict[str, list[_File]] = {}
        self._spelling: dict[str, str] = {}
        self._unreadable: dict[Path, DataError] = {}
        self.unused: list[str] = []
        for file in tables_in(path):
            self._add(file)

    def _add(self, file: Path) -> None:
        name = file.relative_to(self._path).as_posix()
        try:
            content = read_bytes(file)
            sheets = load_sheets(content, str(file), self._choices.encoding)
            recognised = contents_of(sheets, self._choices)
        except DataError as error:
            self._unreadable[file], recognised = error, []
        if not recognised:
            self.unused.append(name)
        for provider, contents in recognised:
            entry = _File(name, digest(content), contents)
            for series in contents.names.values():
                identifier = provider.identifier(series)
                self._spelling.setdefault(identifier.lower(), identifier)
                self._files.setdefault(identifier.lower(), []).append(entry)

    def identifiers(self) -> list[str]:
        """Return the series that the files hold."""
        return sorted(self._spelling.values())

    def get(self, identifier: str, since: pd.Period | None = None) -> Found:
        """Return a series from the best file that holds it."""
        provider, series = split(identifier)
        identifier = provider.identifier(series)
        is_absent = identifier.lower() not in self._files
        usual = provider.download_for(series)
        for file, error in self._unreadable.items():
            if usual and file.stem.lower() == Path(usual.file).stem.lower():
                raise error
            if is_absent and provider.selects and isinstance(error, ConflictError):
                raise error
        if is_absent:
            raise absent(identifier, str(self._path), self._spelling.values())
        files = sorted(self._files[identifier.lower()], key=lambda file: file.name)
        offers = [
            (
                from_provider(provider, f.contents, series, str(self._path / f.name), f.sha256),
                f.name,
            )
            for f in files
        ]
        best, _ = max(offers, key=lambda offer: _merit(offer[0].values.index, since))
        others = [f"{name} (to {o.values.index[-1]})" for o, name in offers if o is not best]
        return replace(best, details=best.details | {"passed_over": others}) if others else best


def _merit(index: pd.PeriodIndex, since: pd.Period | None) -> tuple[bool, bool, int, int]:
    """Rank a file: fine enough, then early enough, then the latest end, then the earliest start."""
    first, last = index[0].asfreq("M", "start").ordinal, index[-1].asfreq("M", "end").ordinal
    if since is None:
        return True, True, last, -first
    fine = "DWMQY".index(index.freqstr[0]) <= "DWMQY".index(since.freqstr[0])
    return fine, first <= since.asfreq("M", "start").ordinal, last, -first
