"""Published values, kept in data files, and their comparison with computed ones."""

import math
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studies.report.content import Report

Computed = dict[str, Any]
"""Numbers, and whether claims hold, under the keys of a paper's ``items``."""


def load(file: Path) -> dict[str, Any]:
    """Read a file of published values, which lies in its paper's package.

    Each table under ``items`` has ``item`` (its words), ``published`` and ``tolerance``, and may
    have ``note``, ``fitted`` and, as the known reason for a miss, ``reason``. A claim of sign or
    ranking leaves out both numbers. A note or a reason may be a key of the table ``reasons``.
    Other tables are the model's own.
    """
    return tomllib.loads(file.read_text("utf-8"))


def score(
    file: Path, computed: Mapping[str, float | bool], remarks: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Set computed values, keyed as ``items`` is, beside the published ones.

    Returns ``item, published, computed, tolerance, verdict, note, fitted``. An item that was not
    computed needs data; one that came out as NaN differs. An item's note ends with the first
    of ``remarks`` whose key starts its own.
    """
    paper = load(file)
    items, reasons = paper["items"], paper.get("reasons", {})
    if strays := computed.keys() - items.keys():
        raise KeyError(f"{file} has no items named {sorted(strays)}")
    rows = []
    for key, entry in items.items():
        published, tolerance = float(entry.get("published", 1)), float(entry.get("tolerance", 0))
        value = float(computed.get(key, math.nan))
        close = np.isclose(value, published, rtol=1e-12, atol=tolerance)
        verdict = "needs data" if key not in computed else "reproduced" if close else "differs"
        reason = reasons.get(entry.get("reason"), entry.get("reason", "The reason is not known."))
        notes = [
            reasons.get(entry.get("note"), entry.get("note")),
            reason if verdict == "differs" else None,
            next((text for start, text in (remarks or {}).items() if key.startswith(start)), None),
        ]
        note, fitted = " ".join(filter(None, notes)), entry.get("fitted", False)
        rows.append((entry["item"], published, value, tolerance, verdict, note, fitted))
    columns = ["item", "published", "computed", "tolerance", "verdict", "note", "fitted"]
    return pd.DataFrame(rows, columns=columns)


def printed(file: Path, computed: Mapping[str, Any]) -> Computed:
    """Keep those of a table's computed cells that the paper prints."""
    items = load(file)["items"]
    return {key: value for key, value in computed.items() if key in items}


def marked_verdicts(card: pd.DataFrame) -> pd.Series:
    """Return the verdicts, with the fitted ones marked."""
    return card["verdict"].where(~card["fitted"], card["verdict"] + ", fitted")


def add_claims(report: Report, card: pd.DataFrame, *paragraphs: str) -> None:
    """Add the rows of a scorecard that need no data to a model's report, and count them."""
    card = card[card["verdict"] != "needs data"]
    own = card["verdict"][~card["fitted"]]
    report.findings.append(
        f"{(own == 'reproduced').sum()} of the paper's {len(own)} numbers and claims about the "
        f"model are reproduced. {card['fitted'].sum()} more are fitted, and not counted."
    )
    shown = card.drop(columns=["tolerance", "fitted"]).assign(verdict=marked_verdicts(card))
    report.section("Beside the paper", *paragraphs)
    report.table("claims", card, "A sign or a ranking is 1 if it holds.", shown)
