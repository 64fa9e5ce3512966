"""Every way in which one cell can be read as a date.

``1999.1`` may be January, October or the first quarter. This module lists the readings of a cell,
each under the name of its convention; `dates` chooses among them for a whole column.
"""

import datetime
import functools
import re
from typing import NamedTuple

from data_sources.reader._cells import Cell, text
from data_sources.reader._east_asian import westernised

FREQUENCIES = {"daily": "D", "monthly": "M", "quarterly": "Q", "annual": "Y"}

# The conventions. A PLAIN reading needs none, and so fits in a column of any other.
PLAIN = "plain"
DAY_FIRST = "day-first"
MONTH_FIRST = "month-first"
NUMBERED_MONTHS = "months"
NUMBERED_QUARTERS = "quarters"
DECIMAL_MONTHS = "decimal months"
QUARTER_FRACTIONS = "fractions of a year in quarters"
MONTH_FRACTIONS = "fractions of a year in months"
YEAR_AND_QUARTER = "a year and a quarter in five digits"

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
_QUARTER_WORDS = {"q", "t", "k", "qtr", "quarter", "quartal"}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_CLOCK = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s?(am|pm|z|[+-]\d\d:?\d\d)?$")
_ISO_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_WORDS_AND_MARKS = re.compile(r"\w[\w\s.,:/'-]*")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_EXCEL_SERIALS = range(3_000, 80_000)  # 1908 to 2118; smaller numbers may be years.
_LONGEST_DATE = 50

# A spelling's shape has a letter for each token: Y four digits, n one or two digits, # other
# digits, B a month's name, Q a word for quarter, M the letter m. Each shape that has only one
# reading is listed with what its tokens are: year, quarter, month, day, or nothing (-).
_PLAIN_SHAPES = {
    "YQn": "y-q",  # 1999Q4
    "QnY": "-qy",  # Q4 1999
    "Qnn": "-qy",  # Q4-99
    "nQY": "q-y",  # 4Q1999
    "YMn": "y-m",  # 1999M12
    "BY": "my",  # December 1999
    "Bn": "my",  # Dec-99
    "YB": "ym",  # 1999 Dec
    "nB": "ym",  # 99-Dec
    "Ynn": "ymd",  # 1999/12/31
    "YBn": "ymd",  # 1999-Dec-31
    "nBY": "dmy",  # 31 December 1999
    "nBn": "dmy",  # 31-Dec-99
    "BnY": "mdy",  # December 31, 1999
    "Bnn": "mdy",  # Dec 31, 99
}


class Stamp(NamedTuple):
    """One reading of a cell: its period's first day. A year below 100 still lacks its century."""

    year: int
    month: int
    day: int
    frequency: str


@functools.lru_cache(maxsize=150_000)
def readings(value: Cell) -> dict[str, Stamp]:
    """Return each way of reading a cell as a date, by convention; nothing if it is not one."""
    if isinstance(value, datetime.date):
        return {PLAIN: _day(value)}
    spelt = text(value).lower()
    if len(spelt) > _LONGEST_DATE:
        return {}
    if iso := _ISO_DAY.fullmatch(spelt):
        stamps = {PLAIN: Stamp(int(iso[1]), int(iso[2]), int(iso[3]), "D")}
    else:
        stamps = _from_text(westernised(_CLOCK.sub("", spelt)))
    return {convention: stamp for convention, stamp in stamps.items() if _exists(stamp)}


def is_serial(value: Cell) -> bool:
    """Say whether a cell is a date only as Excel's count of days, as most identifiers are too."""
    spelt = text(value)
    return len(spelt) <= 5 and spelt.isdecimal() and int(spelt) in _EXCEL_SERIALS


def _day(date: datetime.date) -> Stamp:
    return Stamp(date.year, date.month, date.day, "D")


def _month(year: int, month: int) -> Stamp:
    return Stamp(year, month, 1, "M")


def _quarter(year: int, quarter: int) -> Stamp:
    return Stamp(year, 3 * quarter - 2, 1, "Q")


def _year(year: int) -> Stamp:
    return Stamp(year, 1, 1, "Y")


def _exists(stamp: Stamp) -> bool:
    if not (stamp.year < 100 or 1000 <= stamp.year < 2200):
        return False
    try:
        datetime.date(stamp.year if stamp.year >= 100 else 2000, stamp.month, stamp.day)
    except ValueError:
        return False
    return True


