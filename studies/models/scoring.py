"""Published values, kept in each paper's package, and their comparison with computed ones.

A file of published values has these tables, and any others that its paper needs.

``[items]``
    Each has ``item`` (its words), ``published`` and ``tolerance``. A yes-or-no claim leaves out
    both numbers. It may have a ``note`` and, for a miss, the known ``reason``. ``fitted`` says that
    it passes through a choice made to match the paper; ``data``, that it checks the data and no
    model; ``repeat``, that it summarises again what another row has counted.
``[readings.NAME]``
    Scores the ``items`` that match some patterns once more, as ``NAME_key``, under a choice made
    to match the paper. It has a ``title``, a ``note``, a ``reason`` and perhaps ``tolerances``.
``[reasons]``
    Texts that a note or a reason may name by their key.
"""

import math
import tomllib
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studies.report.content import Report

Computed = dict[str, Any]
"""Numbers, and whether claims hold, under the keys of a paper's ``items``."""

VERDICTS = ("reproduced", "differs", "inconclusive", "needs data")
_ZERO_PASSES = "The tolerance would also pass a computed zero, so agreement shows nothing."
_UNKNOWN = "The reason is not known."


def load(file: Path) -> dict[str, Any]:
    """Read a file of published values, with the rows of its ``readings`` among the ``items``."""
    paper = tomllib.loads(file.read_text("utf-8"))
    as_printed = dict(paper["items"])
    for name, reading in paper.get("readings", {}).items():
        for key, entry in as_printed.items():
            if any(fnmatchcase(key, pattern) for pattern in reading["items"]):
                paper["items"][f"{name}_{key}"] = _read_again(key, entry, reading)
    return paper


def _read_again(key: str, entry: dict[str, Any], reading: dict[str, Any]) -> dict[str, Any]:
    changes = {
        "item": f"{entry['item']} ({reading['title']})",
        "note": reading["note"],
        "reason": reading.get("reasons", {}).get(key, reading.get("reason", _UNKNOWN)),
        "fitted": True,
    }
    if key in reading.get("tolerances", {}):
        changes["tolerance"] = reading["tolerances"][key]
    return entry | changes


def under(reading: str, computed: Mapping[str, Any]) -> Computed:
    """Key computed values as the rows of one of a paper's ``readings`` are."""
    return {f"{reading}_{key}": value for key, value in computed.items()}


def _agrees(entry: dict[str, Any], value: float) -> bool:
    published, tolerance = entry.get("published", 1), entry.get("tolerance", 0)
    return bool(np.isclose(float(value), published, rtol=1e-12, atol=tolerance))


def _judge(entry: dict[str, Any], value: float, doubt: str | None) -> tuple[str, str | None]:
    """Return the verdict on a computed value, and what explains it."""
    if not _agrees(entry, value):
        return "differs", entry.get("reason", _UNKNOWN)
    if entry.get("published", 1) != 0 and _agrees(entry, 0.0):
        return "inconclusive", _ZERO_PASSES
    return ("inconclusive", doubt) if doubt else ("reproduced", None)


def _flips(
    key: str, entry: dict[str, Any], value: float, variants: Mapping[str, Mapping[str, Any]]
) -> list[str]:
    """Name the other assumptions under which a row's agreement with the paper is reversed."""
    return [
        assumption
        for assumption, values in variants.items()
        if key in values and _agrees(entry, values[key]) != _agrees(entry, value)
    ]


def score(
    file: Path,
    computed: Mapping[str, float | bool],
    remarks: Mapping[str, str] | None = None,
    *,
    degenerate: Mapping[str, str] | None = None,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
) -> pd.DataFrame:
    """Set computed values beside the published ones.

    Parameters
    ----------
    file : Path
        The paper's published values.
    computed : mapping
        Keyed as ``items`` is. An absent item needs data, and one that is NaN differs.
    remarks : mapping of str to str
        An item's note ends with the first of these whose key starts its own.
    degenerate : mapping of str to str
        Items whose agreement is inconclusive, each with the reason.
    variants : mapping
        From the words for another value of an assumed parameter to what is computed under it.

    Returns
    -------
    DataFrame
        Columns ``item, published, computed, tolerance, verdict, note, fitted, kind, checks,
        repeat, flips_with``.
    """
    paper = load(file)
    items, reasons = paper["items"], paper.get("reasons", {})
    if strays := computed.keys() - items.keys():
        raise KeyError(f"{file} has no items named {sorted(strays)}")
    rows = []
    for key, entry in items.items():
        value = float(computed.get(key, math.nan))
        verdict, why, flips = "needs data", None, ""
        if key in computed:
            verdict, why = _judge(entry, value, (degenerate or {}).get(key))
            flips = "; ".join(_flips(key, entry, value, variants or {}))
        notes = [
            *(reasons.get(text, text) for text in (entry.get("note"), why)),
            next((text for start, text in (remarks or {}).items() if key.startswith(start)), None),
            flips and f"The verdict flips with {flips}.",
        ]
        rows.append(
            {
                "item": entry["item"],
                "published": float(entry.get("published", 1)),
                "computed": value,
                "tolerance": float(entry.get("tolerance", 0)),
                "verdict": verdict,
                "note": " ".join(filter(None, notes)),
                "fitted": entry.get("fitted", False),
                "kind": "number" if "published" in entry else "claim",
                "checks": "data" if entry.get("data") else "model",
                "repeat": entry.get("repeat", False),
                "flips_with": flips,
            }
        )
    return pd.DataFrame(rows)


def printed(file: Path, computed: Mapping[str, Any]) -> Computed:
    """Keep those of a table's computed cells that the paper prints."""
    items = load(file)["items"]
    return {key: value for key, value in computed.items() if key in items}


def for_readers(card: pd.DataFrame) -> pd.DataFrame:
    """Return a scorecard as a page shows it, with each row's marks beside its verdict."""
    marks = {", fitted": card["fitted"], ", repeat": card["repeat"]}
    marks[", flips"] = card["flips_with"] != ""
    verdict = card["verdict"]
    for mark, marked in marks.items():
        verdict = verdict.mask(marked, verdict + mark)
    shown = ["item", "published", "computed", "tolerance", "verdict", "note"]
    return card[shown].assign(verdict=verdict)


def add_claims(report: Report, card: pd.DataFrame, *paragraphs: str) -> None:
    """Add the rows of a scorecard that need no data to a model's report, and count them."""
    card = card[card["verdict"] != "needs data"]
    passes = card["verdict"] == "reproduced"
    independent, fitted = passes[~card["fitted"]], passes[card["fitted"]]
    report.findings.append(
        f"{independent.sum()} of the paper's {len(independent)} numbers and claims about the model "
        f"are reproduced. So are {fitted.sum()} of {len(fitted)} more that rest on a choice made "
        "to match it."
    )
    report.section("Beside the paper", *paragraphs)
    shown = for_readers(card).drop(columns="tolerance")
    report.table("claims", card, "A yes-or-no claim is 1 if it holds.", shown)
