"""The Census Bureau's Business Dynamics Statistics: economy-wide, and by firm age."""

from dataclasses import replace
from datetime import date

from data_sources.providers.provider import Provider, by_headings
from data_sources.providers.request import Download
from data_sources.reader.sheets import Sheet, lowered, text

_TABLES = "https://www2.census.gov/programs-surveys/bds/tables/time-series/"
_OLDEST_RELEASE = 2020


def _recognise(sheet: Sheet) -> Sheet | None:
    plain = by_headings(sheet, "year", "firms", "estabs_entry_rate")
    if plain is None:
        return None
    names = lowered(plain.rows[0][1])
    if names[1] == "firms":
        return plain
    if names[1:3] != ["fage", "firms"]:
        return None  # Split by state, sector or size.
    start_ups = [row for row in plain.rows[1:] if text(row[1][1]).lower() == "a) 0"]
    return replace(plain, rows=[plain.rows[0], *start_ups]).narrowed(0, {0: "year", 2: "new_firms"})


def _releases(table: str) -> list[str]:
    """List a table's addresses from last year back, since the newest release is not announced."""
    years = range(date.today().year - 1, _OLDEST_RELEASE - 1, -1)
    return [f"{_TABLES}{year}/bds{year}{table}.csv" for year in years]


PROVIDER = Provider(
    "bds",
    "US Census Bureau, Business Dynamics Statistics",
    {
        "firms": "Number of firms in March",
        "new_firms": "Firms of age zero",
        "firmdeath_firms": "Firms that closed",
        "estabs_entry_rate": "Entry rate of establishments, percent",
        "estabs_exit_rate": "Exit rate of establishments, percent",
    },
    _recognise,
    (
        Download("bds.csv", _TABLES, releases=lambda: _releases("")),
        Download("bds_fa.csv", _TABLES, series=("new_firms",), releases=lambda: _releases("_fa")),
    ),
    "annual",
    stale_months=48,
)
