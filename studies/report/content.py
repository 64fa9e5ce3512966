"""The contents of a report, gathered before anything is written."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from empirics.core.cautions import Caution, Code
from empirics.plots import painter


@dataclass(frozen=True, eq=False)
class Block:
    """One piece of the page: a heading, a paragraph, a figure, a table or a study's own HTML."""

    kind: str
    text: str
    name: str = ""
    shown: pd.DataFrame | None = None
    chart: dict[str, Any] | None = None
    template: Path | None = None
    values: dict[str, Any] = field(default_factory=dict)


@dataclass
class Report:
    """A study's findings. All text is plain text: the writer escapes it.

    Attributes
    ----------
    study, title, subtitle : str
        The command, the page's heading and the line below it.
    findings : list of str
        Plain sentences computed from the results, the most important first.
    cautions : list of Caution
        Stand-ins, assumed parameters, dropped draws, poor convergence. Shown in both places too.
    headline : dict
        Headline numbers for ``results.json``.
    settings : dict
        Everything needed to repeat the run.
    inputs : list of dict
        Origin and hash of each series used.
    files : dict
        Further files, from a name to the function that writes it to a given path.
    leftovers : list of Path
        Checkpoints, which are deleted once the report is safely written.
    lead : int
        How many of the findings give the answer, which opens the page.
    key_figure, key_table : str, optional
        The names of the figure (default: the first) and of a small table that follow the answer.
    table_first : bool
        Whether that table comes before that figure.
    """

    study: str
    title: str
    subtitle: str = ""
    findings: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    headline: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: list[dict[str, Any]] = field(default_factory=list)
    files: dict[str, Callable[[Path], None]] = field(default_factory=dict)
    leftovers: list[Path] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    lead: int = 3
    key_figure: str | None = None
    key_table: str | None = None
    table_first: bool = False

    @property
    def key_blocks(self) -> list[Block]:
        """The figure and the table of the first screen, in their order."""
        figures = [block for block in self.blocks if block.kind == "figure"]
        named = [block for block in figures if block.name == self.key_figure]
        # A study's own HTML, where it comes before any figure, is its key figure.
        pictures = [block for block in self.blocks if block.kind in ("figure", "html")]
        tables = [b for b in self.blocks if b.kind == "table" and b.name == self.key_table]
        picture, table = (named or pictures)[:1], tables[-1:]
        return table + picture if self.table_first else picture + table

    def caution(self, code: Code, text: str) -> None:
        """Add a caution."""
        self.cautions.append(Caution(code, text))

    def section(self, heading: str, *paragraphs: str) -> None:
        """Start a section."""
        self.blocks.append(Block("heading", heading))
        self.text(*paragraphs)

    def text(self, *paragraphs: str) -> None:
        """Add paragraphs."""
        self.blocks += [Block("text", paragraph) for paragraph in paragraphs]

    def figure(
        self, name: str, figure: Figure, caption: str, chart: dict[str, Any] | None = None
    ) -> None:
        """Show a figure, and save it under ``figures/``.

        With ``chart``, the data that ``timeline.js`` reads, a screen shows that in its place.
        """
        self.figures[name] = figure
        painter.begin(figure)
        self.blocks.append(Block("figure", caption, name, chart=chart))

    def html(self, template: Path, caption: str, **values: Any) -> None:
        """Show a study's own Jinja template, in which every one of ``values`` is escaped."""
        self.blocks.append(Block("html", caption, template=template, values=values))

    def table(
        self, name: str, table: pd.DataFrame, caption: str = "", shown: pd.DataFrame | None = None
    ) -> None:
        """Save a table as ``tables/NAME.csv``. A PeriodIndex becomes the column ``date``.

        With a caption the page shows it too, or shows ``shown`` in its place. Any other index is
        left out.
        """
        self.tables[name] = _with_dates(table)
        if caption:
            page = _with_dates(table if shown is None else shown)
            self.blocks.append(Block("table", caption, name, page))


def _with_dates(table: pd.DataFrame) -> pd.DataFrame:
    if isinstance(table.index, pd.PeriodIndex):
        return table.rename_axis("date").reset_index()
    return table
