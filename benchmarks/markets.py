"""``bubbles markets`` on the built-in sets, and how its time grows with the number of markets."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import command, shared, show, timed

from studies.inputs.options import Options
from studies.markets.command import study
from studies.report import folder

SPEC = """
markets = {markets}
frequency = "quarterly"
variables.price.source = "markets.csv:{{market}} price"
variables.dividend.source = "markets.csv:{{market}} dividend"
checks.credit.source = "markets.csv:{{market}} credit"
checks.sector_credit.source = "markets.csv:{{market}} credit"
"""


def simulate(count: int, where: Path) -> Path:
    """Write a file and a spec of ``count`` markets with 200 quarters each."""
    rng, columns = np.random.default_rng(0), {}
    markets = [f"M{number}" for number in range(count)]
    for market in markets:
        dividend, ratio, credit = rng.standard_normal((3, 200)).cumsum(axis=1)
        columns[f"{market} dividend"] = 300 + dividend
        columns[f"{market} price"] = 600 + dividend + 2 * ratio
        columns[f"{market} credit"] = 100 + credit
    dates = pd.period_range("1975Q1", periods=200, freq="Q", name="date")
    pd.DataFrame(columns, dates).to_csv(where / "markets.csv")
    (where / "spec.toml").write_text(SPEC.format(markets=markets))
    return where / "spec.toml"


def cpu_seconds(count: int) -> float:
    """Time the study and its report, without Python's start."""
    with tempfile.TemporaryDirectory() as name:
        options = Options(spec=simulate(count, Path(name)), jobs=1)
        times = timed(lambda: folder.write(study(options), Path(name, "report")), 1)
    show(f"{count} simulated markets on one core", times)
    return times.cpu


for name in ("jst-equity", "jst-housing", "dallasfed"):
    command("markets", name, "--data", shared() / "markets", budget=20)
cpu_seconds(2)  # Imports, compiled code and critical values.
few, many = cpu_seconds(26), cpu_seconds(260)
print(f"Ten times the markets take {many / few:.1f} times as long")
