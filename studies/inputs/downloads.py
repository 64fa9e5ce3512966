"""Freeze downloads in a folder, and check which providers answer."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from data_sources import DataError, DownloadError, MissingSeriesError
from data_sources.downloader import Fetcher
from data_sources.live import Live
from data_sources.providers import PROVIDERS, split
from data_sources.source import digest
from studies.inputs.catalogue import needed_by, series_in
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import Spec, builtin_names, load_spec
from studies.report.folder import check_writable, staging

MANIFEST, FORMAT = "sources.json", 1
_MAIN_JOB = ("shocks", "regimes")
Say = Callable[[str], None]


def _wanted(options: Options, names: list[str]) -> dict[str, bool]:
    """Return the series to fetch, and for each whether a freeze is useless without it."""
    if names:
        samples = [PROVIDERS[name].samples() if name in PROVIDERS else [name] for name in names]
        if nowhere := [name for name, series in zip(names, samples, strict=True) if not series]:
            raise StudyError(f"The data of {PROVIDERS[nowhere[0]].title} cannot be downloaded.")
        return {name: True for series in samples for name in series}
    specs: list[Spec]
    if options.spec:
        spec = load_spec("", options.spec)
        specs = essential = [spec.for_market(market) for market in spec.markets] or [spec]
    else:
        specs = [spec for spec in map(load_spec, builtin_names()) if not spec.markets]
        essential = list(map(load_spec, _MAIN_JOB))
    needed = {name for spec in essential for name in needed_by(spec)}
    return {name: name in needed for spec in specs for name in series_in(spec)}


def fetch(options: Options, names: list[str], folder: Path | None, say: Say) -> None:
    """Download series. With ``folder``, write their files there, if all that are needed came."""
    source = Live(options.vintage, options.cache)
    if folder:
        check_writable(folder)
    origins = []
    notices: set[str] = set()
    failed: dict[str, str] = {}
    wanted = _wanted(options, names)
    for name in wanted:
        try:
            series = source.get(name)
        except MissingSeriesError as error:
            if names:
                raise
            say(f"Skipped: {error}")
            continue
        except DownloadError as error:
            failed[name] = str(error)
            if not wanted[name]:
                say(f"Skipped: {error}")
            continue
        origins.append(origin := series.origin())
        if origin.get("notice", "") not in {"", *notices}:
            notices.add(origin["notice"])
            say(origin["notice"])
        say(f"{series.identifier}: {origin['first']} to {origin['last']}")
        for caution in series.cautions:
            say(f"  ! {caution}")
    if fatal := [message for name, message in failed.items() if wanted[name] or not origins]:
        kept = f"{len(fatal)} series failed, so nothing was written to {folder}." if folder else ""
        raise DownloadError("\n".join(filter(None, [kept, *fatal])))
    if failed:
        say(f"Not fetched: {', '.join(failed)}. Reports will say what they did without them.")
    if folder:
        _freeze(folder, source.files, {"series": origins, "failed": failed})
        say(f"Wrote {len(source.files)} files. Use them with --data {folder}")


def _earlier_hashes(folder: Path) -> dict[str, str]:
    """Return the hashes of the files that an earlier fetch wrote here."""
    try:
        return dict(json.loads((folder / MANIFEST).read_text("utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _freeze(folder: Path, files: dict[str, bytes], record: dict[str, Any]) -> None:
    """Write the files and their manifest, and overwrite nothing that a fetch did not write."""
    hashes = _earlier_hashes(folder)
    for name, content in files.items():
        path, ours = folder / name, (hashes.get(name), digest(content))
        if path.is_file() and digest(path.read_bytes()) not in ours:
            raise StudyError(f"{path} exists and was not written by a fetch. Choose another --to.")
        hashes[name] = digest(content)
    with staging(folder) as staged:
        for name, content in files.items():
            (staged / name).write_bytes(content)
        manifest = {"format_version": FORMAT, "files": hashes} | record
        (staged / MANIFEST).write_text(json.dumps(manifest, indent=2), encoding="utf-8")


def check(say: Say) -> None:
    """Try each provider once, past the cache. Fail if the main job could not run on live data."""
    source = Live(cache="off", fetcher=Fetcher(attempts=1))
    needed = {split(name)[0].name for job in _MAIN_JOB for name in needed_by(load_spec(job))}
    answered, failed, fatal = 0, 0, []
    for provider in sorted(PROVIDERS.values(), key=lambda provider: provider.name not in needed):
        for title, name in provider.probes().items():
            try:
                series = source.get(name)
            except DataError as error:
                failed += 1
                say(f"FAILED    {title}")
                say(f"          {str(error).replace(' No cached copy is at hand.', '')}")
                if provider.name in needed and title == provider.title:
                    fatal.append(title)
            else:
                answered += 1
                say(f"answered  {title}: {name} runs to {series.values.index[-1]}")
                for caution in series.cautions if series.stale else ():
                    say(f"          {caution}")
    say(f"{answered} answered and {failed} failed.")
    if fatal:
        raise DownloadError(
            f"'bubbles run --data live' cannot do without: {'; '.join(fatal)}. The lines above "
            "say what to do."
        )
    say("'bubbles run --data live' has what it needs.")
