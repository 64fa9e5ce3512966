"""From a flag per period to dated episodes."""

import numpy as np
import pandas as pd

from empirics.core.panel import stretch


def spans(flags: pd.Series, min_duration: int = 1) -> list[tuple[pd.Period, pd.Period]]:
    """Return the first and last period of each run of at least ``min_duration`` true flags."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.to_numpy(dtype=bool), [0]])))
    runs = zip(edges[::2], edges[1::2], strict=True)
    return [(flags.index[a], flags.index[b - 1]) for a, b in runs if b - a >= min_duration]


def episodes(
    flags: pd.Series, method: str = "", regime: str = "", min_duration: int = 1
) -> pd.DataFrame:
    """List the runs of periods in which a condition holds.

    Parameters
    ----------
    flags : Series of bool, shape (periods,)
        For example ``probability > 0.5``.
    method, regime : str
        Labels for the rows.
    min_duration : int
        Shorter runs are left out. In periods.

    Returns
    -------
    DataFrame
        Columns ``method, regime, start, end, periods``. Both ends belong to the episode.
    """
    rows = [(method, regime, a, b, len(flags.loc[a:b])) for a, b in spans(flags, min_duration)]
    return pd.DataFrame(rows, columns=["method", "regime", "start", "end", "periods"])


def in_words(flags: pd.Series) -> str:
    """List the runs of true flags for a reader. With none, the text is empty."""
    return ", ".join(stretch(first, last) for first, last in spans(flags))
