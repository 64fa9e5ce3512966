"""Where numbers come from: provider files, downloads, the bundled snapshot and users' files."""

from pathlib import Path
from typing import Any

from data_sources._bundled import Bundled
from data_sources.errors import DataError, DownloadError, MissingSeriesError
from data_sources.files import read_table
from data_sources.folder import Folder
from data_sources.reader.choices import FileChoices
from data_sources.reader.table import Table
from data_sources.source import Source

__all__ = ["DataError", "DownloadError", "MissingSeriesError", "Table", "open_source", "read_table"]


def open_source(
    data: str | Path = "bundled", vintage: str | None = None, cache: str = "use", **choices: Any
) -> Source:
    """Open a place that series come from.

    Parameters
    ----------
    data : str or path
        ``bundled``, ``live`` or a folder of provider files.
    vintage : str, optional
        With ``live`` and a FRED key, the date (``2005-06-30``) as of which FRED is read.
    cache : {"use", "refresh", "off"}
        What downloads do with the cache.
    **choices
        How to read ambiguous files in a folder, as for `read_table`.

    Returns
    -------
    Source
        ``source.get("GDPC1").values`` is a Series in the provider's units and frequency. A
        series is named as in a spec: ``shiller:P``, or ``jst:JPN.eq_dp`` for one of many markets.

    Examples
    --------
    >>> price = open_source().get("shiller:P")
    >>> float(price.values["1999-12"]), price.origin()["frequency"]
    (1428.68, 'monthly')
    """
    if data == "live":
        from data_sources.live import Live

        return Live(vintage, cache)
    if vintage:
        raise DataError("--vintage needs --data live, and a key in FRED_API_KEY.")
    return Bundled() if data == "bundled" else Folder(Path(data), FileChoices(**choices))
