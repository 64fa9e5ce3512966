"""The BIS's bulk files of residential property prices, credit and credit gaps."""

import re

from data_sources.providers.countries import market_code
from data_sources.providers.markets import MarketProvider, pivoted
from data_sources.providers.request import Download
from data_sources.reader.sheets import Sheet, cell, lowered, text

_BULK = "https://data.bis.org/static/bulk/"
_QUARTER = re.compile(r"\d{4}-q[1-4]")
# For each file, the columns that tell its series apart, the country's first, and the codes in the
# others that select each measure. Credit is at market value, in percent of GDP, adjusted for
# breaks.
_FILES: dict[tuple[str, ...], dict[tuple[str, ...], str]] = {
    ("ref_area", "value", "unit_measure"): {
        ("R", "628"): "real_price",
        ("N", "628"): "nominal_price",
    },
    ("borrowers_cty", "tc_borrowers", "tc_lenders", "valuation", "unit_type", "tc_adjust"): {
        ("P", "A", "M", "770", "A"): "credit",
        ("H", "A", "M", "770", "A"): "household_credit",
        ("N", "A", "M", "770", "A"): "business_credit",
        ("P", "B", "M", "770", "A"): "bank_credit",
    },
    ("borrowers_cty", "tc_borrowers", "tc_lenders", "cg_dtype"): {
        ("P", "A", "A"): "credit_ratio",
        ("P", "A", "B"): "credit_trend",
        ("P", "A", "C"): "credit_gap",
    },
}


def _recognise(sheet: Sheet) -> Sheet | None:
    top = sheet.find("freq")
    if top is None:
        return None
    headings = sheet.rows[top][1]
    names = lowered(headings)
    labels = next((labels for labels in _FILES if set(labels) <= set(names)), None)
    if labels is None:
        return None
    columns = [names.index(label) for label in labels]
    quarters = {j: headings[j] for j, name in enumerate(names) if _QUARTER.fullmatch(name)}
    observations = []
    for line, row in sheet.rows[top + 1 :]:
        area, *codes = (text(cell(row, j)) for j in columns)
        market, measure = market_code(area), _FILES[labels].get(tuple(codes))
        if market and measure:
            name = f"{market}.{measure}"
            observations += [(line, date, name, cell(row, j)) for j, date in quarters.items()]
    return pivoted(sheet, observations)


def _bulk_file(flow: str, *measures: str) -> Download:
    return Download(f"{flow}_csv_col.zip", f"{_BULK}{flow}_csv_col.zip", series=measures)


PROVIDER = MarketProvider(
    "bis",
    "Bank for International Settlements",
    {
        "real_price": "Real residential property prices, index",
        "nominal_price": "Nominal residential property prices, index",
        "credit": "Credit to the private non-financial sector, percent of GDP",
        "household_credit": "Credit to households, percent of GDP",
        "business_credit": "Credit to non-financial corporations, percent of GDP",
        "bank_credit": "Bank credit to the private non-financial sector, percent of GDP",
        "credit_ratio": "The ratio of credit to GDP from which the gap is taken, percent",
        "credit_trend": "Its one-sided Hodrick-Prescott trend, percent",
        "credit_gap": "The ratio less its trend, percentage points",
    },
    _recognise,
    (
        _bulk_file("WS_SPP"),
        _bulk_file("WS_TC", "credit", "household_credit", "business_credit", "bank_credit"),
        _bulk_file("WS_CREDIT_GAP", "credit_gap", "credit_ratio", "credit_trend"),
    ),
    "quarterly",
    stale_months=15,
    notice=(
        "Property prices and credit: Bank for International Settlements, BIS Data Portal "
        "(data.bis.org), from national sources. Free to use if the BIS is cited as the source."
    ),
)
