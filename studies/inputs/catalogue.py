"""Which series the studies use, where they are, and how to freeze them."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from data_sources import DataError, DownloadError, MissingSeriesError
from data_sources.folder import Folder
from data_sources.live import Live
from data_sources.providers import KNOWN, fred, split
from data_sources.source import digest
from studies.inputs.library import file_in, source_of
from studies.inputs.options import Options, StudyError
from studies.inputs.price_indexes import parts_of
from studies.inputs.spec import Recipe, Spec, builtin_names, load_spec
from studies.report.folder import check_writable, staging

MANIFEST, FORMAT = "sources.json", 1


def _names(recipe: Recipe) -> Iterator[str]:
    spliced = recipe.splice and recipe.splice.source
    yield from filter(
        None, [*recipe.source, *recipe.per, recipe.deflate, recipe.less_inflation, spliced]
    )
    if recipe.stand_in:
        yield from _names(recipe.stand_in)


def series_in(spec: Spec) -> list[str]:
    """Return every provider's series that a spec names."""
    names = [name for recipe in (spec.variables | spec.checks).values() for name in _names(recipe)]
    names += [] if spec.recessions in ("none", "nber") else [spec.recessions]
    own = [part for name in names if not file_in(name, spec) for part in parts_of(name)]
    return list(dict.fromkeys(own))


def uses() -> dict[str, list[str]]:
    """Return, for each series, the built-in specs that name it."""
    found: dict[str, list[str]] = {}
    for study in builtin_names():
        for name in series_in(load_spec(study)):
            found.setdefault(name, []).append(study)
    return found


def listing(options: Options, everything: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return a table of series, and notes to print below it."""
    source, used, rows, notes = source_of(options), uses(), [], []
    present = source.identifiers()
    names = {
        *used,
        *(name for name in present if everything or (name in KNOWN and options.data != "live")),
    }
    for name in sorted(names, key=lambda name: (":" in name, name)):
        try:
            origin = source.get(name).origin()
            coverage = f"{origin['frequency']}, {origin['first']} to {origin['last']}"
            place = split(name)[0].name if options.data == "live" else Path(origin["file"]).name
        except MissingSeriesError:
            coverage, place = "not in these data", ""
        except DataError as error:
            coverage, place = "unavailable", ""
            notes.append(str(error))
        rows.append((name, coverage, place, ", ".join(used.get(name, [])), KNOWN.get(name, "")))
    if others := len(set(present) - names):
        notes.append(f"{others} more series are there; --all lists them.")
    if isinstance(source, Folder) and source.unused:
        notes.append(f"Not in any provider's layout: {', '.join(source.unused)}.")
    notes += [fred.NOTICE] if options.data == "live" else []
    return pd.DataFrame(rows, columns=["Series", "Coverage", "Source", "Used by", "Meaning"]), notes


def _ours(folder: Path) -> dict[str, str]:
    """Return the hashes of the files that an earlier fetch wrote here."""
    try:
        return dict(json.loads((folder / MANIFEST).read_text("utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def fetch(
    options: Options, names: list[str], folder: Path | None, say: Callable[[str], None]
) -> None:
    """Download series. With ``folder``, write their files there, but only if all arrived."""
    source, origins, failed = Live(options.vintage, options.cache), [], []
    if folder:
        check_writable(folder)
    say(fred.NOTICE)
    for name in names or (series_in(load_spec("", options.spec)) if options.spec else uses()):
        try:
            found = source.get(name)
        except MissingSeriesError as error:
            if names:
                raise
            say(f"Skipped: {error}")
        except DownloadError as error:
            failed.append(str(error))
        else:
            origins.append(found.origin())
            say(f"{found.identifier}: {origins[-1]['first']} to {origins[-1]['last']}")
            for caution in found.cautions:
                say(f"  ! {caution}")
    if failed:
        kept = f"{len(failed)} series failed, so nothing was written to {folder}." if folder else ""
        raise DownloadError("\n".join(filter(None, [kept, *failed])))
    if folder is None:
        return
    hashes = _ours(folder)
    for name, content in source.files.items():
        if (folder / name).is_file() and digest((folder / name).read_bytes()) not in (
            hashes.get(name),
            digest(content),
        ):
            raise StudyError(
                f"{folder / name} exists and was not written by a fetch. Choose another --to."
            )
        hashes[name] = digest(content)
    with staging(folder) as staged:
        for name, content in source.files.items():
            (staged / name).write_bytes(content)
        record = {"format_version": FORMAT, "files": hashes, "series": origins}
        (staged / MANIFEST).write_text(json.dumps(record, indent=2), encoding="utf-8")
    say(f"Wrote {len(source.files)} files. Use them with --data {folder}")
