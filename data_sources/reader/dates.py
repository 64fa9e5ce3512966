"""Read a column of dates, in whichever spelling, as periods.

A cell such as ``01/02/2005`` or ``1999.1`` has several readings. Each reading is tried on the
whole column, and the one that gives a regular series wins. If several do, the file is refused.
"""

import datetime
import functools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_sources.errors import DataError
from data_sources.reader.sheets import Cell, text

FREQUENCIES = {"daily": "D", "monthly": "M", "quarterly": "Q", "annual": "Y"}
_MONTH_NAMES = (
    "jan january januar janv janvier ene enero jän",
    "feb february februar févr février febrero",
    "mar march mär märz mrz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
MONTHS = {name: i for i, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_CLOCK = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s?(am|pm|z|[+-]\d\d:?\d\d)?$")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_PLAIN = re.compile(r"\w[\w\s.,:/'-]*")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_ANY = "any"
_OPTIONS = {
    "day-first": ("date_order", "day-first"),
    "month-first": ("date_order", "month-first"),
    "months": ("frequency", "monthly"),
    "decimal months": ("frequency", "monthly"),
    "quarters": ("frequency", "quarterly"),
    "fractions of a year in quarters": ("frequency", "quarterly"),
    "fractions of a year in months": ("frequency", "monthly"),
}


class Stamp(NamedTuple):
    """One reading of a cell. A year below 100 still lacks its century."""

    year: int
    month: int
    day: int
    frequency: str


def frequency_name(index: pd.PeriodIndex) -> str:
    """Return ``daily``, ``monthly``, ``quarterly`` or ``annual``."""
    return next(name for name, code in FREQUENCIES.items() if index.freqstr.startswith(code))


def _day(date: datetime.date) -> Stamp:
    return Stamp(date.year, date.month, date.day, "D")


def _quarter(year: int, quarter: int) -> Stamp:
    return Stamp(year, 3 * quarter - 2, 1, "Q")


def _from_digits(digits: str) -> dict[str, Stamp]:
    number = int(digits)
    if len(digits) == 8:
        return {_ANY: Stamp(number // 10000, number // 100 % 100, number % 100, "D")}
    if len(digits) == 6:
        return _from_year_and_number(digits[:4], "-", digits[4:])
    if 3000 <= number < 80000:
        return {_ANY: _day(_EXCEL_EPOCH + datetime.timedelta(number))}
    if len(digits) != 4:
        return {}
    first = {f"fractions of a year in {unit}s": unit[0].upper() for unit in ("quarter", "month")}
    starts = {name: Stamp(number, 1, 1, code) for name, code in first.items()}
    return {_ANY: Stamp(number, 1, 1, "Y"), **starts}


def _from_year_and_number(digits: str, mark: str, part: str) -> dict[str, Stamp]:
    year, found = int(digits), {}
    if len(part) <= 2:
        found = {"months": Stamp(year, int(part), 1, "M"), "quarters": _quarter(year, int(part))}
        if mark in "-/" and part.startswith("0"):
            del found["quarters"]
    if mark in ".,":
        if len(part) <= 2:
            found["decimal months"] = Stamp(year, int(part.ljust(2, "0")), 1, "M")
        fraction = float(f"0.{part}")
        if (8 * fraction).is_integer():
            found["fractions of a year in quarters"] = _quarter(year, int(4 * fraction) + 1)
        if abs(24 * fraction - round(24 * fraction)) < 0.13:
            month = round(24 * fraction) // 2 + 1
            found["fractions of a year in months"] = Stamp(year, month, 1, "M")
        if not fraction:
            found[_ANY] = Stamp(year, 1, 1, "Y")
    return found


def _from_tokens(spelt: str) -> dict[str, Stamp]:
    tokens = _TOKEN.findall(spelt)
    if len(tokens) == 2 and tokens[1] in _ROMAN:
        tokens = [tokens[0], "q", _ROMAN[tokens[1]]]
    if len(tokens) > 3 or any(len(token) > 18 for token in tokens):
        return {}
    shape = "".join(
        ("Y" if len(t) == 4 else "n" if len(t) <= 2 else "#") if t.isdecimal()
        else "B" if t in MONTHS
        else "Q" if t in ("q", "t", "k", "qtr", "quarter", "quartal")
        else "M" if t == "m" else "?"
        for t in tokens
    )  # fmt: skip
    a, b, c = (int(t) if t.isdecimal() else MONTHS.get(t, 0) for t in [*tokens, "", ""][:3])
    if shape in ("Y", "#"):
        return _from_digits(tokens[0])
    if shape in ("Yn", "Y#", "YY"):
        return _from_year_and_number(tokens[0], spelt[4], tokens[1])
    if shape == "nY" and spelt[len(tokens[0])] != ",":
        return {"months": Stamp(b, a, 1, "M")}
    if shape in ("nnY", "nnn"):
        return {"day-first": Stamp(c, b, a, "D"), "month-first": Stamp(c, a, b, "D")}
    if shape == "nQn":
        shape = "nQY" if len(tokens[0]) == 1 else "YQn"
    stamps = {
        "YQn": _quarter(a, c), "QnY Qnn": _quarter(c, b), "nQY": _quarter(c, a),
        "YMn": Stamp(a, c, 1, "M"), "BY Bn": Stamp(b, a, 1, "M"), "YB nB": Stamp(a, b, 1, "M"),
        "Ynn YBn": Stamp(a, b, c, "D"), "nBY nBn": Stamp(c, b, a, "D"),
        "BnY Bnn": Stamp(c, a, b, "D"),
    }  # fmt: skip
    return next(({_ANY: s} for shapes, s in stamps.items() if shape in shapes.split()), {})


def _valid(stamp: Stamp) -> bool:
    if not (stamp.year < 100 or 1000 <= stamp.year < 2200):
        return False
    try:
        datetime.date(stamp.year if stamp.year >= 100 else 2000, stamp.month, stamp.day)
    except ValueError:
        return False
    return True


@functools.lru_cache(maxsize=50_000)
def readings(value: Cell) -> dict[str, Stamp]:
    """Return each way of reading a cell as a date; nothing if it is not one."""
    if isinstance(value, datetime.date):
        return {_ANY: _day(value)}
    spelt = _CLOCK.sub("", text(value).lower())
    if not _PLAIN.fullmatch(spelt):
        return {}
    return {name: stamp for name, stamp in _from_tokens(spelt).items() if _valid(stamp)}


def _with_centuries(years: np.ndarray) -> np.ndarray:
    """Give two-digit years the century that avoids both jumps and the future."""
    short = years < 100
    if not short.any():
        return years
    run = years[0] + np.concatenate([[0], np.cumsum((np.diff(years) + 50) % 100 - 50)])
    if short.all():
        return run + (datetime.date.today().year - run.max()) // 100 * 100
    return np.where(short, run + (years - run)[~short][0], years)


def _periods(stamps: list[Stamp], frequency: str | None) -> pd.PeriodIndex:
    """Date the rows at the coarsest frequency that their spacing shows."""
    years, months, days = np.array([stamp[:3] for stamp in stamps]).T
    months = (_with_centuries(years) - 1970) * 12 + months - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + days - 1
    steps = np.diff(np.unique(days))
    stated = {stamp.frequency for stamp in stamps}
    if not len(steps):
        code = FREQUENCIES[frequency] if frequency else min(stated)
    elif np.median(steps) < 25:
        code = "D"
    else:
        step = np.gcd.reduce(np.diff(np.unique(months)))
        code = "Y" if step % 12 == 0 else "Q" if step % 3 == 0 else "M"
        if frequency and step % {"M": 1, "Q": 3, "Y": 12}.get(FREQUENCIES[frequency], 1) == 0:
            code = FREQUENCIES[frequency]
    return pd.PeriodIndex.from_ordinals(days, freq="D").asfreq(code)


def _density(index: pd.PeriodIndex) -> float:
    return float(index.nunique() / (np.ptp(index.asi8) + 1)) * index.nunique() / len(index)


def parse_dates(
    cells: list[Cell], lines: list[int], place: str, chosen: dict[str, str | None]
) -> tuple[pd.PeriodIndex, list[str]]:
    """Return the period of each cell, and notes on how they were read.

    ``chosen`` holds the user's ``date_order`` and ``frequency``, or None for either.
    """
    found = [readings(value) for value in cells]
    names = [name for name in _OPTIONS if any(name in each for each in found)]
    if all(_ANY in each for each in found):
        names = [_ANY]
    elif chosen["date_order"] or chosen["frequency"]:
        allowed = [n for n in names if chosen[_OPTIONS[n][0]] in (None, _OPTIONS[n][1])]
        names = allowed if allowed or chosen["date_order"] else names
    options, misfit = {}, 0
    for name in names:
        stamps = [each.get(name) or each.get(_ANY) for each in found]
        if None in stamps:
            misfit = max(misfit, stamps.index(None))
        else:
            options[name] = _periods([stamp for stamp in stamps if stamp], chosen["frequency"])
    if not options:
        raise DataError(
            f"{place}, line {lines[misfit]}: the date '{text(cells[misfit])}' does not fit the "
            "spelling or order of the other dates. Write them all alike, as in 1999Q4 or 1999-12."
        )
    best, *others = sorted(options, key=lambda name: -_density(options[name]))
    index, density = options[best], _density(options[best])
    for rival in others:
        regular = density == 1 > _density(options[rival])
        clear = density >= 0.75 and _density(options[rival]) < 0.75 * density
        if not (regular or clear or options[rival].equals(index)):
            key = _OPTIONS[best][0]
            values = " or ".join(dict.fromkeys(_OPTIONS[n][1] for n in (best, rival)))
            raise DataError(
                f"{place}: dates such as '{text(cells[-1])}' (line {lines[-1]}) are ambiguous: "
                f"they can be read as {best} ({index[-1]}) or as {rival} ({options[rival][-1]}). "
                f"Pass --{key.replace('_', '-')} {values}, or set {key} for this file in the spec."
            )
    notes = [] if best == _ANY else [f"Dates were read as {best}."]
    if any(stamp.year < 100 for each in found for stamp in each.values()):
        notes.append(f"Two-digit years were read as {index.min().year} to {index.max().year}.")
    return index, notes
