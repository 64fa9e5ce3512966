"""How one of a provider's files is found on its site, fetched and read."""

from __future__ import annotations

import html
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urljoin, urlsplit

import pandas as pd

from data_sources.downloader import Fetcher, RefusedError
from data_sources.errors import DataError, DownloadError
from data_sources.reader.sheets import load_sheets

if TYPE_CHECKING:
    from data_sources.providers.provider import Contents, Provider


class NoVintageError(DataError):
    """The provider keeps no vintage of this series for the day that was asked for."""


@dataclass(frozen=True)
class Download:
    """One of a provider's files.

    Attributes
    ----------
    file : str
        The name under which it is saved.
    address : str
        Where it was last known to be. Empty if it can only be found through ``page``.
    page, link : str
        A page that links to the current file, and a pattern that the link's path matches.
    series : tuple of str
        The series that only this file holds. The first download holds all the others.
    releases : callable or None
        Lists the addresses that releases may have, newest first, where no page links to them.
        ``address`` is then the folder that holds them.
    """

    file: str
    address: str
    page: str = ""
    link: str = ""
    series: tuple[str, ...] = ()
    releases: Callable[[], list[str]] | None = None


class Fetched(NamedTuple):
    """The address that answered, its raw reply, and the series in that."""

    address: str
    content: bytes
    parts: list[Contents]


class Request(ABC):
    """One download, be it of a file or from an API. It is all that the live source knows.

    Attributes
    ----------
    name : str
        What messages call it.
    key : str
        Its key in the cache.
    vintage : str or None
        The day whose figures it brings, if not today's.
    """

    name: str
    key: str
    vintage: str | None = None

    @abstractmethod
    def fetch(self, fetcher: Fetcher) -> Fetched:
        """Download it, and refuse a reply that is not the provider's data."""

    @abstractmethod
    def read(self, address: str, content: bytes) -> list[Contents]:
        """Find the series in a reply, such as one from the cache."""

    @abstractmethod
    def frozen(self, address: str, content: bytes, values: pd.Series) -> tuple[str, bytes]:
        """Return the name and bytes of a file from which a folder gives the same ``values``."""


def _release(link: str) -> list[int]:
    """Rank a link by the numbers in its file's name: 2026-10 comes after 2026-rev-08."""
    return [int(digits) for digits in re.findall(r"\d+", _file_name(link))]


def _file_name(address: str) -> str:
    return PurePosixPath(urlsplit(address).path).name


class FileRequest(Request):
    """A file on a provider's site."""

    def __init__(self, provider: Provider, download: Download) -> None:
        self.name = self.key = download.file
        self._provider, self._download = provider, download

    def fetch(self, fetcher: Fetcher) -> Fetched:
        """Try each place where the file may be, until one gives the provider's layout."""
        download = self._download
        addresses = download.releases() if download.releases else self._linked(fetcher)
        problem: DataError = DownloadError(f"{download.page} has no link to the file")
        for address in addresses:
            try:
                content = fetcher.get(address)
                return Fetched(address, content, self.read(address, content))
            except DataError as error:
                problem = error
                if download.releases and not _may_be_unpublished(error):
                    break
        raise problem if isinstance(problem, DownloadError) else DownloadError(str(problem))

    def _linked(self, fetcher: Fetcher) -> list[str]:
        """Return the newest link on the provider's page, then the last known address."""
        download, page = self._download, ""
        try:
            if download.page:
                page = html.unescape(fetcher.get(download.page).decode("utf-8", "replace"))
        except DownloadError:
            if not download.address:
                raise
        links = [
            urljoin(download.page, link)
            for link in re.findall(r"""href\s*=\s*["']([^"'\s]+)""", page)
            if re.search(download.link, link, re.IGNORECASE)
        ]
        on_the_web = [link for link in links if link.startswith(("https://", "http://"))]
        newest = max(on_the_web, key=_release, default="")
        return list(dict.fromkeys(filter(None, [newest, download.address])))

    def read(self, address: str, content: bytes) -> list[Contents]:
        """Find the provider's layout among the file's sheets."""
        name = _file_name(address) or self.name
        if parts := self._provider.contents(load_sheets(content, name)):
            return parts
        raise DataError(f"{name} is not in the layout of {self._provider.title}")

    def frozen(self, address: str, content: bytes, values: pd.Series) -> tuple[str, bytes]:
        """Keep the file as it came."""
        return self.name, content


def _may_be_unpublished(error: DataError) -> bool:
    """Tell a release that is not out yet from an outage, which must not pass for one."""
    return isinstance(error, RefusedError) or not isinstance(error, DownloadError)
