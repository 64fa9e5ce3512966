"""Price indexes that are chained from the national accounts, for any spec to name."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data_sources import DataError, DownloadError
from data_sources.source import Found, Source, digest
from studies.inputs.recipes import to_frequency
from studies.inputs.spec import Recipe


class _Index(NamedTuple):
    """Each kind of spending with its price, and the deflator that stands in without FRED-QD."""

    covers: str
    prices: dict[str, str]
    stand_in: str
    nominal: tuple[str, ...]
    real: str


_DEFLATED = {"PNFIx"}
"""Series of real spending, which give a price by dividing the nominal one."""
INDEXES = {
    "index:consumption": _Index(
        "nondurables and services", {"PCND": "DNDGRG3Q086SBEA", "PCESV": "DSERRG3Q086SBEA"},
        "all consumption", ("PCND", "PCESV", "PCDG"), "PCECC96",
    ),
    "index:investment": _Index(
        "durables and business investment", {"PCDG": "DDURRG3Q086SBEA", "PNFI": "PNFIx"},
        "all private investment", ("GPDI",), "GPDIC1",
    ),
}  # fmt: skip


def parts_of(name: str) -> list[str]:
    """Return the providers' series that an index may need. Any other series is its own part."""
    if (index := INDEXES.get(name)) is None:
        return [name]
    return [*index.prices, *index.prices.values(), *index.nominal, index.real]


def tornqvist(spending: pd.DataFrame, prices: pd.DataFrame) -> pd.Series:
    """Chain the columns' price changes, weighted by their mean shares in adjacent periods."""
    dates = spending.dropna().index.intersection(prices.dropna().index)
    shares = spending.loc[dates].div(spending.loc[dates].sum(axis=1), axis=0)
    changes = (shares + shares.shift()) / 2 * np.log(prices.loc[dates]).diff()
    return 100 * np.exp(changes.sum(axis=1).cumsum())


def price_index(identifier: str, source: Source, since: pd.Period | None) -> Found:
    """Make one of ``INDEXES``, quarterly, from the series of ``source``."""
    index, parts, cautions = INDEXES[identifier], dict[str, Found](), []

    def read(name: str) -> pd.Series:
        parts[name] = source.get(name, since)
        return to_frequency(parts[name].values, name, "quarterly", Recipe(source=[name]))

    try:
        prices = {
            name: read(name) / read(price) if price in _DEFLATED else read(price)
            for name, price in index.prices.items()
        }
        values = tornqvist(pd.DataFrame({n: read(n) for n in prices}), pd.DataFrame(prices))
    except DownloadError:
        raise
    except DataError:
        if set(index.prices.values()) <= set(source.identifiers()):
            raise  # FRED-QD is there, so something is wrong with a file.
        parts.clear()
        values = 100 * sum(map(read, index.nominal)) / read(index.real)
        cautions.append(
            f"Stand-in for the price of {index.covers}: the deflator of {index.stand_in}. For the "
            "real series, put FRED-QD in --data DIR."
        )
    if values.isna().all():
        raise DataError(f"{identifier} cannot be made: {', '.join(parts)} do not overlap.")
    return Found(
        identifier,
        values.dropna(),
        f"Computed from {', '.join(parts)}",
        ", ".join(dict.fromkeys(part.file for part in parts.values())),
        digest("".join(part.sha256 for part in parts.values()).encode()),
        {"parts": [part.origin() for part in parts.values()]},
        (*cautions, *(caution for part in parts.values() for caution in part.cautions)),
        stale=any(part.stale for part in parts.values()),
        stand_in=bool(cautions),
    )
