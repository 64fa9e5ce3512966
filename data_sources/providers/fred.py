"""FRED's single series, as CSV, as Excel and from its API, and the FRED-QD and FRED-MD files."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from data_sources.errors import DataError, nearest
from data_sources.providers._fred_clients import GRAPH, KEYS, FredRequest, api_key, as_csv
from data_sources.providers.provider import Contents, Provider, by_headings
from data_sources.providers.request import Download, FileRequest, Request
from data_sources.reader.choices import FileChoices
from data_sources.reader.sheets import Sheet, lowered, text
from data_sources.remarks import Remark, Topic

NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve Bank "
    "of St. Louis."
)
_DATABASES = "https://www.stlouisfed.org/research/economists/mccracken/fred-databases"
_WITHDRAWN = ("WILL5000PRFC",)
_ID = re.compile(r"[A-Z0-9_]{1,64}")
_DEFLATED = "deflated by core PCE prices"
_ALTERED_IN_QD = {
    "USSTHPI": _DEFLATED,
    "SPCS10RSA": _DEFLATED,
    "SPCS20RSA": _DEFLATED,
    "WPU0531": _DEFLATED,
    "WPU0561": _DEFLATED,
    "CP3M": "spliced with another rate",
}
"""Columns of FRED-QD that bear FRED's id but are not FRED's series. We add the x that marks
its other altered columns."""
_REAL_IN_QD_ONLY = ("AMDMNOx", "AMDMUOx", "ANDENOx", "OILPRICEx")

_SERIES = {
    "A008RD3Q086SBEA": "Deflator of private nonresidential fixed investment",
    "A939RX0Q048SBEA": "Real GDP per head, chained dollars",
    "BAA": "Moody's Baa yield, percent a year",
    "CNP16OV": "Civilian population aged 16 and over, thousands",
    "CPIAUCSL": "Consumer prices, seasonally adjusted, index",
    "CRDQUSAPABIS": "Credit to the private non-financial sector, billions of dollars",
    "CSUSHPINSA": "Case-Shiller national house prices, index",
    "DDURRG3Q086SBEA": "Price index of durables",
    "DNDGRG3Q086SBEA": "Price index of nondurables",
    "DSERRG3Q086SBEA": "Price index of services",
    "FEDFUNDS": "Federal funds rate, percent a year",
    "GDP": "Nominal GDP, billions of dollars a year",
    "GDPC1": "Real GDP, billions of chained dollars a year",
    "GDPDEF": "GDP deflator, index",
    "GPDI": "Gross private domestic investment, billions of dollars a year",
    "GPDIC1": "Real gross private domestic investment, billions of chained dollars a year",
    "GPDICTPI": "Price index of gross private domestic investment",
    "GS1": "One-year Treasury yield, percent a year",
    "HOANBS": "Hours in nonfarm business, index",
    "INDPRO": "Industrial production, index",
    "NCBEILQ027S": "Market value of nonfinancial corporate equities, millions of dollars",
    "OPHNFB": "Output per hour in nonfarm business, index",
    "PCDG": "Consumption of durables, billions of dollars a year",
    "PCECC96": "Real consumption, billions of chained dollars a year",
    "PCECTPI": "Price index of consumption",
    "PCESV": "Consumption of services, billions of dollars a year",
    "PCND": "Consumption of nondurables, billions of dollars a year",
    "PNFI": "Private nonresidential fixed investment, billions of dollars a year",
    "PNFIx": "Real private nonresidential fixed investment (FRED-QD only)",
    "POP": "Population, thousands",
    "PPIACO": "Producer prices of all commodities, index",
    "PPICMM": "Producer prices of nonferrous metals, index",
    "QUSPAM770A": "Credit to the private non-financial sector, percent of GDP",
    "S&P 500": "S&P 500 price index (FRED-QD and FRED-MD only)",
    "TB3MS": "Three-month Treasury bill rate, percent a year",
    "UMCSENT": "University of Michigan consumer sentiment, index",
    "USREC": "NBER recession indicator",
    "USSTHPI": "FHFA house prices, index",
    "USSTHPIx": "FHFA house prices deflated by core PCE prices (FRED-QD only)",
    "VIXCLS": "Cboe volatility index, from 1990",
    "VIXCLSx": "Volatility index extended back to 1962 (FRED-QD and FRED-MD only)",
    "WILL5000PRFC": "Wilshire 5000 price index (withdrawn from FRED in 2024)",
}


def _recognise(sheet: Sheet) -> Sheet | None:
    if plain := by_headings(sheet, "observation_date"):
        return plain
    if plain := by_headings(sheet, "sasdate"):
        return _with_altered_marked(plain) if _is_quarterly_database(plain) else plain
    plain = by_headings(sheet, "date")
    if plain is None:
        return None
    stem, headings = Path(sheet.file).stem, plain.rows[0][1]
    if lowered(headings) == ["date", "value"] and _ID.fullmatch(stem):
        return plain.narrowed(0, {0: "date", 1: stem})
    # "date" heads many files. Without more evidence, a user's column "gdp" is not FRED's GDP.
    named = stem.lower().startswith("fredgraph") or lowered(headings)[1:] == [stem.lower()]
    capitals = all(_ID.fullmatch(text(heading)) for heading in headings)
    return plain if named or capitals else None


def _is_quarterly_database(plain: Sheet) -> bool:
    """Tell FRED-QD from FRED-MD, which has none of the columns that only FRED-QD alters."""
    headings = set(map(text, plain.rows[0][1]))
    marks = {"PNFIx", *_ALTERED_IN_QD}
    return "sasdate" in headings and not headings.isdisjoint(marks)


def _with_altered_marked(plain: Sheet) -> Sheet:
    line, headings = plain.rows[0]
    marked = [f"{name}x" if name in _ALTERED_IN_QD else name for name in headings]
    return replace(plain, rows=[(line, marked), *plain.rows[1:]])


def _database(series: str) -> Download | None:
    """Return FRED-MD or FRED-QD for a series that only they hold: ``VIXCLSx``, ``S&P 500``."""
    if not (re.fullmatch(r"[A-Z0-9]+x", series) or series.startswith("S&P")):
        return None
    folder = "monthly" if series == "VIXCLSx" or series.startswith("S&P") else "quarterly"
    link = rf"{folder}/(current|\d{{4}}-(rev-)?\d\d(-[mq]d)?)\.csv"
    return Download(f"FRED-{folder[0].upper()}D", "", _DATABASES, link)


class _DatabaseRequest(FileRequest):
    def frozen(self, address: str, content: bytes, values: pd.Series) -> tuple[str, bytes]:
        """Keep the one series: a whole database would outdate the other series' vintages."""
        return f"{values.name}.csv", as_csv(str(values.name), values.to_timestamp())


