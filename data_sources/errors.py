"""Errors that reading and fetching data raise."""

import difflib
from collections.abc import Iterable


class DataError(ValueError):
    """A file or series cannot be used. The message names the place, the cause and the way out."""


class MissingSeriesError(DataError):
    """A well-known series is not in the chosen data, so a stand-in may take its place."""


class NoTableError(DataError):
    """A sheet holds nothing that looks like dated numbers."""


class DownloadError(DataError):
    """A provider could not be reached, or sent something other than its data."""


def nearest(name: str, valid: Iterable[str]) -> str:
    """Return a sentence that suggests the closest name, ignoring case, or nothing."""
    by_lower = {item.lower(): item for item in valid}
    match = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    return f" Did you mean '{by_lower[match[0]]}'?" if match else ""
