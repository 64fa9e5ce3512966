"""Read numbers written with either decimal mark, with thousands marks and missing marks."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from data_sources.errors import DataError
from data_sources.reader._cells import Cell

_MISSING_SIGNS = ". .. ... .... … - -- --- – — － : * ***"
_MISSING_WORDS = "na n/a n.a. n.a nan nd n.d. null none missing <na> x d s n (x) (d) (s) (na)"
_MISSING = frozenset(["", *_MISSING_SIGNS.split(), *_MISSING_WORDS.split()])
# A spreadsheet's errors in any language (#DIV/0!, #N/A, #WERT!, Err:502), Eurostat's colon with a
# flag, and Stata's .a to .z.
_ALSO_MISSING = re.compile(r"#[¡¿]?[^\W\d][\w/ .]{0,28}[!?]?|err:\d{3}|: ?[a-z@|]{1,4}|\.[a-z]")
# Marks such as "provisional" and "break" after a number. Those that scale it (k, m, bn) are none.
_FLAG = re.compile(r"(?<=[\d%])(?: +(?!bn$)[bcdefinprsuz]{1,3}| ?[(\[][a-zA-Z]{1,2}[)\]]| ?[*†]+)$")
_SIMPLE = re.compile(r"-?\d{1,30}(?:\.\d+)?", re.ASCII)
_VOTES = 200
_ORNAMENTS = str.maketrans(
    {"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
    | dict.fromkeys("%$€£¥")
    | dict(zip("０１２３４５６７８９．，－", "0123456789.,-", strict=True))
)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+"
    mantissa = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def _bare(spelt: str) -> str:
    spelt = _FLAG.sub("", spelt).translate(_ORNAMENTS).strip()
    return f"-{spelt[1:-1]}" if spelt.startswith("(") and spelt.endswith(")") else spelt


def number(value: Cell, decimal: str) -> float | None:
    """Return a cell's value, NaN if it is marked missing, or None if it is not a number."""
    if not isinstance(value, str):
        return float(value) if isinstance(value, int | float) and not math.isinf(value) else None
    if decimal == "." and _SIMPLE.fullmatch(value):
        return float(value)
    if value.lower() in _MISSING or _ALSO_MISSING.fullmatch(value.lower()):
        return math.nan
    bare = _bare(value)
    if not _PATTERNS[decimal].fullmatch(bare):
        return None
    result = float(bare.translate(_PLAIN[decimal]))
    return result if math.isfinite(result) else None


@functools.lru_cache(maxsize=10_000)
def is_number(value: Cell) -> bool:
    """Say whether a cell holds a number under either decimal mark."""
    results = (number(value, mark) for mark in _PATTERNS)
    return any(result is not None and not math.isnan(result) for result in results)


def read_numbers(cells: np.ndarray, decimal: str) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Read a vector of cells.

    Returns their values, which of them are neither numbers nor marked missing (their value is
    NaN), and the flags that stood after numbers.
    """
    codes, distinct = pd.factorize(cells)
    # Most cells are digits and a point, which need none of the care that `number` takes.
    simple = np.array([type(value) is str and bool(_SIMPLE.fullmatch(value)) for value in distinct])
    simple &= decimal == "."
    others = distinct[~simple]
    results = [number(value, decimal) for value in others]
    values = np.empty(len(distinct))
    values[simple] = distinct[simple].astype(float)
    values[~simple] = np.array(results, dtype=float)
    unread = np.zeros(len(distinct), dtype=bool)
    unread[~simple] = [result is None for result in results]
    numbers = others[~np.isnan(values[~simple])]
    flags = (_FLAG.search(value) for value in numbers if isinstance(value, str))
    return values[codes], unread[codes], sorted({flag[0].strip() for flag in flags if flag})


def decimal_mark(cells: Iterable[tuple[int, Cell]], separator: str, place: str) -> str:
    """Find the decimal mark by a vote among the first cells that only one mark explains.

    Cells that the chosen mark does not explain are reported later, as not being numbers.
    """
    votes: Counter[str] = Counter()
    doubt = None
    examined = 0
    for line, value in cells:
        if not (isinstance(value, str) and ("." in value or "," in value)):
            continue
        marks = _marks_that_fit(value)
        if len(marks) == 1:
            votes[marks[0]] += 1
        elif marks and doubt is None:
            doubt = (line, value)
        examined += bool(marks)
        # Programs that separate with commas write decimal points.
        if len(marks) == 2 and separator == "," and "." in value and not votes:
            return "."
        if votes and examined >= _VOTES:
            break
    if votes:
        return votes.most_common(1)[0][0]
    if doubt:
        line, value = doubt
        raise DataError(
            f"{place}, line {line}: '{value}' is ambiguous: it is {number(value, '.'):g} with a "
            f"decimal point and {number(value, ','):g} with a decimal comma. Pass --decimal point "
            "or comma, or set decimal for this file in the spec."
        )
    return "."


@functools.lru_cache(maxsize=10_000)
def _marks_that_fit(value: str) -> list[str]:
    bare = _bare(value)
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(bare)]