class _Fred(Provider):
    """Any id can be asked for, and ids have no prefix in specs."""

    def identifier(self, series: str) -> str:
        return series

    def contents(self, sheets: list[Sheet], choices: FileChoices | None = None) -> list[Contents]:
        remarks = {
            name.lower(): (
                Remark(Topic.OTHER, f"{name} is from FRED-QD, where it is real. FRED-MD's is not."),
            )
            for name in _REAL_IN_QD_ONLY
        }
        return [
            replace(part, remarks=remarks) if _is_quarterly_database(part.plain) else part
            for part in super().contents(sheets, choices)
        ]

    def download_for(self, series: str) -> Download | None:
        if series.upper() in _WITHDRAWN:
            return None
        return _database(series) or Download(f"{series}.csv", f"{GRAPH}?id={series}")

    def request(self, series: str, vintage: str | None) -> Request | None:
        if series.upper() in _WITHDRAWN:
            return None
        if database := _database(series):
            return _DatabaseRequest(self, database)
        if not _ID.fullmatch(series.upper()):
            raise DataError(f"'{series}' is not a FRED id.{nearest(series, self.series)}")
        return FredRequest(self, series.upper(), vintage)

    def knows(self, series: str) -> bool:
        return series.upper() in _ALTERED_IN_QD or super().knows(series)

    def live_notice(self) -> str:
        return NOTICE

    def samples(self) -> list[str]:
        return ["GDPC1"]

    def probes(self) -> dict[str, str]:
        return super().probes() | {"FRED-MD and FRED-QD, for checks and stand-ins": "VIXCLSx"}

    def how_to_get(self, series: str) -> str:
        series = series if _database(series) else series.upper()
        if series in _WITHDRAWN:
            return "FRED has withdrawn it. If you saved a copy, put it in --data DIR."
        if change := _ALTERED_IN_QD.get(series):
            warning = f"FRED-QD's column of that name is {change}, and is called {series}x here."
            return f"{super().how_to_get(series)} {warning}"
        return super().how_to_get(series)


def require_key_for_vintages() -> None:
    """Refuse to go on without a key, since only the API has vintages."""
    if not api_key():
        raise DataError(f"--vintage needs a FRED key in FRED_API_KEY. Keys are free at {KEYS}.")


PROVIDER = _Fred(
    "fred", "FRED, Federal Reserve Bank of St. Louis", _SERIES, _recognise, stale_months=12
)
