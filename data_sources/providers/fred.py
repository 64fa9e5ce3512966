"""FRED's CSV and Excel downloads, FRED-QD and FRED-MD."""

import re
from pathlib import Path

from data_sources.providers.provider import Download, Provider, by_headings
from data_sources.reader.sheets import Sheet, lowered, text

NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve Bank "
    "of St. Louis."
)
API = "https://api.stlouisfed.org/fred"
GRAPH = "https://fred.stlouisfed.org/graph/fredgraph.csv"
DATABASES = "https://www.stlouisfed.org/research/economists/mccracken/fred-databases"
WITHDRAWN = ("WILL5000PRFC",)
IDENTIFIER = re.compile(r"[A-Z0-9_]{1,64}")

_SERIES = {
    "A939RX0Q048SBEA": "Real GDP per head, chained dollars",
    "BAA": "Moody's Baa yield, percent a year",
    "CNP16OV": "Civilian population aged 16 and over, thousands",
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
    "HOANBS": "Hours in nonfarm business, index",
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
    "QUSPAM770A": "Credit to the private non-financial sector, percent of GDP",
    "S&P 500": "S&P 500 price index (FRED-QD and FRED-MD only)",
    "TB3MS": "Three-month Treasury bill rate, percent a year",
    "UMCSENT": "University of Michigan consumer sentiment, index",
    "USREC": "NBER recession indicator",
    "USSTHPI": "FHFA house prices, index",
    "VIXCLS": "Cboe volatility index, from 1990",
    "VIXCLSx": "Volatility index extended back to 1962 (FRED-QD and FRED-MD only)",
    "WILL5000PRFC": "Wilshire 5000 price index (withdrawn from FRED in 2024)",
}


def database(series: str) -> Download | None:
    """Return FRED-MD or FRED-QD for a series that only they hold: ``VIXCLSx``, ``S&P 500``."""
    if not (re.fullmatch(r"[A-Z0-9]+x", series) or series.startswith("S&P")):
        return None
    folder = "monthly" if series == "VIXCLSx" or series.startswith("S&P") else "quarterly"
    link = rf"{folder}/(current|\d{{4}}-(rev-)?\d\d(-[mq]d)?)\.csv"
    return Download(f"FRED-{folder[0].upper()}D", "", DATABASES, link)


def _recognise(sheet: Sheet) -> Sheet | None:
    if found := by_headings(sheet, "observation_date") or by_headings(sheet, "sasdate"):
        return found
    found = by_headings(sheet, "date")
    if found is None:
        return None
    stem, headings = Path(sheet.file).stem, found.rows[0][1]
    if lowered(headings) == ["date", "value"] and IDENTIFIER.fullmatch(stem):
        return found.narrowed(0, {0: "date", 1: stem})
    # "date" heads many files. Without more evidence, a user's column "gdp" is not FRED's GDP.
    named = stem.lower().startswith("fredgraph") or lowered(headings)[1:] == [stem.lower()]
    capitals = all(IDENTIFIER.fullmatch(text(heading)) for heading in headings)
    return found if named or capitals else None


PROVIDER = Provider(
    "fred",
    "FRED, Federal Reserve Bank of St. Louis",
    _SERIES,
    _recognise,
    (Download("{id}.csv", GRAPH + "?id={id}"),),
    stale_months=12,
)
