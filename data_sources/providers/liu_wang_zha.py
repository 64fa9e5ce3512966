"""The observables of Liu, Wang and Zha (2013), whose file has no dates."""

from dataclasses import replace

import pandas as pd

from data_sources.providers.provider import Provider, by_headings
from data_sources.reader.sheets import Sheet

# Hours growth lines up with the official series when the first row is 1975Q2.
_QUARTERS = pd.period_range("1975Q2", "2010Q4", freq="Q")


def _recognise(sheet: Sheet) -> Sheet | None:
    if sheet.find("dlogql", "dlogc", "logl") != 0:
        return None
    if sheet.find("date") == 0 or len(sheet.rows) != len(_QUARTERS) + 1:
        return by_headings(sheet, "date")
    dates = ["date", *map(str, _QUARTERS)]
    rows = [(line, [date, *cells]) for date, (line, cells) in zip(dates, sheet.rows, strict=True)]
    return replace(sheet, rows=rows)


PROVIDER = Provider(
    "lwz",
    "Liu, Wang and Zha (2013), Econometrica supplement",
    {
        "DLogQl": "Log growth of the land price, as a fraction",
        "DLogQ": "Log growth of the inverse relative price of investment, as a fraction",
        "DLogC": "Log growth of consumption, as a fraction",
        "DLogI": "Log growth of investment, as a fraction",
        "DLogB": "Log growth of debt, as a fraction",
        "LogL": "Log hours",
    },
    _recognise,
    frequency="quarterly",
)
