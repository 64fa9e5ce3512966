"""The Macrohistory Database of Jordà, Schularick and Taylor: 18 countries, yearly since 1870."""

from data_sources.providers.markets import MarketProvider, pivoted
from data_sources.providers.request import Download
from data_sources.reader.sheets import Sheet, cell, lowered, text

_LABELS = {"", "year", "country", "iso", "ifs", "peg_type", "peg_base"}


def _recognise(sheet: Sheet) -> Sheet | None:
    top = sheet.find("year", "iso", "cpi", "tloans", "crisisjst")
    if top is None:
        return None
    headings = sheet.rows[top][1]
    names = lowered(headings)
    year, market = names.index("year"), names.index("iso")
    measures = {j: text(headings[j]) for j, name in enumerate(names) if name not in _LABELS}
    observations = (
        (line, cell(row, year), f"{cell(row, market)}.{measure}", cell(row, j))
        for line, row in sheet.rows[top + 1 :]
        for j, measure in measures.items()
    )
    return pivoted(sheet, observations)


PROVIDER = MarketProvider(
    "jst",
    "Jordà-Schularick-Taylor Macrohistory Database",
    {
        "cpi": "Consumer prices, 1990 = 100",
        "eq_capgain": "Nominal capital gain on equity over the year, as a fraction",
        "eq_dp": "Dividend over the price of equity, as a fraction",
        "eq_tr": "Nominal total return on equity, as a fraction",
        "housing_capgain": "Nominal capital gain on housing over the year, as a fraction",
        "housing_rent_yd": "Rent over the price of housing, as a fraction",
        "housing_tr": "Nominal total return on housing, as a fraction",
        "hpnom": "Nominal house prices, 1990 = 100",
        "stir": "Short-term interest rate, percent a year",
        "ltrate": "Long-term interest rate, percent a year",
        "gdp": "Nominal GDP, in local currency",
        "rgdpbarro": "Real GDP per head, index",
        "pop": "Population, thousands",
        "tloans": "Loans to the private non-financial sector, in the units of gdp",
        "tmort": "Mortgage loans, in the units of gdp",
        "thh": "Loans to households, in the units of gdp",
        "tbus": "Loans to business, in the units of gdp",
        "crisisJST": "1 in the year in which a systemic financial crisis began",
    },
    _recognise,
    (
        Download(
            "JSTdataset.xlsx",
            "https://www.macrohistory.net/app/download/9834512569/JSTdatasetR6.xlsx",
            "https://www.macrohistory.net/database/",
            r"JSTdatasetR\d+\.xlsx",
        ),
    ),
    "annual",
    stale_months=None,
    notice=(
        "Jordà-Schularick-Taylor Macrohistory Database (macrohistory.net): for non-commercial use "
        "only, under CC BY-NC-SA 4.0. Cite Jordà, Schularick and Taylor (2017) and, for returns, "
        "Jordà, Knoll, Kuvshinov, Schularick and Taylor (2019)."
    ),
)
