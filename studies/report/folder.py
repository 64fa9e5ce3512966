"""Write reports so that a failed or interrupted run leaves the earlier ones whole."""

import json
import math
import os
import platform
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from empirics.core.cautions import Code, coded
from empirics.core.latex import as_latex
from empirics.core.tables import as_csv
from empirics.plots import painter
from studies.inputs.options import StudyError
from studies.report.cautions import merged
from studies.report.content import Block, Report
from studies.report.page import render, report_page

FORMAT = 1
_PACKAGES = ["bubble-empirics", "numpy", "scipy", "pandas", "numba", "statsmodels", "matplotlib"]


def _plain(value: Any) -> Any:
    """Turn a value into strict JSON: no NaN, no NumPy types."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def _files(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _for_paper(block: Block, report: Report) -> str:
    """Write a table as LaTeX. Its caption's first sentence is the title, and the rest are notes."""
    assert block.shown is not None
    title, _, rest = block.text.partition(". ")
    about = report.subtitle.replace(" · ", ", ")
    source = f"Source: {report.title} ({about})." if about else ""
    stand_ins = [caution for caution in merged(report.cautions) if caution.code == Code.STAND_IN]
    notes = [rest, source, *(caution.partition(". ")[0].rstrip(".") + "." for caution in stand_ins)]
    return as_latex(block.shown, title.rstrip("."), list(filter(None, notes)))


def _draft(report: Report, folder: Path) -> None:
    """Write a whole report into an empty folder."""
    for part in ("figures", "tables"):
        (folder / part).mkdir(parents=True)
    # The tables come first, while a second process may still be painting.
    texts = {f"tables/{name}.csv": as_csv(table) for name, table in report.tables.items()}
    for block in report.blocks:
        if block.shown is not None:
            texts[f"tables/{block.name}.tex"] = _for_paper(block, report)
    images = {}
    for name, (png, pdf) in zip(
        report.figures, painter.finish(report.figures.values()), strict=True
    ):
        (folder / "figures" / f"{name}.png").write_bytes(png)
        (folder / "figures" / f"{name}.pdf").write_bytes(pdf)
        images[name] = png
    texts["report.html"] = report_page(report, images)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    for name, save in report.files.items():
        save(folder / name)
    results = {
        "format_version": FORMAT,
        "study": report.study,
        "title": report.title,
        "findings": report.findings,
        "cautions": report.cautions,
        "caution_codes": [caution.code for caution in coded(Code.ASSUMED, report.cautions)],
        "headline": report.headline,
        "seed": report.settings.get("seed"),
        "settings": report.settings,
        "inputs": report.inputs,
        "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
        "files": _files(folder),
    }
    text = json.dumps(_plain(results), indent=2, ensure_ascii=False)
    (folder / "results.json").write_text(text + "\n", encoding="utf-8")


def _superseded(staged: Path, folder: Path) -> list[str]:
    """List the files that earlier reports here declared as theirs."""
    names = []
    for manifest in staged.rglob("results.json"):
        inner = manifest.parent.relative_to(staged)
        try:
            listed = json.loads((folder / inner / "results.json").read_text("utf-8"))["files"]
            names += [
                (inner / name).as_posix() for name in set(listed) & set(_files(folder / inner))
            ]
        except (OSError, ValueError, KeyError, TypeError):
            continue  # No earlier report, so every file there is the user's.
    return names


def _swap(staged: Path, folder: Path, attic: Path) -> None:
    """Move the staged files into place. If that fails half-way, put the old ones back."""
    new = _files(staged)
    moves = [
        (folder / name, attic / name)
        for name in dict.fromkeys([*_superseded(staged, folder), *new])
        if (folder / name).is_file()
    ] + [(staged / name, folder / name) for name in new]
    done = 0
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            done += 1
            os.replace(source, target)
    except BaseException:
        for source, target in reversed(moves[:done]):
            if not source.exists():
                os.replace(target, source)
        raise


def _unwritable(folder: Path, error: OSError) -> StudyError:
    return StudyError(f"Cannot write to {folder}: {error.strerror}. Choose another folder.")


def check_writable(folder: Path) -> None:
    """Refuse an unusable folder before any long work, without creating it."""
    existing = next(p for p in [folder.absolute(), *folder.absolute().parents] if p.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files replace those in ``folder`` if all goes well."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as work:
            staged = Path(work) / "new"
            staged.mkdir()
            yield staged
            _swap(staged, folder, Path(work) / "old")
    except OSError as error:
        raise _unwritable(folder, error) from None


def _tidy(report: Report) -> None:
    for leftover in report.leftovers:
        shutil.rmtree(leftover, ignore_errors=True)
        with suppress(OSError):  # It stays if another model's unfinished run is in it.
            leftover.parent.rmdir()


def write(report: Report, folder: Path) -> Path:
    """Write ``report.html``, ``results.json``, ``figures/`` and ``tables/``; return the page."""
    with staging(Path(folder)) as staged:
        _draft(report, staged)
    _tidy(report)
    return Path(folder) / "report.html"


def write_index(title: str, reports: list[Report], folder: Path) -> Path:
    """Write one page that leads to the reports already written under their studies' names."""
    parts = []
    for report in reports:
        names = [block.name for block in report.key_blocks if block.kind == "figure"]
        figures = folder / report.study / "figures"
        parts.append((report, {name: (figures / f"{name}.png").read_bytes() for name in names}))
    with staging(folder) as staged:
        page = render("index.html", title=title, parts=parts)
        (staged / "index.html").write_text(page, encoding="utf-8")
    return folder / "index.html"
