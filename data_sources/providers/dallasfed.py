"""The Dallas Fed's International House Price Database, whose latest values may be forecasts."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from data_sources.providers.countries import market_code
from data_sources.providers.markets import MarketProvider
from data_sources.providers.provider import Contents, Remarks
from data_sources.providers.request import Download
from data_sources.reader.choices import FileChoices
from data_sources.reader.sheets import Sheet, text
from data_sources.remarks import Remark, Topic

_PAGE = "https://www.dallasfed.org/research/international/houseprice"
_MEASURES = {
    "rhpi": "Real house prices, 2005 = 100",
    "hpi": "Nominal house prices, 2005 = 100",
    "rpdi": "Real disposable income per person of working age, 2005 = 100",
    "pdi": "Nominal disposable income per person of working age, 2005 = 100",
}
_DATE = re.compile(r"\d{4}:Q[1-4]")
_NOTE = re.compile(r"(HPI|PDI) series for (?:the )?(.+?) (?:contains|is) (.+)")
_PERIOD = re.compile(r"(?:19|20)\d\d(?::?Q[1-4])?")


def _recognise(sheet: Sheet) -> Sheet | None:
    """Only its name says which measure a sheet holds, or the file's name if it was saved alone."""
    measure = Path(sheet.name or sheet.file).stem.lower()
    dated = (i for i, (_, row) in enumerate(sheet.rows[:5]) if _DATE.fullmatch(text(row[0])))
    if measure not in _MEASURES or not (first := next(dated, 0)):
        return None
    markets = {j: market_code(text(name)) for j, name in enumerate(sheet.rows[0][1])}
    columns = {j: f"{market}.{measure}" for j, market in markets.items() if market}
    return sheet.narrowed(first - 1, {0: "date"} | columns) if columns else None


def _remark(identifier: str, note: str) -> Remark | None:
    """Read a note such as "a forecasted value for 2024Q4" or "backcasted values for 1975Q1-"."""
    periods = [pd.Period(spelt.replace(":", "")) for spelt in _PERIOD.findall(note)]
    if not periods:
        return None
    first, last = periods[0].asfreq("Q", "start"), periods[-1].asfreq("Q", "end")
    if "forecast" in note:
        words = f"{identifier} is the Dallas Fed's forecast from {first}, and not yet data."
        return Remark(Topic.ESTIMATED, words, first)
    if "backcast" in note:
        words = f"{identifier} is the Dallas Fed's backcast from {first} to {last}."
        return Remark(Topic.ESTIMATED, words, first, last)
    if "only available" in note:
        words = f"{identifier} was inferred by the Dallas Fed from other data before {first}."
        return Remark(Topic.ESTIMATED, words, last=first - 1)
    return None


def _remarks(sheets: list[Sheet]) -> Remarks:
    """Read the sheet of notes. What it says of a nominal series holds for the real one too."""
    notes = [sheet for sheet in sheets if sheet.name.lower().startswith("note")]
    cells = [text(value) for sheet in notes for _, row in sheet.rows for value in row]
    remarks: dict[str, tuple[Remark, ...]] = {}
    for match in filter(None, map(_NOTE.match, cells)):
        nominal, market = match[1].lower(), market_code(match[2])
        for series in (f"{market}.{nominal}", f"{market}.r{nominal}"):
            if remark := _remark(f"dallasfed:{series}", match[3]):
                remarks[series.lower()] = (*remarks.get(series.lower(), ()), remark)
    return remarks


class _DallasFed(MarketProvider):
    def contents(self, sheets: list[Sheet], choices: FileChoices | None = None) -> list[Contents]:
        parts = super().contents(sheets, choices)
        remarks = _remarks(sheets) if parts else {}
        return [replace(part, remarks=remarks) for part in parts]


PROVIDER = _DallasFed(
    "dallasfed",
    "Federal Reserve Bank of Dallas, International House Price Database",
    _MEASURES,
    _recognise,
    (Download("dallasfed_house_prices.xlsx", "", _PAGE, r"(^|/)hp\d{4}\.xlsx"),),
    "quarterly",
    stale_months=12,
    notice=(
        "House prices and incomes: Federal Reserve Bank of Dallas, International House Price "
        "Database. Published work should cite Mack and Martínez-García (2011) and "
        f"{_PAGE}."
    ),
)
