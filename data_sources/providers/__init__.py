"""One module per provider, which knows its layout and how to fetch it."""

from data_sources.errors import DataError, nearest
from data_sources.providers import (
    bauer_swanson,
    bis,
    census,
    dallasfed,
    fernald,
    frb,
    fred,
    jarocinski_karadi,
    jst,
    liu_wang_zha,
    oecd,
    shiller,
    worldbank,
    wuxia,
)
from data_sources.providers.provider import Contents, Provider
from data_sources.reader.choices import FileChoices
from data_sources.reader.sheets import Sheet

_MODULES = (
    shiller,
    fernald,
    census,
    frb,
    wuxia,
    worldbank,
    liu_wang_zha,
    jst,
    dallasfed,
    bis,
    oecd,
    bauer_swanson,
    jarocinski_karadi,
    fred,  # Its layout is the least distinctive, so it is tried last.
)
PROVIDERS: dict[str, Provider] = {module.PROVIDER.name: module.PROVIDER for module in _MODULES}
KNOWN = {
    identifier: meaning
    for provider in PROVIDERS.values()
    for identifier, meaning in provider.well_known().items()
}


def recognise(sheet: Sheet) -> tuple[Provider, Sheet] | None:
    """Return the provider whose layout a sheet has, and the whole sheet in plain form."""
    for provider in PROVIDERS.values():
        if not provider.selects and (plain := provider.recognise(sheet)):
            return provider, plain
    return None


def contents_of(sheets: list[Sheet], choices: FileChoices) -> list[tuple[Provider, Contents]]:
    """Return the series in a file's sheets. A sheet goes to the first provider that claims it."""
    claimed: dict[str, tuple[Provider, Contents]] = {}
    for provider in PROVIDERS.values():
        for part in provider.contents(sheets, choices):
            claimed.setdefault(part.plain.name, (provider, part))
    return list(claimed.values())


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
