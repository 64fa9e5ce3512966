"""What every estimator's result can do: print, show in a notebook and export its tables."""

import html
from abc import ABC, abstractmethod

import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.checks import unknown_name
from empirics.core.tables import as_latex
from empirics.errors import EmpiricsError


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

    def to_latex(self, table: str) -> str:
        """Return one of `tables` as a ``tabular`` for LaTeX's booktabs package."""
        tables = self.tables()
        if table not in tables:
            raise EmpiricsError(unknown_name("table", table, tables))
        frame = tables[table]
        return as_latex(frame.reset_index() if frame.index.name else frame)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>\n{self.summary()}"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(line)}</li>" for line in self.summary().splitlines())
        return f"<strong>{type(self).__name__}</strong><ul>{items}</ul>"
