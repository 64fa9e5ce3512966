"""What every estimator's result can do: print, show in a notebook and export its tables."""

import html
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal

import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.checks import counted, one_of, several
from empirics.core.labels import label
from empirics.core.latex import as_latex

_CAPTIONS = {
    "irf": "Impulse responses, with the edges of their bands",
    "fevd": "Shares of the forecast-error variance, from 0 to 1",
    "mdd": "Log marginal data densities",
    "history": "Historical decomposition",
    "decomposition": "The price, its fundamental and the gap, in 100 × log",
}


class Result(ABC):
    """A fitted model."""

    @abstractmethod
    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""

    @abstractmethod
    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tidy tables, under the names that reports give their files."""

    def summary(self) -> str:
        """Return the findings and cautions in words."""
        return "\n".join([*self.findings(), *(f"Caution: {text}" for text in self.cautions())])

    def to_latex(
        self,
        table: str,
        *,
        caption: str | None = None,
        notes: Sequence[str] | None = None,
        horizons: Sequence[int] | Literal["all"] | None = None,
    ) -> str:
        """Return one of `tables` for a paper that loads LaTeX's booktabs package.

        Parameters
        ----------
        table : str
            Its name.
        caption : str, optional
            Default: the table's name in words. An empty one is left out.
        notes : sequence of str, optional
            Sentences to print below it. Default: the result's cautions.
        horizons : sequence of int or "all", optional
            The rows to keep of a table by horizon. Default: impact, the last, and two between.
        """
        tables = self.tables()
        one_of("table", table, tables)
        frame = tables[table].reset_index() if tables[table].index.name else tables[table]
        if "horizon" in frame and not isinstance(horizons, str):
            last = frame["horizon"].max()
            wanted = several(horizons) or [0, last // 10, last // 5, last]
            for horizon in several(horizons):
                counted("horizon", horizon, 0, last)
            frame = frame[frame["horizon"].isin(wanted)]
        title = _CAPTIONS.get(table, label(table)) if caption is None else caption
        return as_latex(frame, title, self.cautions() if notes is None else several(notes))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>\n{self.summary()}"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(line)}</li>" for line in self.summary().splitlines())
        return f"<strong>{type(self).__name__}</strong><ul>{items}</ul>"
