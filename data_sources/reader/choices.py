"""What a user can say about a file that could be read in more than one way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from data_sources.errors import DataError, nearest
from data_sources.reader._cells import text
from data_sources.reader._spellings import FREQUENCIES

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class FileChoices:
    """Choices that settle an ambiguous file. None means "work it out".

    Attributes
    ----------
    sheet : str
        The sheet of a workbook.
    date_column : str
        The heading of the dates.
    date_order : {"day-first", "month-first"}
        How to read 01/02/2005.
    frequency : {"daily", "monthly", "quarterly", "annual"}
        How to read 1999:4, or which series to take from a file that mixes frequencies.
    decimal : {"point", "comma"}
        How to read 1.234.
    encoding : str
        Any encoding that Python knows.
    where : mapping
        For the heading of each column of labels, the label or the list of labels to keep.
    repeats : {"sum"}
        Add up the rows of one day, as in a list of announcements. Otherwise they are refused.
    """

    sheet: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    frequency: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    where: Mapping[str, Any] | None = None
    repeats: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "date_order": ["day-first", "month-first"],
            "frequency": list(FREQUENCIES),
            "decimal": list(DECIMALS),
            "repeats": ["sum"],
        }
        for key, valid in choices.items():
            if (value := getattr(self, key)) not in (None, *valid):
                words = " or ".join(word for word in valid if len(word) > 1)
                raise DataError(
                    f"{key} must be {words}, not '{value}'.{nearest(str(value), valid)}"
                )
        for key in ("sheet", "date_column", "encoding"):
            if not isinstance(value := getattr(self, key), str | None):
                raise DataError(f"{key} must be a name in quotes, not {value!r}.")
        if not isinstance(self.where, Mapping | None):
            raise DataError(
                f"where must map columns to labels, as in {{'country': 'USA'}}, not {self.where!r}."
            )
        for column, labels in self.conditions.items():
            if not labels:
                raise DataError(f"where gives no label for '{column}'. Name at least one.")

    @property
    def conditions(self) -> dict[str, list[str]]:
        """``where``, with a list of labels for every column."""
        return {str(column): _as_labels(value) for column, value in (self.where or {}).items()}


def _as_labels(value: Any) -> list[str]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return [text(label).strip() for label in (value if several else [value])]
