"""The shadow federal funds rate of Wu and Xia (2016)."""

from dataclasses import replace
from pathlib import Path

from data_sources.providers.provider import Provider
from data_sources.providers.request import Download
from data_sources.reader.numbers import is_number
from data_sources.reader.sheets import Sheet, lowered


def _recognise(sheet: Sheet) -> Sheet | None:
    for top, (_, cells) in enumerate(sheet.rows[:10]):
        for column, name in enumerate(lowered(cells)):
            if column and name.startswith("wu-xia shadow"):
                return sheet.narrowed(top, {0: "date", column: "shadow_rate"})
    headless = sheet.rows and len(sheet.rows[0][1]) == 2 and is_number(sheet.rows[0][1][1])
    if headless and Path(sheet.file).name.lower().startswith("shadowrate_us"):
        return replace(sheet, rows=[(0, ["date", "shadow_rate"]), *sheet.rows])
    return None


PROVIDER = Provider(
    "wuxia",
    "Wu and Xia (2016), Federal Reserve Bank of Atlanta",
    {"shadow_rate": "Shadow federal funds rate at the month's end, percent a year"},
    _recognise,
    (
        Download(
            "WuXiaShadowRate.xlsx",
            "https://www.atlantafed.org/-/media/Project/Atlanta/FRBA/Documents/datafiles/cqer/"
            "research/wu-xia-shadow-federal-funds-rate/WuXiaShadowRate.xlsx",
        ),
    ),
    "monthly",
    stale_months=None,  # It is estimated only while the funds rate is at its lower bound.
)
