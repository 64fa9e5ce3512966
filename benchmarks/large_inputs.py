"""Time and memory at the usual size, and at ten times the rows, the variables or the draws.

Pass ``files`` or ``panels`` to run only the reader's part or only the estimator's.
"""

import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from _measure import command, measure
from scipy.signal import lfilter

from data_sources import read_table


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


def write_long(path: Path, rows: int) -> Path:
    """Write quarterly series of 200 observations each in Eurostat's SDMX-CSV layout."""
    quarters = pd.period_range("1970Q1", periods=200, freq="Q").strftime("%Y-Q%q")
    values = np.random.default_rng(0).normal(100, 20, rows)
    with path.open("w") as file:
        file.write("DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n")
        for row, value in enumerate(values):
            series, quarter = divmod(row, 200)
            labels = f"ESTAT:HPI(1.0),04/04/24 11:00:00,Q,U{series % 5},G{series // 5}"
            file.write(f"{labels},{quarters[quarter]},{value:.4f},{'p' * (quarter == 199)}\n")
    return path


def write_oversized(folder: Path) -> list[Path]:
    """Write two small files that would fill the memory: a far stray cell, and 450 MB zipped."""
    book = openpyxl.Workbook()
    for row in (["date", "price"], ["2001Q1", 1], ["2001Q2", 2]):
        book.active.append(row)
    book.active["BXX49000"] = "stray"
    book.save(folder / "stray-cell.xlsx")
    with (
        zipfile.ZipFile(
            folder / "450MB.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("data.csv", "w") as member,
    ):
        for _ in range(450):
            member.write(b"2001Q1,10\n" * 100_000)
    return [folder / "stray-cell.xlsx", folder / "450MB.zip"]


def files(folder: Path) -> None:
    """Read long and plain files at two sizes, and be refused two that are too large."""
    for rows in (50_000, 500_000):
        path = write_long(folder / f"long-{rows}.csv", rows)
        ours = measure(f"read_table, {rows:,} rows", lambda path=path: read_table(path))
        peer = measure("  pandas: read_csv and pivot", lambda path=path: pivoted(path))
        print(f"  ratio of CPU times: {ours / peer:.1f}")
        command("data", "show", path, budget=10)
    for days in (10_000, 100_000):
        command("data", "show", write(folder / f"{days}x10.csv", days, 10, "D"))
    print("These two must be refused, and so show as FAILED:")
    for path in write_oversized(folder):
        command("data", "show", path, budget=5)


def pivoted(path: Path) -> pd.DataFrame:
    """Read a long file as someone would who already knows its layout."""
    rows = pd.read_csv(path)
    return rows.pivot(index="TIME_PERIOD", columns=["unit", "geo"], values="OBS_VALUE")


def panels(folder: Path) -> None:
    """Estimate with many periods, many variables and many draws."""
    usual = write(folder / "160x6.csv", 160, 6)
    command("shocks", "--panel", usual)
    command("shocks", "--panel", write(folder / "1600x6.csv", 1600, 6))
    command("shocks", "--panel", write(folder / "400x20.csv", 400, 20))
    command("shocks", "--panel", usual, "--draws", 20_000)


with tempfile.TemporaryDirectory() as scratch:
    for part in (panels, files):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(Path(scratch))