def _letter(token: str) -> str:
    """Return a token's letter in a shape."""
    if token.isdecimal():
        return {1: "n", 2: "n", 4: "Y"}.get(len(token), "#")
    if token in MONTHS:
        return "B"
    if token in _QUARTER_WORDS:
        return "Q"
    return "M" if token == "m" else "?"


def _from_text(spelt: str) -> dict[str, Stamp]:
    if not _WORDS_AND_MARKS.fullmatch(spelt):
        return {}
    tokens = _TOKEN.findall(spelt)
    if len(tokens) == 2 and tokens[1] in _ROMAN:
        tokens = [tokens[0], "q", _ROMAN[tokens[1]]]
    shape = "".join(map(_letter, tokens))
    numbers = [int(token) if token.isdecimal() else MONTHS.get(token, 0) for token in tokens]
    if shape in _PLAIN_SHAPES:
        return {PLAIN: _from_roles(_PLAIN_SHAPES[shape], numbers)}
    if shape == "nQn":
        roles = "q-y" if len(tokens[0]) == 1 else "y-q"  # 4Q99 or 99Q4
        return {PLAIN: _from_roles(roles, numbers)}
    if shape in ("nnY", "nnn"):
        return {DAY_FIRST: _from_roles("dmy", numbers), MONTH_FIRST: _from_roles("mdy", numbers)}
    if shape in ("Y", "#"):
        return _from_digits(tokens[0])
    if shape in ("Yn", "Y#", "YY"):
        return _from_year_and_number(numbers[0], spelt[4], tokens[1])
    if shape == "nY" and spelt[len(tokens[0])] != ",":
        return {NUMBERED_MONTHS: _from_roles("my", numbers)}
    return {}


def _from_roles(roles: str, numbers: list[int]) -> Stamp:
    parts = dict(zip(roles, numbers, strict=True))
    if "q" in parts:
        return _quarter(parts["y"], parts["q"])
    if "d" in parts:
        return Stamp(parts["y"], parts["m"], parts["d"], "D")
    return _month(parts["y"], parts["m"])


def _from_digits(digits: str) -> dict[str, Stamp]:
    """Read 19991231, 199912, 19994, Excel's 36525, or 1999."""
    number = int(digits)
    if len(digits) == 8:
        return {PLAIN: Stamp(int(digits[:4]), int(digits[4:6]), int(digits[6:]), "D")}
    if len(digits) == 6:
        return _from_year_and_number(int(digits[:4]), "-", digits[4:])
    if number in _EXCEL_SERIALS:
        stamps = {PLAIN: _day(_EXCEL_EPOCH + datetime.timedelta(number))}
        if len(digits) == 5:
            stamps[YEAR_AND_QUARTER] = _quarter(*divmod(number, 10))
        return stamps
    if len(digits) == 4:
        # Among fractions of a year, 1999 is the period that comes before 1999.25 or 1999.083.
        return {
            PLAIN: _year(number),
            QUARTER_FRACTIONS: _quarter(number, 1),
            MONTH_FRACTIONS: _month(number, 1),
        }
    return {}


def _from_year_and_number(year: int, mark: str, digits: str) -> dict[str, Stamp]:
    """Read 1999:4, 1999-04, 1999.1 or 1999.75."""
    stamps = {}
    if len(digits) <= 2:
        stamps[NUMBERED_MONTHS] = _month(year, int(digits))
        if not (mark in "-/" and digits.startswith("0")):
            stamps[NUMBERED_QUARTERS] = _quarter(year, int(digits))
    if mark not in ".,":
        return stamps
    if len(digits) <= 2:
        # A spreadsheet drops the last zero of 1999.10.
        stamps[DECIMAL_MONTHS] = _month(year, int(digits.ljust(2, "0")))
    # A fraction marks the start or the middle of its period. Those of months are rounded.
    fraction = float(f"0.{digits}")
    half_quarters = 8 * fraction
    half_months = 24 * fraction
    if half_quarters.is_integer():
        stamps[QUARTER_FRACTIONS] = _quarter(year, int(half_quarters) // 2 + 1)
    if abs(half_months - round(half_months)) < 0.13:
        stamps[MONTH_FRACTIONS] = _month(year, round(half_months) // 2 + 1)
    if fraction == 0:
        stamps[PLAIN] = _year(year)
    return stamps
