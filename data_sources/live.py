"""Series from the providers' own sites, through the cache."""

import html
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import PurePosixPath
from urllib.parse import urljoin, urlsplit

import pandas as pd

from data_sources import _fred_clients
from data_sources import cache as disk_cache
from data_sources._http import Fetcher, RefusedError
from data_sources.cache import Entry
from data_sources.errors import DataError, DownloadError, nearest
from data_sources.files import parse_file, parse_recognised
from data_sources.providers import KNOWN, Provider, fred, split
from data_sources.providers.provider import Download
from data_sources.reader.dates import frequency_name
from data_sources.reader.sheets import load_sheets
from data_sources.reader.table import Reading, Table
from data_sources.source import Found, Source, absent, digest, observed, where_to_get

FRESH = timedelta(hours=12)
_OLDEST_BDS_FOLDER = 2020


@dataclass(frozen=True)
class _Got:
    """A download that parsed."""

    entry: Entry
    table: Table
    cautions: tuple[str, ...] = ()
    fallback: bool = False


Parse = Callable[[Entry], Table]


class Live(Source):
    """Today's data. A download enters the cache only after it has been parsed."""

    def __init__(self, vintage: str | None = None, cache: str = "use") -> None:
        if cache not in ("use", "refresh", "off"):
            raise DataError(f"--cache takes use, refresh or off, not '{cache}'.")
        self._vintage, self._cache = _checked_vintage(vintage), cache
        self._fetcher = Fetcher()
        self._got: dict[str, _Got] = {}
        self.files: dict[str, bytes] = {}
        """What has been read so far, as the files of a folder of data."""

    def identifiers(self) -> list[str]:
        """Return the well-known series that can be downloaded. Any other FRED id works too."""
        return sorted(
            name for name in KNOWN if split(name)[0].downloads and name not in fred.WITHDRAWN
        )

    def get(self, identifier: str, since: pd.Period | None = None) -> Found:
        """Return a series, downloading its file unless the cache holds a fresh one."""
        provider, series = split(identifier)
        if not provider.downloads or series.upper() in fred.WITHDRAWN:
            raise absent(provider.identifier(series), "any site that can be read", [])
        database = fred.database(series) if provider.name == "fred" else None
        on_fred = provider.name == "fred" and not database
        if on_fred:
            series = series.upper()
            got = self._from_fred(series)
        else:
            got = self._from_site(provider, database or provider.download_for(series), identifier)
        identifier = provider.identifier(series)
        values = observed(got.table.column(series), got.table.place)
        if provider.name == "fred":  # A whole database would outdate the other series' vintages.
            self.files[f"{series}.csv"] = _fred_clients.as_csv(series, values.to_timestamp())
        else:
            self.files[provider.download_for(series).file] = got.entry.content
        details = {"downloaded": got.entry.time.isoformat(timespec="seconds")}
        late = self._staleness(provider, identifier, values)
        cautions = [*got.cautions, *late]
        if provider.name == "fred":
            details["notice"] = fred.NOTICE
        if self._vintage and on_fred:
            details["vintage"] = self._vintage
        elif self._vintage:
            cautions.append(f"{identifier} has no vintages: it is today's, not {self._vintage}'s.")
        sha256 = digest(got.entry.content)
        return Found(
            identifier, values, provider.title, got.entry.address, sha256, details, tuple(cautions),
            stale=bool(late) or got.fallback,
        )  # fmt: skip

    def _staleness(self, provider: Provider, identifier: str, values: pd.Series) -> list[str]:
        behind = pd.Period(self._vintage or date.today(), "M") - values.index[-1].asfreq("M", "end")
        slack = 24 if frequency_name(values.index) == "annual" else 0
        if behind.n <= provider.stale_months + slack:
            return []
        return [
            f"{identifier} is stale: it ends in {values.index[-1]}, {behind.n} months ago. The "
            f"provider may have stopped or moved it; see {where_to_get(identifier)}."
        ]

    def _through_cache(
        self, file: str, key: str, identifier: str, download: Callable[[], Entry], parse: Parse
    ) -> _Got:
        if file in self._got:
            return self._got[file]
        kept = None if self._cache == "off" else disk_cache.load(key)
        if kept and self._cache == "use" and kept.age < FRESH:
            return self._got.setdefault(file, _Got(kept, parse(kept)))
        try:
            entry = download()
            got = _Got(entry, parse(entry))
            if kept:
                _check_not_older(got.table, parse(kept))
        except DataError as error:
            problem = str(error).rstrip(".")
            if isinstance(error, RefusedError) and error.status == 400:
                raise DataError(_refusal(identifier, problem, self._vintage)) from None
            if kept is None:
                unknown = identifier not in KNOWN and isinstance(error, RefusedError)
                hint = f" Check the id.{nearest(identifier, KNOWN)}" if unknown else ""
                raise DownloadError(
                    f"{identifier} could not be downloaded: {problem}.{hint} No cached copy is at "
                    f"hand. Download it from {where_to_get(identifier)} into a folder with the "
                    "other files, and pass --data FOLDER."
                ) from None
            days, hours = kept.age.days, kept.age.seconds // 3600
            caution = (
                f"{file} could not be downloaded: {problem}. The cached copy of "
                f"{kept.time:%Y-%m-%d} was used; it is {days} days and {hours} hours old."
            )
            return self._got.setdefault(file, _Got(kept, parse(kept), (caution,), fallback=True))
        if self._cache != "off":
            try:
                disk_cache.store(key, entry)
            except OSError as error:
                caution = f"The cache in {disk_cache.folder()} cannot be written: {error.strerror}."
                got = _Got(got.entry, got.table, (caution,))
        return self._got.setdefault(file, got)

    def _from_fred(self, series: str) -> _Got:
        if not fred.IDENTIFIER.fullmatch(series):
            raise DataError(f"'{series}' is not a FRED id.{nearest(series, KNOWN)}")

        def download() -> Entry:
            entries = []

            def fetch(address: str) -> bytes:
                if _key():
                    body = _fred_clients.all_pages(self._fetcher, address, _key())
                else:
                    body = self._fetcher.get(address)
                entries.append(Entry(body, address, datetime.now(UTC)))
                return body

            read(bool(_key()), fetch)
            return entries[0]

        def read(by_api: bool, fetch: _fred_clients.Fetch) -> pd.Series:
            if by_api:
                return _fred_clients.through_api(series, self._vintage, fetch)
            return _fred_clients.through_graph(series, fetch)

        def parse(entry: Entry) -> Table:
            values = read(entry.address.startswith(fred.API), lambda _: entry.content)
            clean = _fred_clients.as_csv(series, values)
            return parse_file(clean, f"FRED's {series}", Reading())

        key = f"fred {series} {self._vintage or 'latest'}"
        return self._through_cache(f"{series}.csv", key, series, download, parse)

    def _from_site(self, provider: Provider, download: Download, identifier: str) -> _Got:
        def parse(entry: Entry) -> Table:
            name = PurePosixPath(urlsplit(entry.address).path).name
            for sheet in load_sheets(entry.content, name):
                if plain := provider.recognise(sheet):
                    return parse_recognised(provider, plain, Reading())
            raise DownloadError(f"{name} is not in the layout of {provider.title}")

        def fetch() -> Entry:
            problem: DataError = DownloadError(f"{download.page} has no link to the file")
            for address in self._addresses(download):
                try:
                    entry = Entry(self._fetcher.get(address), address, datetime.now(UTC))
                    parse(entry)
                    return entry
                except DataError as error:
                    problem = error
                    if "{year}" in download.address and type(error) is DownloadError:
                        break  # An outage must not pass for "this year is not out yet".
            raise DownloadError(str(problem))

        return self._through_cache(download.file, download.file, identifier, fetch, parse)

    def _addresses(self, download: Download) -> list[str]:
        """List where a file may be, the most current first."""
        if "{year}" in download.address:
            years = range(date.today().year - 1, _OLDEST_BDS_FOLDER - 1, -1)
            return [download.address.format(year=year) for year in years]
        links = []
        if download.page:
            try:
                page = html.unescape(self._fetcher.get(download.page).decode("utf-8", "replace"))
            except DownloadError:
                page = ""  # The last known address is tried, and its staleness is checked.
            for link in re.findall(r"""href\s*=\s*["']([^"'\s]+)""", page):
                if re.search(download.link, link, re.IGNORECASE):
                    links.append(urljoin(download.page, link))
        if download.page == fred.DATABASES:
            links.sort(key=lambda link: link.lower().rpartition("/")[2], reverse=True)
        found = [link for link in links if link.startswith(("https://", "http://"))][:1]
        return list(dict.fromkeys(filter(None, [*found, download.address])))


