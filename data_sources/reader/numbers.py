"""Read numbers written with either decimal mark, with thousands marks and missing marks."""

import math
import re
from collections.abc import Iterable

from data_sources.errors import DataError
from data_sources.reader.sheets import Cell

_MISSING = frozenset(
    ["", ".", "..", "...", "…", "-", "--", "–", "—", ":", "*", "na", "n/a", "n.a.", "n.a", "nan",
     "nd", "n.d.", "null", "none", "missing", "#n/a", "#n/a n/a", "#na", "#nv", "<na>",
     "x", "d", "s", "n", "(x)", "(d)", "(s)", "(na)"]
)  # fmt: skip
_ORNAMENTS = str.maketrans(
    {"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"} | dict.fromkeys("%$€£¥")
)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+"
    mantissa = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def _bare(spelt: str) -> str:
    spelt = spelt.translate(_ORNAMENTS).strip()
    return f"-{spelt[1:-1]}" if spelt.startswith("(") and spelt.endswith(")") else spelt


def number(value: Cell, decimal: str) -> float | None:
    """Return a cell's value, NaN if it is marked missing, or None if it is not a number."""
    if not isinstance(value, str):
        return float(value) if isinstance(value, int | float) else None
    if value.lower() in _MISSING:
        return math.nan
    if not (_PATTERNS[decimal].fullmatch(value) or _PATTERNS[decimal].fullmatch(_bare(value))):
        return None
    result = float(_bare(value).translate(_PLAIN[decimal]))
    return result if math.isfinite(result) else None


def is_number(value: Cell) -> bool:
    """Say whether a cell holds a number under either decimal mark."""
    results = (number(value, mark) for mark in _PATTERNS)
    return any(result is not None and not math.isnan(result) for result in results)


def decimal_mark(cells: Iterable[tuple[int, Cell]], separator: str, place: str) -> str:
    """Find the decimal mark from the first cell that only one mark explains.

    Cells that the chosen mark does not explain are refused later, as not being numbers.
    """
    doubt = None
    for line, value in cells:
        if isinstance(value, str) and ("." in value or "," in value):
            marks = [mark for mark, form in _PATTERNS.items() if form.fullmatch(_bare(value))]
            if len(marks) == 1:
                return marks[0]
            if marks and separator == "," and "." in value:
                return "."  # Programs that separate with commas write decimal points.
            doubt = doubt or (marks and (line, value))
    if doubt:
        line, value = doubt
        raise DataError(
            f"{place}, line {line}: '{value}' is ambiguous: it is {number(value, '.'):g} with a "
            f"decimal point and {number(value, ','):g} with a decimal comma. Pass --decimal point "
            "or comma, or set decimal for this file in the spec."
        )
    return "."
