"""One module per provider, with its address and its parser. Private."""

from data_sources.errors import DataError, nearest
from data_sources.providers import (
    census,
    fernald,
    frb,
    fred,
    liu_wang_zha,
    shiller,
    worldbank,
    wuxia,
)
from data_sources.providers.provider import Provider
from data_sources.reader.sheets import Sheet

# FRED's layout is the least distinctive, so it is tried last.
_MODULES = (shiller, fernald, census, frb, wuxia, worldbank, liu_wang_zha, fred)
PROVIDERS: dict[str, Provider] = {module.PROVIDER.name: module.PROVIDER for module in _MODULES}
KNOWN = {
    provider.identifier(series): meaning
    for provider in PROVIDERS.values()
    for series, meaning in provider.series.items()
}


def recognise(sheet: Sheet) -> tuple[Provider, Sheet] | None:
    """Return the provider whose layout a sheet has, and the sheet in plain form."""
    for provider in PROVIDERS.values():
        if plain := provider.recognise(sheet):
            return provider, plain
    return None


def split(identifier: str) -> tuple[Provider, str]:
    """Split ``shiller:P`` or ``GDPC1`` into a provider and its name for the series."""
    prefix, _, series = identifier.strip().rpartition(":")
    provider = PROVIDERS.get(prefix.lower() or "fred")
    if provider is None:
        raise DataError(
            f"'{identifier}' names no provider.{nearest(prefix, PROVIDERS)} Use a FRED id, one of "
            f"{', '.join(PROVIDERS)} before the colon, or a file as in 'prices.csv:column'."
        )
    return provider, series