def _key() -> str:
    return os.environ.get("FRED_API_KEY", "").strip()


def _checked_vintage(vintage: str | None) -> str | None:
    if vintage is None:
        return None
    try:
        day = date.fromisoformat(vintage)
    except ValueError:
        raise DataError(f"--vintage takes a date such as 2005-06-30, not '{vintage}'.") from None
    if day > date.today():
        raise DataError(f"--vintage {vintage} is in the future. Leave it out for today's data.")
    if not _key():
        raise DataError(
            "--vintage needs a FRED key in FRED_API_KEY. Keys are free at "
            "https://fred.stlouisfed.org/docs/api/api_key.html."
        )
    return day.isoformat()


def _refusal(series: str, said: str, vintage: str | None) -> str:
    if "api_key" in said:
        return f"{said}. Correct FRED_API_KEY, or unset it to download without a key."
    later = f" Its vintages may start after {vintage}." if vintage else ""
    hint = "" if series in KNOWN else nearest(series, KNOWN)
    return f"The series '{series}' was refused. {said}.{hint}{later}"


def _check_not_older(new: Table, old: Table) -> None:
    """Refuse a download that ends before the cached one: it is cut off, or a frozen copy."""
    if new.frame.index[-1].end_time < old.frame.index[-1].start_time:
        raise DownloadError(
            f"the download ends in {new.frame.index[-1]}, before the cached copy "
            f"({old.frame.index[-1]})"
        )
