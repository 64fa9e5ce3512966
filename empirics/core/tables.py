"""Tables as CSV and as rounded cells, with users' text kept as text in each."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"[-−]?\d+\.\d+")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Replace the control characters that a terminal would obey."""
    return _CONTROL.sub("\ufffd", text)


def _inert(value: Any) -> Any:
    """Put a quote before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and value.lstrip(" \t\r\n").startswith(tuple("=+-@"))
    return f"'{value}" if risky else value


def as_csv(table: pd.DataFrame) -> str:
    """Write a table at full precision, without its index."""
    safe = table.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(_inert))
    return safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def shown(value: Any) -> str:
    """Round a cell for reading."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | np.floating):
        return "" if value is None or value is pd.NaT or value is pd.NA else str(value)
    if math.isnan(value):
        return "–"
    size = abs(float(value))
    form = ".0f" if value.is_integer() and size < 1e9 else ".1f" if 100 <= size < 1e9 else "#.3g"
    if 1 < size < 1.1:  # Gross rates and roots differ only in their later digits.
        form = ".4f"
    return format(value + 0.0, form).rstrip(".").replace("-", "−")


def numeric_columns(table: pd.DataFrame) -> list[bool]:
    """Say which columns are set flush right: numbers, and decimals already written out."""
    return [
        column.dtype.kind in "fiu" or all(_NUMBER.fullmatch(str(cell)) for cell in column)
        for _, column in table.items()
    ]


def cells(table: pd.DataFrame) -> list[list[str]]:
    """Return the rounded rows."""
    return [[shown(value) for value in row] for row in table.itertuples(index=False)]
