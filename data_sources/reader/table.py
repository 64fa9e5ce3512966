"""A file's series, to be taken by name or all together."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from data_sources.errors import DataError, nearest
from data_sources.reader._cells import one_line
from data_sources.reader._labels import is_called
from data_sources.reader._limits import MAX_CELLS
from data_sources.reader._series import FileSeries, listing
from data_sources.reader.dates import frequency_name


@dataclass(frozen=True, eq=False)
class Table:
    r"""A file's numbers, and how the file was understood. `read_table` makes it.

    Attributes
    ----------
    place : str
        The file and sheet.
    notes : tuple of str
        The layout that was found, each choice that was made and each thing that was left out.
    cautions : tuple of str
        Those of the notes that should be read before the numbers are used.

    Examples
    --------
    >>> from data_sources.files import parse_file
    >>> from data_sources.reader.choices import FileChoices
    >>> text = b"country,2001,2002\nNorthland,100,102\nSouthland,200,203"
    >>> table = parse_file(text, "prices.csv", FileChoices())
    >>> table.names
    ['Northland', 'Southland']
    >>> table.column("southland").tolist()
    [200.0, 203.0]
    """

    _series: tuple[FileSeries, ...] = field(repr=False)
    place: str
    notes: tuple[str, ...]
    cautions: tuple[str, ...] = ()
    _usual_frequency: str | None = field(default=None, repr=False)

    @property
    def names(self) -> list[str]:
        """The names of the series, in the file's order."""
        return list(dict.fromkeys(each.name for each in self._preferred(list(self._series))))

    @property
    def labels(self) -> pd.DataFrame:
        """What the file calls each series: a row for each name, a column for each kind of label."""
        by_name = {each.name: each.labels for each in self._preferred(list(self._series))}
        return pd.DataFrame(list(by_name.values()), index=list(by_name)).fillna("")

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Floats of shape (periods, series) on a PeriodIndex named ``date``, oldest first.

        Periods that the file skips are NaN rows, except in daily data. Series of different
        frequencies make no frame, and are refused.
        """
        series = self._preferred(list(self._series))
        self._require_one_frequency(series)
        if all(each.fault for each in series):
            raise DataError(series[0].fault)
        return self._assemble(series)

    def column(self, name: str) -> pd.Series:
        """Return one series, with its own dates.

        Parameters
        ----------
        name : str
            Its name in any letter case, or enough of its labels, in the file's order, to tell it
            from the others: ``"USA hpnom"`` for ``"United States hpnom"``.

        Raises
        ------
        DataError
            If no series or several fit the name, or if one of its numbers is mistyped.
        """
        matches = self._preferred(self._called(str(name)))
        if not matches:
            names = self.names
            raise DataError(
                f"{self.place} has no column '{name}'.{nearest(str(name), names[:5_000])} Its "
                f"columns are: {listing(names, 30)}."
            )
        candidates = list(dict.fromkeys(each.name for each in matches))
        if len(candidates) > 1:
            raise DataError(
                f"{self.place}: '{name}' fits {len(candidates):,} series: {listing(candidates)}. "
                "Give one of these names, or narrow the file with --where COLUMN=VALUE."
            )
        self._require_one_frequency(matches)
        if matches[0].fault:
            raise DataError(matches[0].fault)
        return self._assemble(matches).iloc[:, 0]

    @cached_property
    def _by_lower_name(self) -> dict[str, list[FileSeries]]:
        by_name = defaultdict(list)
        for each in self._series:
            by_name[each.name.lower()].append(each)
        return dict(by_name)

    def _called(self, name: str) -> list[FileSeries]:
        """Find the series with this very name, or else in another case, or else by its labels."""
        alike = self._by_lower_name.get(one_line(name).lower(), [])
        exact = [each for each in alike if each.name == name]
        if not alike:
            return [each for each in self._series if is_called(name, each.labels.values())]
        return exact or alike

    def _preferred(self, series: list[FileSeries]) -> list[FileSeries]:
        if self._usual_frequency is None:
            return series
        usual = [each for each in series if frequency_name(each.index) == self._usual_frequency]
        return usual or series

    def _require_one_frequency(self, series: list[FileSeries]) -> None:
        examples = {each.index.dtype: each for each in reversed(series)}
        if len(examples) == 1:
            return
        kinds = [
            f"{frequency_name(each.index)} series (such as '{each.name}'"
            + (f", dated by {each.dated_by})" if each.dated_by else ")")
            for each in sorted(examples.values(), key=series.index)
        ]
        options = " or ".join(sorted(frequency_name(each.index) for each in examples.values()))
        raise DataError(
            f"{self.place} mixes {' and '.join(kinds)}. Pass --frequency {options}, or set "
            "frequency for this file in the spec."
        )

    def _assemble(self, series: list[FileSeries]) -> pd.DataFrame:
        frequency = series[0].index.freq
        indexes = {id(each.index): each.index.asi8 for each in series}
        periods = np.unique(np.concatenate(list(indexes.values())))
        if frequency_name(series[0].index) != "daily":
            periods = np.arange(periods[0], periods[-1] + 1)
        if len(periods) * len(series) > MAX_CELLS:
            raise DataError(
                f"{self.place} holds {len(series):,} series over {len(periods):,} periods, which "
                f"is over the limit of {MAX_CELLS:,} cells. Name the series that you need, or keep "
                "some with --where COLUMN=VALUE. "
                f"The labels are: {listing(list(series[0].labels))}."
            )
        rows = {key: np.searchsorted(periods, ordinals) for key, ordinals in indexes.items()}
        values = np.full((len(series), len(periods)), np.nan)
        for j, each in enumerate(series):
            values[j, rows[id(each.index)]] = each.values
        index = pd.PeriodIndex.from_ordinals(periods, freq=frequency, name="date")
        return pd.DataFrame(values.T, index, [each.name for each in series], copy=False)
