"""The World Bank's Pink Sheet of monthly commodity price indices."""

import re

from data_sources.providers.provider import Provider
from data_sources.providers.request import Download
from data_sources.reader.dates import readings
from data_sources.reader.sheets import Sheet, lowered


def _recognise(sheet: Sheet) -> Sheet | None:
    """Gather the headings, which are staggered over several rows above the first date."""
    first = next((i for i, (_, row) in enumerate(sheet.rows[:20]) if readings(row[0])), 0)
    names = {0: "date"}
    for _, cells in sheet.rows[:first]:
        for column, heading in enumerate(lowered(cells)):
            if words := re.findall(r"[a-z]+", heading):
                names.setdefault(column, "_".join(words))
    if not {"energy", "non_energy", "agriculture"} <= set(names.values()):
        return None
    return sheet.narrowed(first - 1, dict(sorted(names.items())))


PROVIDER = Provider(
    "pinksheet",
    "World Bank, Commodity Price Data",
    {
        "non_energy": "Non-energy commodity prices, index",
        "energy": "Energy prices, index",
    },
    _recognise,
    (
        Download(
            "CMO-Historical-Data-Monthly.xlsx",
            "https://thedocs.worldbank.org/en/doc/74e8be41ceb20fa0da750cda2f6b9e4e-0050012026/"
            "related/CMO-Historical-Data-Monthly.xlsx",
            "https://www.worldbank.org/en/research/commodity-markets",
            r"CMO-Historical-Data-Monthly\.xlsx",
        ),
    ),
    "monthly",
)
