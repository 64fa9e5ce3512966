"""Published numbers beside ours."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from empirics.core.cautions import Code
from empirics.core.checks import unknown_name
from studies import registry
from studies.inputs.options import Options, StudyError
from studies.models.scoring import marked_verdicts
from studies.report.content import Report

PAPERS = registry.papers()
_VERDICTS = ["reproduced", "differs", "needs data"]
_NOISE = 0.25
"""The share of its tolerance by which a simulated value may differ on another processor."""
_FITTED = "Fitted, so not independent."


def _score(paper: str, options: Options) -> pd.DataFrame:
    own = replace(options.under(PAPERS[paper].citation), out=None)
    if own.progress:
        own.progress("Solving", 0, 1)
    table = PAPERS[paper].scorecard(own)
    table.loc[table["fitted"], "note"] = (f"{_FITTED} " + table["note"]).str.strip()
    table.insert(0, "paper", paper)
    return table


def study(options: Options, papers: Sequence[str] = ()) -> Report:
    """Make the report of ``bubbles replicate``."""
    for paper in papers:
        if paper not in PAPERS:
            raise StudyError(unknown_name("paper", paper, PAPERS))
    cards = {paper: _score(paper, options) for paper in PAPERS if paper in (papers or PAPERS)}
    report = Report(
        "replicate",
        "Replication scorecard",
        "Published numbers beside ours",
        inputs=list(options.origins.values()),
    )
    rows = []
    for paper, card in cards.items():
        counts = card["verdict"][~card["fitted"]].value_counts().reindex(_VERDICTS, fill_value=0)
        fitted = int(card["fitted"].sum())
        rows.append((PAPERS[paper].citation, *counts, fitted))
        report.headline[paper] = counts.to_dict() | {"fitted": fitted}
        report.findings.append(
            f"{PAPERS[paper].citation}: {counts.iloc[0]} reproduced, {counts.iloc[1]} differ and "
            f"{counts.iloc[2]} need data."
            + f" {fitted} more are fitted, and not counted."
            * bool(fitted)
        )
    if options.draws is not None:
        report.caution(
            Code.FEW_DRAWS,
            f"Bands and chains have {options.draws:,} draws, not their defaults. Verdicts "
            "may differ.",
        )
    if options.data == "bundled":
        report.caution(
            Code.STAND_IN,
            "The bundled data lack several of the papers' series, so those rows need data. Use "
            "--data live or --data DIR.",
        )
    report.section(
        "Overview",
        "A number is reproduced if it lies within its tolerance of the published one. A sign or a "
        "ranking is 1 if it holds and 0 if not. Rows whose value or recipe was chosen to match the "
        "paper are marked as fitted, and left out of the counts.",
    )
    report.table(
        "overview",
        pd.DataFrame(rows, columns=["paper", "reproduced", "differs", "needs_data", "fitted"]),
        "Rows by verdict.",
    )
    report.table("scorecard", pd.concat(cards.values(), ignore_index=True))
    for paper, card in cards.items():
        report.section(PAPERS[paper].citation)
        # Many rows share one note: give each note once, and point to it.
        notes = {
            note: f"({i})"
            for i, note in enumerate(dict.fromkeys(filter(None, card["note"])), start=1)
        }
        shown = card.drop(columns=["paper", "fitted"]).assign(
            verdict=marked_verdicts(card),
            note=card["note"].map(notes).fillna(""),
        )
        report.table(paper, card, "Every row.", shown)
        report.text(*(f"{mark} {note}" for note, mark in notes.items()))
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
    lost = both[(both["verdict"] != "reproduced") & ~steady]
    return [f"{row.paper}: {row.item}" for row in lost.itertuples()]
