"""The published record of each signal, which ships with the package. It holds no data."""

from importlib import resources

import pandas as pd

from empirics.core.checks import one_of

STUDIES = {"stocks": "jst-equity", "houses": "jst-housing"}
"""The markets whose record stands for each asset: the longest that have dividends or rents."""
COLUMNS = [
    *("study", "asset", "signal", "outcome", "auc", "lower", "upper", "readings", "markets"),
    *("base_rate", "hit_rate", "false_alarm_rate", "rate_after_alarm"),
]


def published_record(asset: str = "stocks") -> pd.DataFrame:
    """Return how each signal did in yearly data on 15 to 18 countries, from 1979 to 2020.

    The index is ``signal`` and ``outcome``. A ``bust`` is a real fall of 30% for stocks or 15% for
    houses within five years, and a ``crisis`` is a financial crisis within three.
    benchmarks/track_record.py writes the table from ``bubbles markets --record``.
    """
    one_of("asset", asset, STUDIES)
    with (resources.files("studies.markets") / "record.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file)
    return table[table["study"] == STUDIES[asset]].set_index(["signal", "outcome"])
