"""Price indexes that are chained from the national accounts, for any spec to name."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data_sources import DataError, DownloadError, MissingSeriesError
from data_sources.remarks import Remark, Topic
from data_sources.source import Found, Source, digest
from studies.inputs.frequencies import to_frequency
from studies.inputs.spec import Recipe


class _Index(NamedTuple):
    """Each kind of spending with its price, and the deflator that stands in without the prices."""

    covers: str
    prices: dict[str, str]
    stand_in: str
    nominal: tuple[str, ...]
    real: str


INDEXES = {
    "index:consumption": _Index(
        covers="nondurables and services",
        prices={"PCND": "DNDGRG3Q086SBEA", "PCESV": "DSERRG3Q086SBEA"},
        stand_in="all consumption",
        nominal=("PCND", "PCESV", "PCDG"),
        real="PCECC96",
    ),
    "index:investment": _Index(
        covers="durables and business investment",
        prices={"PCDG": "DDURRG3Q086SBEA", "PNFI": "A008RD3Q086SBEA"},
        stand_in="all private investment",
        nominal=("GPDI",),
        real="GPDIC1",
    ),
}
_REAL = {"PNFI": "PNFIx"}
"""FRED-QD lacks this price but has the real spending, into which the nominal one is divided."""


def parts_of(name: str) -> list[str]:
    """Return the providers' series that an index may need. Any other series is its own part."""
    if (index := INDEXES.get(name)) is None:
        return [name]
    real = [_REAL[spending] for spending in index.prices if spending in _REAL]
    return [*index.prices, *index.prices.values(), *real, *index.nominal, index.real]


def tornqvist(spending: pd.DataFrame, prices: pd.DataFrame) -> pd.Series:
    """Chain the columns' price changes, weighted by their mean shares in adjacent periods."""
    dates = spending.dropna().index.intersection(prices.dropna().index)
    shares = spending.loc[dates].div(spending.loc[dates].sum(axis=1), axis=0)
    changes = (shares + shares.shift()) / 2 * np.log(prices.loc[dates]).diff()
    return 100 * np.exp(changes.sum(axis=1).cumsum())


def price_index(identifier: str, source: Source, since: pd.Period | None) -> Found:
    """Make one of ``INDEXES``, quarterly, from the series of ``source``."""
    index = INDEXES[identifier]
    parts: dict[str, Found] = {}
    remarks = []

    def read(name: str) -> pd.Series:
        parts[name] = source.get(name, since)
        return to_frequency(parts[name].values, name, "quarterly", Recipe(source=[name]))

    def price_of(spending: str) -> pd.Series:
        try:
            return read(index.prices[spending])
        except (MissingSeriesError, DownloadError):
            if spending not in _REAL:
                raise
        return read(spending) / read(_REAL[spending])

    try:
        prices = pd.DataFrame({name: price_of(name) for name in index.prices})
        values = tornqvist(pd.DataFrame({name: read(name) for name in index.prices}), prices)
    except (MissingSeriesError, DownloadError) as error:
        parts.clear()
        values = 100 * sum(map(read, index.nominal)) / read(index.real)
        way_out = "For the real series, put FRED-QD in --data DIR."
        words = (
            f"Stand-in for the price of {index.covers}: the deflator of {index.stand_in}. "
            f"{error if isinstance(error, DownloadError) else way_out}"
        )
        remarks.append(Remark(Topic.STAND_IN, words))
    if values.isna().all():
        raise DataError(f"{identifier} cannot be made: {', '.join(parts)} do not overlap.")
    return Found(
        identifier,
        values.dropna(),
        f"Computed from {', '.join(parts)}",
        ", ".join(dict.fromkeys(part.file for part in parts.values())),
        digest("".join(part.sha256 for part in parts.values()).encode()),
        {"parts": [part.origin() for part in parts.values()]},
        (*remarks, *(remark for part in parts.values() for remark in part.cautions)),
        stale=any(part.stale for part in parts.values()),
        stand_in=bool(remarks),
    )
