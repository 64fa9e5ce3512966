"""Time and memory at the usual size, and at ten times the rows, the variables or the draws."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import command
from scipy.signal import lfilter


def write(path: Path, periods: int, columns: int, code: str = "Q") -> Path:
    """Write a panel of persistent series."""
    values = lfilter(
        [1], [1, -0.95], np.random.default_rng(0).standard_normal((periods, columns)), 0
    )
    names = ["tfp", "gdp", "dividend", "price", "real_rate", *map("x{}".format, range(columns - 5))]
    frame = pd.DataFrame(
        values, pd.period_range(end="2019-12-31", periods=periods, freq=code), names
    )
    frame.assign(real_rate=frame["real_rate"] / 10).to_csv(
        path, index_label="date", float_format="%.4f"
    )
    return path


with tempfile.TemporaryDirectory() as scratch:
    usual = write(Path(scratch, "160x6.csv"), 160, 6)
    command("shocks", "--panel", usual)
    command("shocks", "--panel", write(Path(scratch, "1600x6.csv"), 1600, 6))
    command("shocks", "--panel", write(Path(scratch, "400x20.csv"), 400, 20))
    command("shocks", "--panel", usual, "--draws", 20_000)
    for days in (10_000, 100_000):
        command("data", "show", write(Path(scratch, f"{days}x10.csv"), days, 10, "D"))
