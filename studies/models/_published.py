"""Published values, kept in data files, and their comparison with computed ones."""

import math
import tomllib
from collections.abc import Mapping
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd


def load(name: str) -> dict[str, Any]:
    """Read ``NAME.toml`` beside this file.

    Each table under ``items`` has ``item`` (its words), ``published`` and ``tolerance``, and may
    have ``note``, ``fitted`` and, as the known reason for a miss, ``reason``. A claim of sign or
    ranking leaves out both numbers. A reason may be a key of the table ``reasons``.
    Other tables are the model's own.
    """
    return tomllib.loads((resources.files(__package__) / f"{name}.toml").read_text("utf-8"))


def score(name: str, computed: Mapping[str, float | bool]) -> pd.DataFrame:
    """Set computed values, keyed as ``items`` is, beside the published ones.

    Returns ``item, published, computed, tolerance, verdict, note, fitted``. An item that was not
    computed needs data.
    """
    paper = load(name)
    items, reasons = paper["items"], paper.get("reasons", {})
    if strays := computed.keys() - items.keys():
        raise KeyError(f"{name}.toml has no items named {sorted(strays)}")
    rows = []
    for key, entry in items.items():
        published, tolerance = float(entry.get("published", 1)), float(entry.get("tolerance", 0))
        value = float(computed.get(key, math.nan))
        close = np.isclose(value, published, rtol=1e-12, atol=tolerance)
        verdict = "needs data" if math.isnan(value) else "reproduced" if close else "differs"
        reason = reasons.get(entry.get("reason"), entry.get("reason", "The reason is not known."))
        notes = [entry.get("note"), reason if verdict == "differs" else None]
        note, fitted = " ".join(filter(None, notes)), entry.get("fitted", False)
        rows.append((entry["item"], published, value, tolerance, verdict, note, fitted))
    columns = ["item", "published", "computed", "tolerance", "verdict", "note", "fitted"]
    return pd.DataFrame(rows, columns=columns)
