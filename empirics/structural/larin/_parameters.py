"""The calibration (Table 2), and the numbers that the compiled equations read."""

from typing import Any, NamedTuple

import numpy as np

from empirics.core.types import Array
from empirics.errors import EquilibriumError
from empirics.structural.model import Parameter, Value

CALIBRATIONS: dict[str, dict[str, Value]] = {
    "table2": {"capital_share": 0.34, "technology_growth": 0.02}
}
"""Where the printed calibration differs from the one that gives the paper's results."""

# fmt: off
PARAMETERS = (
    Parameter("calibration", "results", "inferred",
              "the α and g that give the paper's results, or those printed in its Table 2",
              choices=("results", "table2")),
    Parameter("labour", "inelastic", "published", "labour supply: section 2 or section 4",
              choices=("inelastic", "elastic"), alias="labor"),
    Parameter("holdings", "equal", "published",
              "the unproductive hold the bubble equally per head (24), or in proportion to wealth",
              choices=("equal", "wealth")),
    Parameter("euler", "stated", "published",
              "workers' Euler equation (33) as stated, or with its wage ratio inverted, which is "
              "wrong but gives Table 5", choices=("stated", "inverted")),
    Parameter("working_years", 40, "published", "years of work, T", (1, 80)),
    Parameter("retired_years", 20, "published", "years of retirement, T^R", (1, 60)),
    Parameter("population_growth", 0.01, "published", "per year, n", (0, 0.1), alias="n"),
    Parameter("discount", 0.9975, "published", "discount factor, β", (0.5, 1.5), alias="beta"),
    Parameter("risk_aversion", 4.0, "published", "inverse elasticity of substitution, ε",
              (0.2, 50), alias="epsilon"),
    Parameter("leisure_weight", 2.0, "published", "used if labour is elastic, ψ",
              (0.01, 20), alias="psi"),
    Parameter("capital_share", 0.35, "inferred", "α; Table 2 prints 0.34",
              (0.05, 0.9), alias="alpha"),
    Parameter("depreciation", 0.08, "published", "per year, δ", (0, 1), alias="delta"),
    Parameter("technology_growth", 0.02 / 1.01, "inferred",
              "g, such that output grows by 3% a year; Table 2 prints 0.02", (0, 0.1), alias="g"),
    Parameter("tfp_persistence", 0.814, "published", "ρ", (0, 0.999), alias="rho"),
    Parameter("tfp_volatility", 0.0142, "published", "s.d. of the innovation to log TFP, σ^a",
              (0, 0.2), alias="sigma_a"),
    Parameter("efficiency", 0.6, "published", "capital per unit that the unproductive invest, σ",
              (0.05, 1), alias="sigma"),
    Parameter("productive_share", 0.05, "published", "share of productive investors, η",
              (0, 0.99), alias="eta"),
    Parameter("optimism_persistence", 0.8, "published", "chance that optimism lasts a year, o",
              (0.01, 1), alias="o"),
    Parameter("pessimism_persistence", 0.9, "published", "chance that pessimism lasts a year, p",
              (0, 0.999), alias="p"),
    Parameter("new_bubble", 0.15, "published", "bubble created per productive worker, θ",
              (0, 100), alias="theta"),
    Parameter("path_length", 150, "assumed", "years for which each expected path is solved, N",
              (20, 1000)),
    Parameter("burn_in", 100, "published", "years dropped at the start of a sample", (0, 10_000)),
    Parameter("measurement_error", 0.01, "assumed",
              "s.d. of the noise on each series of a simulated panel, in percent", (0, 10)),
)
# fmt: on


class LifeCycleEconomy(NamedTuple):
    """The parameters that the equations use. Inelastic labour is a leisure weight of zero."""

    cohorts: Array
    """Population share of each age, N^s in (2)."""
    working_years: int
    workers: float
    """Population share of working age, 1/(1 + φ) in (15)."""
    holdings_by_wealth: bool
    inverted_euler: bool
    leisure_weight: float
    growth: float
    """Gross growth of the economy, (1 + g)(1 + n)."""
    population_growth: float
    technology_growth: float
    discount: float
    risk_aversion: float
    capital_share: float
    depreciation: float
    tfp_persistence: float
    efficiency: float
    productive_share: float
    new_bubble: float


def build_economy(values: Any) -> LifeCycleEconomy:
    """Work out the demographics (1) and (2), and gather the rest."""
    weight = values.leisure_weight if values.labour == "elastic" else 0.0
    if values.risk_aversion <= weight / (1 + weight):
        raise EquilibriumError(
            "Utility (31) is not concave: 'risk_aversion' must exceed "
            f"leisure_weight / (1 + leisure_weight) = {weight / (1 + weight):.4g}."
        )
    sizes = (1 + values.population_growth) ** -np.arange(
        values.working_years + values.retired_years, dtype=float
    )
    cohorts = sizes / sizes.sum()
    derived = {
        "cohorts": cohorts,
        "workers": float(cohorts[: values.working_years].sum()),
        "holdings_by_wealth": values.holdings == "wealth",
        "inverted_euler": values.euler == "inverted" and weight > 0,
        "leisure_weight": weight,
        "growth": (1 + values.technology_growth) * (1 + values.population_growth),
    }
    known = vars(values) | derived
    return LifeCycleEconomy(*(known[name] for name in LifeCycleEconomy._fields))
