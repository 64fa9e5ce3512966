"""Downloads kept in the user's cache folder.

An entry is one ZIP file that holds the raw download and its record, so a single rename replaces
both and no other process ever sees half of it.
"""

import json
import os
import re
import tempfile
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import platformdirs

from data_sources.source import digest

FORMAT = 1
_ENTRY = re.compile(r"download-[0-9a-f]{24}\.zip|download-\w+\.part")


@dataclass(frozen=True)
class Entry:
    """A raw download, where it came from and when."""

    content: bytes
    address: str
    time: datetime

    @property
    def age(self) -> timedelta:
        """Time since the download."""
        return datetime.now(UTC) - self.time


def folder() -> Path:
    """Return the cache folder, which ``BUBBLES_CACHE`` overrides."""
    return Path(os.environ.get("BUBBLES_CACHE") or platformdirs.user_cache_dir("bubble-empirics"))


def _path(key: str) -> Path:
    return folder() / f"download-{digest(key.encode())[:24]}.zip"


def load(key: str) -> Entry | None:
    """Return an entry, or None if it is absent, damaged or from a later release."""
    try:
        with zipfile.ZipFile(_path(key)) as archive:
            record, content = json.loads(archive.read("record.json")), archive.read("content")
        if record["format_version"] > FORMAT or record["sha256"] != digest(content):
            return None
        return Entry(content, record["address"], datetime.fromisoformat(record["time"]))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def store(key: str, entry: Entry) -> None:
    """Write an entry atomically."""
    record = {
        "format_version": FORMAT,
        "address": entry.address,
        "time": entry.time.isoformat(timespec="seconds"),
        "sha256": digest(entry.content),
    }
    folder().mkdir(parents=True, exist_ok=True)
    handle, partial = tempfile.mkstemp(".part", "download-", folder())
    try:
        with os.fdopen(handle, "wb") as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr("record.json", json.dumps(record))
            archive.writestr("content", entry.content)
        os.replace(partial, _path(key))
    finally:
        Path(partial).unlink(missing_ok=True)


def clear() -> int:
    """Delete every entry, and nothing else in the folder. Return how many there were."""
    entries = [path for path in folder().glob("download-*") if _ENTRY.fullmatch(path.name)]
    for path in entries:
        path.unlink(missing_ok=True)
    return len(entries)
