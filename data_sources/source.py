"""What every place that series come from has in common."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from data_sources.errors import DataError, MissingSeriesError, nearest
from data_sources.providers import KNOWN, Contents, Provider, split
from data_sources.providers.countries import market_code
from data_sources.providers.markets import PLACEHOLDER
from data_sources.reader.dates import frequency_name
from data_sources.remarks import Remark, Topic


@dataclass(frozen=True, eq=False)
class Found:
    """A series and where it came from.

    Attributes
    ----------
    identifier : str
        Its name in specs.
    values : Series
        In the provider's units and frequency, from its first observation to its last.
    provider, file : str
        Whom to credit, and the file or address that was read.
    sha256 : str
        The hash of that file.
    details : dict
        Anything else to record: the time of a download, the other vintages at hand.
    cautions : tuple of str
        What the user must be told.
    stale, stand_in : bool
        Whether a caution says that the series is out of date, or that another takes its place.
    """

    identifier: str
    values: pd.Series
    provider: str
    file: str
    sha256: str
    details: dict[str, Any] = field(default_factory=dict)
    cautions: tuple[Remark, ...] = ()
    stale: bool = False
    stand_in: bool = False

    def origin(self) -> dict[str, Any]:
        """Return the record that reports keep."""
        index = self.values.index
        return {
            "series": self.identifier,
            "provider": self.provider,
            "file": self.file,
            "sha256": self.sha256,
            "frequency": frequency_name(index),
            "first": str(index[0]),
            "last": str(index[-1]),
            **self.details,
        }


def digest(content: bytes) -> str:
    """Return a file's SHA-256 hash."""
    return hashlib.sha256(content).hexdigest()


def observed(values: pd.Series, place: str) -> pd.Series:
    """Cut the missing values off both ends."""
    if values.isna().all():
        raise DataError(f"{place}: column '{values.name}' holds no numbers. Check the file.")
    return values.loc[values.first_valid_index() : values.last_valid_index()]


class Source(ABC):
    """The bundled snapshot, a folder of provider files, or the providers' sites."""

    @abstractmethod
    def get(self, identifier: str, since: pd.Period | None = None) -> Found:
        """Return a series such as ``GDPC1`` or ``shiller:P``.

        Among several files, prefer those that reach back to ``since`` at its frequency or finer.
        Raises ``MissingSeriesError`` for a well-known series that is not here.
        """

    @abstractmethod
    def identifiers(self) -> list[str]:
        """Return the series that are here, without downloading anything."""


def from_provider(provider: Provider, part: Contents, series: str, file: str, sha256: str) -> Found:
    """Take a series from a provider's file, with the provider's terms and remarks."""
    identifier = provider.identifier(part.names[series.lower()])
    values = observed(part.column(series), part.table.place)
    remarks = part.remarks.get(series.lower(), ())
    remarks += tuple(
        Remark(Topic.OTHER, f"{part.table.place}: {caution}")
        for caution in part.table.cautions
        if f"'{values.name}'" in caution
    )
    details = {"notice": provider.notice} if provider.notice else {}
    for remark in remarks:
        if remark.topic is Topic.ESTIMATED and remark.last is None:
            details["forecast_from"] = str(remark.first)
    return Found(identifier, values, provider.title, file, sha256, details, remarks)


def absent(identifier: str, place: str, present: Iterable[str]) -> DataError:
    """Word the refusal of a series. Only a well-known name may give way to a stand-in."""
    provider, series = split(identifier)
    if provider.knows(series):
        return MissingSeriesError(f"{identifier} is not in {place}.")
    market = market_code(series.partition(".")[0]) or "USA"
    known = [name.replace(PLACEHOLDER, market) for name in KNOWN]
    hint = nearest(identifier, [*present, *known])
    return DataError(
        f"There is no series '{identifier}' in {place}.{hint} 'bubbles data list' shows what is "
        "there, and --data live can fetch any FRED id."
    )
