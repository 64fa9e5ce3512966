"""Open data once. Files are remembered while they are unchanged, and downloads for one run."""

import functools
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from data_sources import Table, open_source
from data_sources.downloader import Fetcher
from data_sources.files import parse_file
from data_sources.folder import tables_in
from data_sources.live import Live
from data_sources.reader.choices import FileChoices
from data_sources.reader.sheets import read_bytes
from data_sources.source import Source, digest
from studies.inputs.options import Options


@dataclass
class Run:
    """What the steps of one command share.

    Attributes
    ----------
    origins : dict
        The origin of every series that a panel was built from, by its name.
    """

    origins: dict[str, dict[str, Any]] = field(default_factory=dict)
    _sources: dict[tuple[str | None, str], Live] = field(default_factory=dict)

    @functools.cached_property
    def _fetcher(self) -> Fetcher:
        return Fetcher()

    def live(self, vintage: str | None, cache: str) -> Live:
        """Return the live source of a vintage. All of them wait for a dead host once only."""
        if (vintage, cache) not in self._sources:
            self._sources[vintage, cache] = Live(vintage, cache, self._fetcher)
        return self._sources[vintage, cache]


_RUNS: list[Run] = []
"""The run in progress, once for each block. It is no context variable, since threads share it."""
_OPENING = threading.Lock()


def current_run() -> Run:
    """Return the run in progress or, outside one, a run that nothing else shares."""
    return next(iter(_RUNS), None) or Run()


@contextmanager
def one_run() -> Iterator[Run]:
    """Download each file once in the block, and record the origins of all that it reads."""
    _RUNS.append(run := current_run())
    try:
        yield run
    finally:
        _RUNS.pop()


def _stamp(path: Path) -> tuple[object, ...]:
    """Return what changes when a file does."""
    status = path.stat()
    return path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns


@functools.lru_cache(maxsize=4)
def _opened(data: str, choices: str, _stamps: tuple[object, ...]) -> Source:
    return open_source(data, **json.loads(choices))


def source_of(options: Options) -> Source:
    """Return the chosen data, which are opened when first needed."""
    with _OPENING:
        if options.data == "live":
            return current_run().live(options.vintage, options.cache)
        if options.vintage:
            return open_source(options.data, options.vintage)
        files = [] if options.data == "bundled" else tables_in(Path(options.data))
        # A provider's file is read whole, whichever series are kept of the user's own.
        choices = {key: value for key, value in options.reading.items() if key != "where"}
        return _opened(options.data, json.dumps(choices), tuple(map(_stamp, files)))


@functools.lru_cache(maxsize=32)
def _parsed(path: Path, choices: str, _stamps: object) -> tuple[Table, str]:
    content = read_bytes(path)
    return parse_file(content, str(path), FileChoices(**json.loads(choices))), digest(content)


def table_at(path: Path, choices: dict[str, Any]) -> tuple[Table, str]:
    """Return a user's file as a table, with its SHA-256."""
    with _OPENING:
        return _parsed(path, json.dumps(choices), path.is_file() and _stamp(path))
