"""The OECD's analytical house price indicators, as SDMX-CSV or as OECD.Stat exported them."""

from data_sources.providers.countries import market_code
from data_sources.providers.markets import MarketProvider, pivoted
from data_sources.providers.request import Download
from data_sources.reader.sheets import Cell, Sheet, cell, text

_MEASURES = {
    "rhp": "Real house prices, index",
    "hpi": "Nominal house prices, index",
    "rpi": "Rent prices, index",
    "hpi_rpi": "Price over rent, index",
    "hpi_ydh": "Price over disposable income per head, index",
    "hpi_rpi_avg": "Price over rent, percent of its long-run average",
    "hpi_ydh_avg": "Price over disposable income per head, percent of its long-run average",
}
# The columns of the country, the measure, the date and the value, in each layout.
_LAYOUTS = (
    ("ref_area", "measure", "time_period", "obs_value"),
    ("cou", "ind", "time", "value"),
    ("location", "ind", "time", "value"),
)
_SUFFIXES = {"": "", "ix": "", "pt_avg_l_term": "_avg"}
"""What each unit of SDMX-CSV adds to a measure's name. Rows in other units are not read."""


def _code(value: Cell) -> str:
    """Return the code in a cell, which may be followed by its label: "AUS: Australia"."""
    return text(value).partition(":")[0].lower()


def _recognise(sheet: Sheet) -> Sheet | None:
    names = [_code(heading) for heading in sheet.rows[0][1]] if sheet.rows else []
    layout = next((layout for layout in _LAYOUTS if set(layout) <= set(names)), None)
    if layout is None:
        return None
    area, measure, date, value = map(names.index, layout)
    unit = names.index("unit_measure") if "unit_measure" in names else len(names)
    observations = []
    for line, row in sheet.rows[1:]:
        name, suffix = _code(cell(row, measure)), _SUFFIXES.get(_code(cell(row, unit)))
        if name not in _MEASURES or suffix is None:
            continue
        if market := market_code(_code(cell(row, area))):
            series = f"{market}.{name.removesuffix(suffix)}{suffix}"
            observations.append((line, text(cell(row, date)), series, cell(row, value)))
    # Years and quarters share the column of dates.
    quarterly = [observation for observation in observations if "Q" in observation[1]]
    return pivoted(sheet, quarterly or observations)


PROVIDER = MarketProvider(
    "oecd",
    "OECD, Analytical house price indicators",
    _MEASURES,
    _recognise,
    (
        Download(
            "oecd_house_prices.csv",
            "https://sdmx.oecd.org/public/rest/data/"
            "OECD.ECO.MPD,DSD_AN_HOUSE_PRICES@DF_HOUSE_PRICES,1.0/.Q..?format=csvfile",
        ),
    ),
    stale_months=15,
    notice=(
        "House prices: OECD, Analytical house price indicators (data-explorer.oecd.org), under "
        "CC BY 4.0. Cite the OECD as the source."
    ),
)
