"""Rebuild the snapshot from the three packages that it comes from. See README.md beside this file.

Usage: python -m data_sources.snapshot.build IE_DATA_XLS FEDSTL_IDX FRED_MD_CSV_GZ
"""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources import read_table

MONTHLY = ["CNP16OV", "FEDFUNDS", "POP", "PPIACO", "TB3MS"]
QUARTERLY = [
    "GDP",
    "GDPC1",
    "GPDI",
    "GPDIC1",
    "HOANBS",
    "OPHNFB",
    "PCDG",
    "PCECC96",
    "PCESV",
    "PCND",
    "PNFI",
]
_RANGE = re.compile(r"(\w)\s+(\S+) - \S+\s+n = (\d+)")
_GRETL_MISSING = -999.0


def read_gretl(index: Path, names: list[str]) -> pd.DataFrame:
    """Read series from a gretl database: float32 values, in the order of the index file."""
    values = np.fromfile(index.with_suffix(".bin"), dtype="<f4")
    lines = [line for line in index.read_text("latin-1").splitlines() if not line.startswith("#")]
    columns, offset = {}, 0
    for title, extent in zip(lines[::2], lines[1::2], strict=True):
        match = _RANGE.match(extent)
        if match is None:
            raise ValueError(f"{index}: cannot read the range '{extent}'")
        name, (frequency, first, count) = title.split()[0].upper(), match.groups()
        if name in names:
            start = first.replace(".", "Q" if frequency == "Q" else "-")
            dates = pd.period_range(start, periods=int(count), freq=frequency)
            # The shortest decimal that gives the same float32 is the published figure.
            published = values[offset : offset + int(count)].astype(str).astype(float)
            columns[name] = pd.Series(published, dates).replace(_GRETL_MISSING, np.nan)
        offset += int(count)
    return pd.DataFrame(columns)[names]


def main(workbook: Path, index: Path, fred_md: Path) -> None:
    """Write the five files of the snapshot."""
    quarterly = read_gretl(index, QUARTERLY)
    quarterly["GDPDEF"] = 100 * quarterly["GDP"] / quarterly["GDPC1"]
    database = pd.read_csv(fred_md, index_col="period")
    frames = {
        "shiller": read_table(workbook).frame[["P", "D", "E", "CPI"]].add_prefix("shiller:"),
        "monthly": read_gretl(index, MONTHLY),
        "quarterly": quarterly,
        "metals": database[["PPICMM"]],
        "policy": database[["CPIAUCSL", "GS1", "INDPRO"]],
    }
    for name, frame in frames.items():
        path = Path(__file__).with_name(f"{name}.csv")
        frame.to_csv(path, index_label="date", float_format="%.8g", lineterminator="\n")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
