"""Which series the studies use, and where they are."""

from collections import Counter
from pathlib import Path

import pandas as pd

from data_sources import DataError, MissingSeriesError
from data_sources.folder import Folder
from data_sources.providers import KNOWN, fred, split
from data_sources.providers.markets import PLACEHOLDER, MarketProvider
from data_sources.source import Source
from studies.inputs.library import file_in
from studies.inputs.options import Options
from studies.inputs.price_indexes import INDEXES, parts_of
from studies.inputs.sources import source_of
from studies.inputs.spec import Spec, builtin_names, load_spec


def _from_providers(names: list[str], spec: Spec) -> list[str]:
    parts = [part for name in names if not file_in(name, spec) for part in parts_of(name)]
    return list(dict.fromkeys(parts))


def series_in(spec: Spec) -> list[str]:
    """Return every provider's series that a spec names."""
    names = []
    for recipe in [*spec.variables.values(), *spec.checks.values()]:
        for step in recipe.chain():
            names += [*step.names(), *([step.splice.source] if step.splice else [])]
    if spec.recessions not in ("none", "nber"):
        names.append(spec.recessions)
    return _from_providers(names, spec)


def needed_by(spec: Spec) -> list[str]:
    """Return the series whose failed download stops a run of a spec.

    Checks, stand-ins and optional variables do not, and a price index has a stand-in of its own.
    """
    required = [recipe for recipe in spec.variables.values() if not recipe.optional]
    names = [name for recipe in required for name in recipe.names() if name not in INDEXES]
    if spec.recessions not in ("none", "nber"):
        names.append(spec.recessions)
    return _from_providers(names, spec)


def uses() -> dict[str, list[str]]:
    """Return, for each series, the built-in specs that name it."""
    studies: dict[str, list[str]] = {}
    for study in builtin_names():
        for name in series_in(load_spec(study)):
            studies.setdefault(name, []).append(study)
    return studies


def _for_any_market(identifier: str) -> str:
    """Put the placeholder in the place of a market's code, so that a measure takes one row."""
    provider, series = split(identifier)
    if not isinstance(provider, MarketProvider):
        return identifier
    return provider.identifier(f"{PLACEHOLDER}.{series.partition('.')[2]}")


def _coverage(name: str, source: Source, is_live: bool) -> tuple[str, str]:
    """Return the periods that a series covers, and its file or provider."""
    try:
        origin = source.get(name).origin()
    except MissingSeriesError:
        return "not in these data", ""
    place = split(name)[0].name if is_live else Path(origin["file"]).name
    return f"{origin['frequency']}, {origin['first']} to {origin['last']}", place


def listing(options: Options, everything: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return a table of series, and notes to print below it."""
    source, used, is_live = source_of(options), uses(), options.data == "live"
    present = Counter(map(_for_any_market, source.identifiers()))
    shown = {name for name in present if everything or (name in KNOWN and not is_live)} | set(used)
    rows, notes = [], []
    for name in sorted(shown, key=lambda name: (":" in name, name)):
        try:
            if PLACEHOLDER not in name:
                coverage, place = _coverage(name, source, is_live)
            elif present[name] or is_live:
                coverage, place = f"{present[name] or 'many'} markets", split(name)[0].name
            else:
                coverage, place = "not in these data", ""
        except DataError as error:
            coverage, place = "unavailable", ""
            notes.append(str(error))
        rows.append((name, coverage, place, ", ".join(used.get(name, [])), KNOWN.get(name, "")))
    if others := len(set(present) - shown):
        notes.append(f"{others} more series are there; --all lists them.")
    if isinstance(source, Folder) and source.unused:
        notes.append(f"Not in any provider's layout: {', '.join(source.unused)}.")
    notices = [split(name)[0].notice for name in present if not is_live]
    notes += dict.fromkeys(filter(None, [*notices, fred.NOTICE if is_live else ""]))
    return pd.DataFrame(rows, columns=["Series", "Coverage", "Source", "Used by", "Meaning"]), notes
