"""The series that the paper plots, from the economy's totals (section 4.2)."""

from typing import Any

import numpy as np
import pandas as pd

from empirics.errors import EquilibriumError

UNITS = {"real_rate": "percentage points"}
_NEGLIGIBLE = 1e-12


def levels(totals: pd.DataFrame, values: Any) -> pd.DataFrame:
    """Return each series in levels, with the real rate in percent per year.

    Price, fundamental and dividend are means over the surviving firms of the stock index.
    """
    listed = totals.index_firms
    if not (listed > 0).all():
        raise EquilibriumError(
            "No firm lives for 20 years, so the stock index of section 4.2 is empty. Lower "
            "fixed_cost."
        )
    solow = totals.output / totals.capital**values.returns_to_scale
    series = {
        "gdp": totals.output,
        "tfp": solow if values.tfp_measure == "solow" else totals.technology,
        "price": (totals.index_fundamental + totals.index_bubble) / listed,
        "fundamental": totals.index_fundamental / listed,
        "dividend": totals[f"index_{values.dividend_measure}"] / listed,
        "real_rate": 100 * np.log(totals.rate),
        "firms": totals.firms,
        "output_per_firm": totals.output / totals.firms,
        "new_firms": totals.entrants,
        "entry_rate": totals.entrants / totals.firms,
        "exits": totals.exits,
        "exit_rate": totals.exits / totals.producers,
        "capital": totals.capital,
        "welfare": totals.welfare,
    }
    return pd.DataFrame(series)


def steady_levels(steady: pd.Series, values: Any) -> pd.Series:
    """Return each series on the balanced path."""
    return levels(steady.to_frame().T, values).iloc[0]


def deviations(totals: pd.DataFrame, steady: pd.Series, values: Any) -> pd.DataFrame:
    """Return departures from the balanced path in percent of its size, the real rate's in points.

    Exits are left out if the balanced path has none, and ``gap`` if its fundamental is
    negative.
    """
    base = steady_levels(steady, values)
    change = levels(totals, values) - base
    if base.exits < _NEGLIGIBLE * base.firms:
        change = change.drop(columns=["exits", "exit_rate"])
    relative = change.columns.difference(list(UNITS))
    change[relative] *= 100 / base[relative].abs()
    if base.fundamental > 0:
        change.insert(4, "gap", change.price - change.fundamental)
    return change
