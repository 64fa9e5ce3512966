"""fredapi and pandas-datareader, with their transport replaced by ours.

Each client builds the request and parses the reply. ``fetch`` stands between the two: it takes an
address and returns a body, from the network or from the cache.
"""

import re
import xml.etree.ElementTree as ElementTree
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any
from urllib.parse import quote

import pandas as pd

from data_sources._http import Fetcher, RefusedError, redact
from data_sources.errors import DataError, DownloadError
from data_sources.files import parse_file
from data_sources.providers.fred import API
from data_sources.reader.table import Reading

Fetch = Callable[[str], bytes]
_MAX_PAGES = 200


def _observations(body: bytes) -> ElementTree.Element:
    try:
        root = ElementTree.fromstring(body)
    except ElementTree.ParseError:
        root = ElementTree.Element("unreadable")
    if root.tag != "observations" or not root.get("count", "").isdecimal():
        raise DownloadError("FRED sent a web page or a cut-off reply, not observations")
    return root


def all_pages(fetcher: Fetcher, address: str, key: str) -> bytes:
    """Ask for pages until the announced number of rows has come, and join them."""
    whole = None
    for _ in range(_MAX_PAGES):
        offset = 0 if whole is None else len(whole)
        try:
            page = _observations(fetcher.get(f"{address}&offset={offset}&api_key={quote(key)}"))
        except RefusedError as refusal:
            said = re.search(r'message"?[=:] ?"([^"]{1,300})"', refusal.body)
            if refusal.status != 400 or not said:
                raise
            raise RefusedError(f"FRED says: {' '.join(said[1].split())}", 400) from None
        if int(page.get("offset", offset)) != offset:
            break
        if whole is None:
            whole = page
        else:
            whole.extend(page)
        if len(whole) >= int(page.attrib["count"]):
            return redact(ElementTree.tostring(whole, encoding="unicode")).encode()
        if not len(page):
            break
    raise DownloadError("FRED sent fewer rows than it announced")


def through_api(series: str, vintage: str | None, fetch: Fetch) -> pd.Series:
    """Read a series with fredapi, keeping for each date the revision in force at ``vintage``."""
    from fredapi import Fred

    def fetch_data(address: str) -> list[ElementTree.Element]:
        rows = sorted(_observations(fetch(address)), key=lambda r: r.get("realtime_start", ""))
        return [row for row in rows if not vintage or row.get("realtime_start", "") <= vintage]

    client = Fred(api_key="added when the request is sent")
    client.root_url = API
    client._Fred__fetch_data = fetch_data
    period = {"realtime_start": vintage, "realtime_end": vintage} if vintage else {}
    try:
        values = client.get_series(series, **period)
    except DataError:
        raise
    except (TypeError, ValueError):
        raise DownloadError("FRED sent rows that are not dated numbers") from None
    return values.sort_index()


def through_graph(series: str, fetch: Fetch) -> pd.Series:
    """Read a series' full history with pandas-datareader, which needs no key."""
    from pandas_datareader.fred import FredReader

    def get_response(address: str, **_: Any) -> SimpleNamespace:
        body = fetch(address)
        # The client takes any text as data, under the name that was asked for.
        parse_file(body, "FRED's reply", Reading()).column(series)
        return SimpleNamespace(content=body)

    client = FredReader(series, start="1700-01-01", end="2199-12-31")
    client._get_response = get_response
    try:
        return client.read()[series]
    except DataError:
        raise
    except (TypeError, ValueError, KeyError):
        raise DownloadError("FRED sent something other than its usual CSV file") from None


def as_csv(series: str, values: pd.Series) -> bytes:
    """Write observations as FRED's own CSV download has them."""
    table = values.rename(series).to_csv(index_label="observation_date", lineterminator="\n")
    return table.encode()
