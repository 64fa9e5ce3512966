"""Providers of monetary policy surprises: monthly sums, which are zero without a meeting."""

from dataclasses import replace
from typing import ClassVar

from data_sources.providers.provider import Provider
from data_sources.reader.sheets import Sheet, cell, lowered, text


class SurpriseProvider(Provider):
    """A provider of surprises, of whose files only the monthly series are read."""

    selects: ClassVar[bool] = True


def by_year_and_month(sheet: Sheet, *required: str) -> Sheet | None:
    """Recognise a sheet that dates its rows in two columns, and join these into one."""
    top = sheet.find("year", "month", *required)
    if top is None:
        return None
    line, headings = sheet.rows[top]
    names = lowered(headings)
    year, month = names.index("year"), names.index("month")
    kept = [j for j, name in enumerate(names) if name and j not in (year, month)]
    rows = [(line, ["date", *(text(headings[j]) for j in kept)])]
    for line, row in sheet.rows[top + 1 :]:
        date = f"{text(cell(row, year))}-{text(cell(row, month)):0>2}"
        rows.append((line, [date, *(cell(row, j) for j in kept)]))
    return replace(sheet, rows=rows)
