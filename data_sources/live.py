"""Series from the providers' own sites, through the cache."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import pandas as pd

from data_sources import cache as disk_cache
from data_sources.cache import Entry
from data_sources.downloader import Fetcher
from data_sources.errors import DataError, DownloadError
from data_sources.providers import PROVIDERS, Contents, Provider, fred, split
from data_sources.providers.request import NoVintageError, Request
from data_sources.reader.dates import frequency_name
from data_sources.remarks import Remark, Topic
from data_sources.source import Found, Source, absent, digest, from_provider

_FRESH = timedelta(hours=12)
_SLACK_OF_ANNUAL_MONTHS = 24


@dataclass(frozen=True)
class _Parsed:
    """A download that parsed, with what to say about how it was got."""

    entry: Entry
    parts: list[Contents]
    remarks: tuple[Remark, ...] = ()

    @property
    def last(self) -> pd.Period:
        """The latest date in the file."""
        return max((part.table.frame.index[-1] for part in self.parts), key=lambda p: p.end_time)


class Live(Source):
    """Today's data. A download enters the cache only after it has been parsed.

    Sources that share a ``fetcher`` also share what it has learnt of hosts that do not answer.

    Attributes
    ----------
    files : dict of str to bytes
        What has been read so far, as the files of a folder of data.
    """

    def __init__(
        self, vintage: str | None = None, cache: str = "use", fetcher: Fetcher | None = None
    ) -> None:
        if cache not in ("use", "refresh", "off"):
            raise DataError(f"--cache takes use, refresh or off, not '{cache}'.")
        self._vintage, self._cache_use = _checked_vintage(vintage), cache
        self._fetcher = fetcher or Fetcher()
        self._parsed: dict[str, _Parsed] = {}
        self.files: dict[str, bytes] = {}

    def identifiers(self) -> list[str]:
        """Return the well-known series that can be downloaded. Any other FRED id works too."""
        return sorted(
            provider.identifier(series)
            for provider in PROVIDERS.values()
            for series in provider.series
            if provider.knows(series) and provider.download_for(series)
        )

    def get(self, identifier: str, since: pd.Period | None = None) -> Found:
        """Return a series, downloading its file unless the cache holds a fresh one."""
        provider, series = split(identifier)
        try:
            return self._get(provider, series, self._vintage)
        except NoVintageError:
            return self._get(provider, series, None)

    def _get(self, provider: Provider, series: str, vintage: str | None) -> Found:
        identifier = provider.identifier(series)
        request = provider.request(series, vintage)
        if request is None:
            raise absent(identifier, "any site that can be read", [])
        try:
            if request.key not in self._parsed:
                self._parsed[request.key] = self._through_cache(request)
        except DownloadError as error:
            raise type(error)(
                f"{identifier} could not be downloaded: {_sentence(error)} No cached copy is at "
                f"hand. You can also download it from {provider.where_to_get(series)} into a "
                "folder with the other files, and pass --data FOLDER."
            ) from None
        parsed = self._parsed[request.key]
        entry = parsed.entry
        part = next((part for part in parsed.parts if series.lower() in part.names), None)
        if part is None:
            names = (name for part in parsed.parts for name in part.names.values())
            raise absent(identifier, entry.address, map(provider.identifier, names))

        plain = from_provider(provider, part, series, entry.address, "")
        # The hash is the frozen file's, so that a run can be repeated from its own freeze.
        file, content = request.frozen(entry.address, entry.content, plain.values)
        self.files[file] = content
        details = {"downloaded": entry.time.isoformat(timespec="seconds")} | plain.details
        if notice := provider.live_notice():
            details["notice"] = notice
        remarks = [*parsed.remarks, *self._staleness(provider, series, plain)]
        if request.vintage:
            details["vintage"] = request.vintage
        elif self._vintage:
            words = f"{plain.identifier} has no vintage of {self._vintage}, so today's was read."
            remarks.append(Remark(Topic.REVISED, words))
        return replace(
            plain,
            sha256=digest(content),
            details=details,
            cautions=(*remarks, *plain.cautions),
            stale=any(remark.topic is Topic.STALE for remark in remarks),
        )

    def _staleness(self, provider: Provider, series: str, plain: Found) -> list[Remark]:
        """Remark on a series that ends long ago. That matters only to samples that go further."""
        last = plain.values.index[-1]
        behind = (pd.Period(self._vintage or date.today(), "M") - last.asfreq("M", "end")).n
        slack = _SLACK_OF_ANNUAL_MONTHS if frequency_name(plain.values.index) == "annual" else 0
        if provider.stale_months is None or behind <= provider.stale_months + slack:
            return []
        words = (
            f"{plain.identifier} is stale: it ends in {last}, {behind} months ago. The provider "
            f"may have stopped or moved it; see {provider.where_to_get(series)}."
        )
        return [Remark(Topic.STALE, words, first=last + 1)]

    def _through_cache(self, request: Request) -> _Parsed:
        entry = None if self._cache_use == "off" else disk_cache.load(request.key)
        kept = _Parsed(entry, request.read(entry.address, entry.content)) if entry else None
        if kept and self._cache_use == "use" and kept.entry.age < _FRESH:
            return kept
        try:
            fresh = self._download(request, kept)
        except DownloadError as error:
            if kept is None:
                raise
            age = kept.entry.age
            words = (
                f"{request.name} could not be downloaded: {_sentence(error)} The cached copy of "
                f"{kept.entry.time:%Y-%m-%d} was used; it is {age.days} days and "
                f"{age.seconds // 3600} hours old."
            )
            return replace(kept, remarks=(Remark(Topic.STALE, words),))
        try:
            if self._cache_use != "off":
                disk_cache.store(request.key, fresh.entry)
        except OSError as error:
            words = f"The cache in {disk_cache.folder()} cannot be written: {error.strerror}."
            return replace(fresh, remarks=(Remark(Topic.OTHER, words),))
        return fresh

    def _download(self, request: Request, kept: _Parsed | None) -> _Parsed:
        """Download a file, and refuse one that is cut off or older than the cached copy."""
        address, content, parts = request.fetch(self._fetcher)
        fresh = _Parsed(Entry(content, address, datetime.now(UTC)), parts)
        try:
            last = fresh.last
        except DataError as error:
            raise DownloadError(str(error)) from None
        if kept and last.end_time < kept.last.start_time:
            raise DownloadError(
                f"the download ends in {last}, before the cached copy ({kept.last})"
            )
        return fresh


def _sentence(error: DataError) -> str:
    return str(error) if str(error).endswith((".", "?")) else f"{error}."


def _checked_vintage(vintage: str | None) -> str | None:
    if vintage is None:
        return None
    try:
        day = date.fromisoformat(vintage)
    except ValueError:
        raise DataError(f"--vintage takes a date such as 2005-06-30, not '{vintage}'.") from None
    if day > date.today():
        raise DataError(f"--vintage {vintage} is in the future. Leave it out for today's data.")
    fred.require_key_for_vintages()
    return day.isoformat()
