"""Series from the snapshot that ships with the package."""

import io
from importlib import resources

import pandas as pd

from data_sources.providers import split
from data_sources.source import Found, Source, absent, digest, observed

_FILES = {"shiller.csv": "M", "monthly.csv": "M", "quarterly.csv": "Q"}
_CREDIT = "US federal statistics (BEA, BLS, Census, Federal Reserve), as in gretl-data 2022c"


class Bundled(Source):
    """Shiller's series to 2023 and public-domain US statistics to 2022."""

    def __init__(self) -> None:
        self._found: dict[str, Found] = {}
        for name, frequency in _FILES.items():
            content = (resources.files("data_sources") / "snapshot" / name).read_bytes()
            frame = pd.read_csv(io.BytesIO(content), index_col="date")
            frame.index = pd.PeriodIndex(frame.index, freq=frequency)
            for identifier in frame:
                provider, _ = split(identifier)
                self._found[identifier.lower()] = Found(
                    identifier,
                    observed(frame[identifier], name),
                    _CREDIT if provider.name == "fred" else provider.title,
                    f"bundled snapshot, {name}",
                    digest(content),
                )

    def identifiers(self) -> list[str]:
        """Return the series in the snapshot."""
        return sorted(found.identifier for found in self._found.values())

    def get(self, identifier: str, since: pd.Period | None = None) -> Found:
        """Return a series from the snapshot."""
        provider, series = split(identifier)
        identifier = provider.identifier(series)
        if identifier.lower() not in self._found:
            raise absent(identifier, "the bundled data", self.identifiers())
        return self._found[identifier.lower()]
