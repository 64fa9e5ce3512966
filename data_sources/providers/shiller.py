"""Robert Shiller's monthly workbook of US stock prices, dividends and earnings."""

from dataclasses import replace

from data_sources.providers.provider import Provider
from data_sources.providers.request import Download
from data_sources.reader.numbers import number
from data_sources.reader.sheets import Sheet, lowered

_HEADINGS = {"date": "Date", "p": "P", "d": "D", "e": "E", "cpi": "CPI", "rate gs10": "GS10"}


def _recognise(sheet: Sheet) -> Sheet | None:
    top = sheet.find("date", "p", "d", "e", "cpi")
    if top is None:
        return None
    names = lowered(sheet.rows[top][1])
    known = _HEADINGS | {"cape": "CAPE"}
    plain = sheet.narrowed(top, {names.index(k): name for k, name in known.items() if k in names})
    # Some copies write 0 for dividends and earnings that are not yet known.
    rows = [(n, ["" if number(v, ".") == 0 else v for v in cells]) for n, cells in plain.rows]
    return replace(plain, rows=rows)


PROVIDER = Provider(
    "shiller",
    "Robert J. Shiller, Irrational Exuberance data",
    {
        "P": "S&P Composite price, monthly average",
        "D": "Dividends over twelve months",
        "E": "Earnings over twelve months",
        "CPI": "Consumer price index",
        "GS10": "Ten-year Treasury yield, percent a year",
        "CAPE": "Cyclically adjusted price-earnings ratio",
    },
    _recognise,
    (
        Download(
            "ie_data.xls",
            "http://www.econ.yale.edu/~shiller/data/ie_data.xls",
            "https://shillerdata.com/",
            r"ie_data\.xlsx?",
        ),
    ),
    "monthly",
)
