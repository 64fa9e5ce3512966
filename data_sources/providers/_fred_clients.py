"""One series from FRED: through fredapi with a key, and otherwise through pandas-datareader.

Each client builds the request and parses the reply, and our downloader stands between the two.
Where a client cannot be imported, or no longer lets us stand there, we do its small part too.
"""

import io
import os
import re
import xml.etree.ElementTree as ElementTree
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote, urlencode

import pandas as pd

from data_sources.downloader import Fetcher, NoAnswerError, RefusedError, redact
from data_sources.errors import DataError, DownloadError, nearest
from data_sources.providers.provider import Contents, Provider
from data_sources.providers.request import Fetched, NoVintageError, Request
from data_sources.reader.sheets import load_sheets

API = "https://api.stlouisfed.org/fred"
GRAPH = "https://fred.stlouisfed.org/graph/fredgraph.csv"
KEYS = "https://fred.stlouisfed.org/docs/api/api_key.html"
Fetch = Callable[[str], bytes]
_MAX_PAGES = 200
_FREDAPI_HOOK = "_Fred__fetch_data"
"""The private method through which fredapi reaches the network. It has no public one."""
_ST_LOUIS_BEHIND_UTC = timedelta(hours=6)


def api_key() -> str:
    """Return the user's key, or nothing."""
    return os.environ.get("FRED_API_KEY", "").strip()


def as_csv(series: str, values: pd.Series) -> bytes:
    """Write observations as FRED's own CSV download has them."""
    table = values.rename(series).to_csv(index_label="observation_date", lineterminator="\n")
    return table.encode()


def _observations(body: bytes) -> ElementTree.Element:
    try:
        root = ElementTree.fromstring(body)
    except ElementTree.ParseError:
        root = ElementTree.Element("unreadable")
    if root.tag != "observations" or not root.get("count", "").isdecimal():
        raise DownloadError("FRED sent a web page or a cut-off reply, not observations")
    return root


def _all_pages(fetcher: Fetcher, address: str) -> bytes:
    """Ask for pages until the announced number of rows has come, and join them."""
    whole = None
    for _ in range(_MAX_PAGES):
        offset = 0 if whole is None else len(whole)
        page = _observations(fetcher.get(f"{address}&offset={offset}&api_key={quote(api_key())}"))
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


def _fredapi_client() -> Any:
    """Return fredapi's client, or None if it would go round our downloader."""
    try:
        from fredapi import Fred
    except ImportError:
        return None
    if _FREDAPI_HOOK not in vars(Fred):
        return None
    client = Fred(api_key="added when the request is sent")
    client.root_url = API
    return client


def _through_api(series: str, vintage: str | None, fetch: Fetch) -> pd.Series:
    """Read a series from the API, keeping for each date the revision in force at ``vintage``."""

    def fetch_rows(address: str) -> list[ElementTree.Element]:
        rows = sorted(_observations(fetch(address)), key=lambda r: r.get("realtime_start", ""))
        rows = [row for row in rows if not vintage or row.get("realtime_start", "") <= vintage]
        if vintage and not rows:
            raise NoVintageError(f"FRED has no vintage of {series} for {vintage}")
        return rows

    period = {"realtime_start": vintage, "realtime_end": vintage} if vintage else {}
    if client := _fredapi_client():
        setattr(client, _FREDAPI_HOOK, fetch_rows)
        return client.get_series(series, **period).sort_index()
    rows = fetch_rows(f"{API}/series/observations?{urlencode({'series_id': series} | period)}")
    spelt = pd.Series({pd.Timestamp(row.attrib["date"]): row.attrib["value"] for row in rows})
    return spelt.where(spelt != ".").astype(float).sort_index()


