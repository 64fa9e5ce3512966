"""Published numbers beside ours."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from empirics.core.cautions import Code
from empirics.core.checks import unknown_name
from studies import registry
from studies.inputs.options import Options, StudyError
from studies.inputs.sources import one_run
from studies.models.scoring import for_readers
from studies.replicate import _counts
from studies.report.content import Report

PAPERS = registry.papers()
_NOISE = 0.25
"""The share of its tolerance by which a simulated value may differ on another processor."""
_COLUMNS = {"needs data": "needs_data"}
_FITTED = "Fitted, so not independent."


def _score(paper: str, options: Options) -> pd.DataFrame:
    for_paper = replace(options.under(PAPERS[paper].citation), out=None)
    if for_paper.progress:
        for_paper.progress("Solving", 0, 1)
    table = PAPERS[paper].scorecard(for_paper)
    table.loc[table["fitted"], "note"] = (f"{_FITTED} " + table["note"]).str.strip()
    table.insert(0, "paper", paper)
    return table


def _add_overview(report: Report, cards: dict[str, pd.DataFrame]) -> None:
    counts = {PAPERS[paper].citation: _counts.counts(card) for paper, card in cards.items()}
    totals = {citation: _counts.totals(table) for citation, table in counts.items()}
    report.headline |= dict(zip(cards, totals.values(), strict=True))
    report.findings += [f"{name}: {_counts.in_words(table)}" for name, table in counts.items()]

    report.section("Overview", *_counts.EXPLANATION)
    table = pd.concat(counts, names=["paper"]).reset_index().rename(columns=_COLUMNS)
    shown = table.assign(paper=table["paper"].mask(table["paper"].duplicated(), ""))
    report.table("counts", table, "Rows by kind and verdict.", shown)
    overview = pd.DataFrame(totals).T.rename(columns=_COLUMNS).rename_axis("paper")
    overview["inconclusive"] = overview.pop("inconclusive")  # Released columns keep their places.
    report.table("overview", overview.reset_index())


def _add_rows(report: Report, paper: str, card: pd.DataFrame) -> None:
    """Show every row. Many share one note, so each note is given once and pointed to."""
    notes = dict.fromkeys(filter(None, card["note"]))
    marks = {note: f"({number})" for number, note in enumerate(notes, start=1)}
    shown = for_readers(card).assign(note=card["note"].map(marks).fillna(""))
    report.section(PAPERS[paper].citation)
    report.table(paper, card, "Every row. A yes-or-no claim is 1 if it holds.", shown)
    report.text(*(f"{mark} {note}" for note, mark in marks.items()))


def study(options: Options, papers: Sequence[str] = ()) -> Report:
    """Make the report of ``bubbles replicate``."""
    for paper in papers:
        if paper not in PAPERS:
            raise StudyError(unknown_name("paper", paper, PAPERS))
    with one_run() as run:
        cards = {paper: _score(paper, options) for paper in PAPERS if paper in (papers or PAPERS)}
    report = Report(
        "replicate",
        "Replication scorecard",
        "Published numbers beside ours",
        inputs=list(run.origins.values()),
    )
    if options.draws is not None:
        report.caution(
            Code.FEW_DRAWS,
            f"Bands and chains have {options.draws:,} draws, not their defaults. Verdicts may "
            "differ.",
        )
    if options.data == "bundled":
        report.caution(
            Code.STAND_IN,
            "The bundled data lack several of the papers' series, so those rows need data. Use "
            "--data live or --data DIR.",
        )
    _add_overview(report, cards)
    report.table("scorecard", pd.concat(cards.values(), ignore_index=True))
    for paper, card in cards.items():
        _add_rows(report, paper, card)
    report.lead, report.key_table = len(cards), "counts"
    report.settings["papers"] = list(cards)
    return report


def reproduced_in(path: Path) -> pd.DataFrame:
    """Return the rows that an earlier scorecard reproduced."""
    try:
        card = pd.read_csv(path, dtype={"computed": float})
        return card.loc[card["verdict"] == "reproduced", ["paper", "item", "computed"]]
    except (OSError, ValueError, KeyError):
        raise StudyError(f"{path} is not a scorecard.csv. Check the path.") from None


def regressions(before: pd.DataFrame, card: pd.DataFrame) -> list[str]:
    """List the rows of the papers in ``card`` that were reproduced and no longer are."""
    before = before[before["paper"].isin(card["paper"])]
    both = before.merge(card, "left", ["paper", "item"], suffixes=("_before", ""))
    steady = (both["computed"] - both["computed_before"]).abs() < _NOISE * both["tolerance"]
    noise = steady & (both["verdict"] == "differs")
    lost = both[(both["verdict"] != "reproduced") & ~noise]
    return [f"{row.paper}: {row.item}" for row in lost.itertuples()]
