"""Numbers that stand for a missing value, such as -99.99."""

import re

import numpy as np

from data_sources.reader._cells import text
from data_sources.reader._series import FileSeries, SheetWork, listing

_SPEAKS_OF_GAPS = re.compile(
    r"missing|\bgaps\b|(not |un)available|no (data|value|observation)|\bn/?a\b|\bnan\b|fehlend"
    r"|manquant|faltante"
)
_NUMBER = r"(-?\d+(?:[.,]\d+)?)(?![\w%-]|[.,]\d)"
_START = r"(?<![\w.-])(?<!\d,)"
# "Data for 1999 are missing" and "3 missing values" declare nothing.
_DECLARATIONS = (
    re.compile(rf"{_START}(?<!\d )(?=-\d|999){_NUMBER}"),
    re.compile(
        rf"(?:coded|denoted|indicated|marked|represented|shown)(?: as| by| with)? ['\"]?{_NUMBER}"
    ),
    re.compile(rf"(?:\bcode:?|missing ?=) ?{_NUMBER}"),
    re.compile(rf"{_START}{_NUMBER}['\"]? ?(?:=|means|denotes|indicates|marks|stands for)"),
)
_USUAL_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, 9999.0, 99999.0)


def apply_missing_codes(work: SheetWork, series: list[FileSeries]) -> None:
    """Blank the codes that the sheet's notes declare, and point out likely ones that they don't."""
    codes = _declared(work)
    blanked, suspects = 0, []
    for each in series:
        if codes:
            coded = np.isin(each.values, codes)
            each.values = np.where(coded, np.nan, each.values)
            blanked += coded.sum()
        if (code := _outlying_code(each.values)) is not None:
            suspects.append(f"{code:g} in '{each.name}'")
    if blanked:
        spelt = " or ".join(f"{code:g}" for code in codes)
        work.notes.append(f"The file declares {spelt} as missing, which {blanked:,} values are.")
    if suspects:
        work.cautions.append(
            f"Some numbers look like codes for missing values, but were kept: "
            f"{listing(suspects, 5)}. If they are codes, put a line such as 'Missing values are "
            f"coded {suspects[0].split()[0]}' above the table."
        )


def _declared(work: SheetWork) -> list[float]:
    codes = set()
    for _, cells in work.prose:
        line = " ".join(text(value) for value in cells if value != "").lower().replace("−", "-")
        for sentence in re.split(r"[.;] ", line) if _SPEAKS_OF_GAPS.search(line) else []:
            for pattern in _DECLARATIONS if _SPEAKS_OF_GAPS.search(sentence) else ():
                codes |= {float(code.replace(",", ".")) for code in pattern.findall(sentence)}
    return sorted(code for code in codes if not 1000 <= code < 2200)


def _outlying_code(values: np.ndarray) -> float | None:
    """Return a usual code that is a series' extreme and lies far from all its other values."""
    for extreme in (np.fmin.reduce(values), np.fmax.reduce(values)):
        if extreme in _USUAL_CODES:
            others = values[(values != extreme) & ~np.isnan(values)]
            if not len(others) or np.abs(others - extreme).min() > 0.5 * np.ptp(others) + 10:
                return float(extreme)
    return None