def _through_graph(series: str, fetch: Fetch) -> pd.Series | None:
    """Read a series' full history without a key. Return None if the client cannot be used."""
    import requests

    class Relay(requests.Session):
        def get(self, url: Any, *_: Any, **__: Any) -> requests.Response:  # type: ignore[override]
            reply = requests.Response()
            reply.status_code, reply.raw = 200, io.BytesIO(fetch(url))
            return reply

    try:
        from pandas_datareader.fred import FredReader
    except (ImportError, TypeError):  # Release 0.10 fails so under pandas 3.
        return None
    return FredReader(series, start="1700-01-01", end="2199-12-31", session=Relay()).read()[series]


class FredRequest(Request):
    """One series by its id, today's or as it stood on the day ``vintage``."""

    def __init__(self, provider: Provider, series: str, vintage: str | None) -> None:
        if vintage:  # FRED refuses a day that has begun for the user but not yet in St. Louis.
            vintage = min(vintage, str((datetime.now(UTC) - _ST_LOUIS_BEHIND_UTC).date()))
        self._provider, self._series, self.vintage = provider, series, vintage
        self.name = f"{series}.csv"
        self.key = f"fred {series} {vintage or 'latest'}"

    def fetch(self, fetcher: Fetcher) -> Fetched:
        """Let the client ask, and keep the raw reply."""
        replies = []

        def fetch(address: str) -> bytes:
            body = _all_pages(fetcher, address) if api_key() else fetcher.get(address)
            replies.append((address, body))
            return body

        try:
            parts = self._contents(self._as_csv(bool(api_key()), fetch))
        except DownloadError as error:
            raise self._explained(error) from None
        return Fetched(*replies[0], parts)

    def _explained(self, error: DownloadError) -> DataError:
        """Say what a failure means for this series, and what to do about it."""
        series = self._series
        hint = "" if self._provider.knows(series) else nearest(series, self._provider.series)
        if isinstance(error, NoAnswerError) and not api_key():
            return NoAnswerError(
                f"{error}. A free key in FRED_API_KEY opens another of FRED's hosts: see {KEYS}"
            )
        if not isinstance(error, RefusedError):
            return error
        said = re.search(r'message"?[=:] ?"([^"]{1,300})"', error.body)
        if error.status != 400 or not said:
            doubt = "" if self._provider.knows(series) else f". Check the id.{hint}"
            return RefusedError(f"{error}{doubt}", error.status)
        words = f"FRED says: {' '.join(said[1].split()).rstrip('.')}"
        if "api_key" in words:
            return DataError(f"{words}. Correct FRED_API_KEY, or unset it to download without one.")
        if self.vintage and "ALFRED" in words:
            return NoVintageError(words)
        if self._provider.knows(series):
            return RefusedError(words, error.status)
        return DataError(f"The series '{series}' was refused. {words}.{hint}")

    def _as_csv(self, by_api: bool, fetch: Fetch) -> bytes:
        """Get the series through a client, as a plain CSV file."""

        def checked(address: str) -> bytes:
            # The client takes any text as data, under the name that was asked for.
            body = fetch(address)
            self._contents(body)
            return body

        try:
            if by_api:
                return as_csv(self._series, _through_api(self._series, self.vintage, fetch))
            values = _through_graph(self._series, checked)
        except DataError:
            raise
        except (TypeError, ValueError, KeyError, OSError):
            raise DownloadError("FRED sent rows that are not dated numbers") from None
        if values is None:
            return checked(f"{GRAPH}?id={self._series}")
        return as_csv(self._series, values)

    def _contents(self, table: bytes) -> list[Contents]:
        try:
            parts = self._provider.contents(load_sheets(table, self.name))
        except DataError as error:
            raise DownloadError(str(error)) from None
        if not any(self._series.lower() in part.names for part in parts):
            raise DownloadError("FRED sent something other than its usual CSV file")
        return parts

    def read(self, address: str, content: bytes) -> list[Contents]:
        """Parse a reply with the client that asked for it."""
        return self._contents(self._as_csv(address.startswith(API), lambda _: content))

    def frozen(self, address: str, content: bytes, values: pd.Series) -> tuple[str, bytes]:
        """Keep a CSV file as it came, and write the API's reply as one."""
        if address.startswith(API):
            return self.name, as_csv(self._series, values.to_timestamp())
        return self.name, content
