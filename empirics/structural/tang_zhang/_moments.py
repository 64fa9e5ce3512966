"""Table 2's moments and figure 1's life cycles."""

import itertools

import numpy as np
import pandas as pd

from empirics.core.types import Array
from empirics.structural.tang_zhang._economy import BalancedPath, cohort
from empirics.structural.tang_zhang._population import MATURE_AGE

MOMENTS = (
    "new_firm_share",
    "age_four_share",
    "pe_large",
    "pe_small",
    "inaction_rate",
    "investment_mean",
    "investment_sd",
)
_PANEL_AGE = 12
_INACTION = 0.01
_LARGE = 0.25


def moments(economy: BalancedPath) -> dict[str, float]:
    """Return table 2's moments. One whose group of firms is empty is left out."""
    by_age = economy.year.close(economy.producers).mass.sum(axis=(0, 1, 2))
    shares = {
        "new_firm_share": by_age[0] / by_age.sum(),
        "age_four_share": by_age[4] / by_age.sum(),
    }
    found = shares | _price_earnings(economy) | _investment(economy)
    return {name: float(value) for name, value in found.items()}


def _price_earnings(economy: BalancedPath) -> dict[str, float]:
    """Value over earnings of mature survivors with positive earnings (footnote 24), by size."""
    year, values = economy.year, economy.values
    mature = economy.producers.aged(MATURE_AGE)
    earnings = economy.firms.output(values.technology) - values.fixed_cost
    staying = mature.mass * year.decisions.stay * (earnings > 0)
    if not staying.sum() > 0:
        return {}
    value = staying * year.decisions.fundamental + year.bubble(mature) * (earnings > 0)

    # The node that holds the 75th percentile is shared between the two groups.
    at_node = staying.sum(axis=(0, 1)) / staying.sum()
    above = 1 - np.cumsum(at_node)
    large = np.clip((_LARGE - above) / np.maximum(at_node, 1e-300), 0, 1)
    groups = {"pe_large": large, "pe_small": 1 - large}
    return {
        name: (value * share).sum() / (staying * earnings * share).sum()
        for name, share in groups.items()
    }


def _investment(economy: BalancedPath) -> dict[str, float]:
    """Moments of k'/k − (1 − δ) among survivors aged 12 or more (footnote 25)."""
    decisions = economy.year.decisions
    staying = economy.producers.aged(_PANEL_AGE).mass * decisions.stay
    if not staying.sum() > 0:
        return {}
    adjusting = staying * (1 - decisions.idle) / staying.sum()
    rate = decisions.target / economy.firms.grid.capital - (1 - economy.values.depreciation)
    mean = (adjusting * rate).sum()
    return {
        "inaction_rate": 1 - adjusting[np.abs(rate) >= _INACTION].sum(),
        "investment_mean": mean,
        "investment_sd": np.sqrt(max((adjusting * rate**2).sum() - mean**2, 0)),
    }


def life_cycle(economy: BalancedPath, ages: int) -> pd.DataFrame:
    """Describe the producers of each age, by whether their bubble outlived the year's crashes."""
    grid, stay = economy.firms.grid, economy.year.decisions.stay
    traits: dict[str, Array] = {
        "exit_rate": 1 - stay,
        "productivity": np.broadcast_to(grid.productivity[:, None], grid.shape),
        "capital": np.broadcast_to(grid.capital, grid.shape),
    }
    rows = []
    for age, producers in enumerate(itertools.islice(cohort(economy.year), ages), start=1):
        mass = producers.mass[..., 0]
        for group, nodes in {"bubbly": slice(1, None), "bubbleless": slice(0, 1)}.items():
            if (count := mass[nodes].sum()) > 0:
                means = [(mass * trait)[nodes].sum() / count for trait in traits.values()]
                rows.append((age, group, count / mass.sum(), *means))
    return pd.DataFrame(rows, columns=["age", "group", "share", *traits])
