"""Time ``bubbles markets --record`` on the five built-in sets, and publish its tables.

With ``--publish`` it rewrites reports/record.csv, reports/record-comparisons.csv and the summary
that ships as studies/markets/record.csv.
"""

import sys
from pathlib import Path

import pandas as pd
from _measure import Times, shared, show, timed

from studies.inputs.options import Options
from studies.markets import published
from studies.markets.command import study

ROOT = Path(__file__).parents[1]
NAMES = ("jst-equity", "jst-housing", "dallasfed", "oecd", "bis")
tables = {}


def replay(name: str) -> None:
    """Make one set's report, and keep its tables."""
    tables[name] = study(Options(data=str(shared() / "markets")), name, record=True).tables


times = {name: timed(lambda name=name: replay(name), 1) for name in NAMES}
for name, taken in times.items():
    show(f"The record of {name}", taken)
total = Times(*map(sum, zip(*times.values(), strict=True)))
show("The whole record", total, budget=180)

if "--publish" in sys.argv:
    record = pd.concat([tables[name]["record"] for name in NAMES])
    comparisons = pd.concat([tables[name]["comparisons"].assign(study=name) for name in NAMES])
    summary = record.loc[record["study"].isin(published.STUDIES.values()), published.COLUMNS]
    for table, path in (
        (record, "reports/record.csv"),
        (comparisons, "reports/record-comparisons.csv"),
        (summary, "studies/markets/record.csv"),
    ):
        table.to_csv(ROOT / path, index=False, float_format="%.4g", lineterminator="\n")
