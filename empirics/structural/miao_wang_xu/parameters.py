"""Table 1's calibration, and Table 2's priors and posterior means."""

import math
from typing import Any

import numpy as np

from empirics.bayes.priors import Prior, beta, gamma, inverse_gamma
from empirics.core.types import Array
from empirics.structural.model import Parameter, Value

VERSIONS = ("baseline", "no_sentiment", "no_bubble")
RIVALS = VERSIONS[1:]
HOURS = 0.25

# Name, the paper's subscript as typed and as printed, persistence, standard deviation.
_PROCESSES = (
    ("sentiment", "theta", "θ", 0.8715, 0.2066),
    ("credit", "xi", "ξ", 0.9783, 0.0476),
    ("permanent_tfp", "a", "a", 0.6959, 0.0049),
    ("transitory_tfp", "am", "am", 0.3836, 0.0060),
    ("permanent_ist", "z", "z", 0.5465, 0.0046),
    ("transitory_ist", "zm", "zm", 0.5219, 0.0032),
    ("labor", "psi", "ψ", 0.9812, 0.0073),
)
SHOCKS = tuple(process[0] for process in _PROCESSES)

# The paper does not print its estimates of the two rival versions. These values were recovered by
# fitting each version to its 59 printed cells of Tables 3 and 5.
_RECOVERED = {
    # name: (without sentiment, without a bubble)
    "habit": (0.5665, 0.6691),
    "adjustment_cost": (1.4541, 5.0982),
    "utilization_cost": (10.3208, 10.0832),
    "collateral": (0.0527, 0.0018),
    "elasticity": (0.0453, 0.0607),
    "credit_persistence": (0.9852, 0.9760),
    "permanent_tfp_persistence": (0.2791, 0.2211),
    "transitory_tfp_persistence": (0.8421, 0.9341),
    "permanent_ist_persistence": (0.9584, 0.9986),
    "transitory_ist_persistence": (0.9771, 0.9754),
    "labor_persistence": (0.9704, 0.9387),
    "credit_sd": (0.5241, 0.6189),
    "permanent_tfp_sd": (0.0070, 0.0091),
    "transitory_tfp_sd": (0.0059, 0.0029),
    "permanent_ist_sd": (0.0131, 0.0045),
    "transitory_ist_sd": (0.0623, 0.0302),
    "labor_sd": (0.0094, 0.0125),
}


def recovered(version: str) -> dict[str, float]:
    """Return the values that give a rival version's published tables."""
    place = RIVALS.index(version)
    return {name: values[place] for name, values in _RECOVERED.items()}


CALIBRATIONS: dict[str, dict[str, Value]] = {
    f"recovered_{version}": {"version": version, **recovered(version)} for version in RIVALS
}

_SHARE, _POSITIVE, _ROOT = (0.0, 0.9999), (0.0, math.inf), (-1 + 1e-8, 1 - 1e-8)


def _published(
    name: str, value: float, meaning: str, bounds: tuple[float, float], alias: str
) -> Parameter:
    return Parameter(name, value, "published", meaning, bounds, alias=alias)


PARAMETERS = (
    Parameter("version", "baseline", "published", "which model of section 6.2", choices=VERSIONS),
    _published("discount", 0.99, "β, discount factor", (0.5, 0.9999), "beta"),
    _published("capital_share", 0.3, "α, capital's share of output", (0.01, 0.99), "alpha"),
    _published("depreciation", 0.025, "δ(1), at normal utilization", _SHARE, "delta"),
    _published("exit_rate", 0.02, "δ_e, share of firms that exit", _SHARE, "delta_e"),
    _published("growth", 1.0042, "g_γ, gross growth of output", (0.9, 1.1), "g_gamma"),
    _published(
        "ist_growth", 1.0121, "λ_z, gross investment-specific growth", (0.9, 1.1), "lambda_z"
    ),
    _published("investment_share", 0.2, "I/Y, investment over output", (0.001, 0.99), ""),
    _published("entrant_capital", 0.2, "K_0/K, an entrant's relative capital", _POSITIVE, ""),
    _published("mean_sentiment", 1.0, "θ̄, an old bubble over a newer one", (0.01, 100), "theta"),
    _published("habit", 0.4853, "h, habit in consumption", (0.0, 1.0), "h"),
    _published("adjustment_cost", 0.0382, "Ω, cost of changing investment", _POSITIVE, "Omega"),
    _published("utilization_cost", 9.7613, "δ''/δ', curvature of depreciation", _POSITIVE, ""),
    _published("collateral", 0.3060, "ξ̄, share of capital that can be pledged", (0.0, 1.0), "xi"),
    _published("elasticity", 2.7701, "μ, elasticity of the share investing", _POSITIVE, "mu"),
    *(
        _published(f"{name}_persistence", rho, f"ρ_{symbol}", _ROOT, f"rho_{typed}")
        for name, typed, symbol, rho, _ in _PROCESSES
    ),
    *(
        _published(f"{name}_sd", sigma, f"σ_{symbol}, as a fraction", _POSITIVE, f"sigma_{typed}")
        for name, typed, symbol, _, sigma in _PROCESSES
    ),
    Parameter(
        "calibration",
        "table2",
        "published",
        "Table 2's means, or a rival version at values recovered from Tables 3 and 5",
        choices=("table2", *CALIBRATIONS),
    ),
)

RECORD = np.dtype([(p.name, float) for p in PARAMETERS if not p.choices] + [("bubbly", float)])
"""The numeric parameters as one record, which Python and compiled code both read by name."""


def pack(values: Any) -> Array:
    """Return a model's values as a vector in the order of ``RECORD``."""
    numbers = vars(values) | {"bubbly": values.version != "no_bubble"}
    if values.version != "baseline":
        numbers["sentiment_sd"] = 0.0
    return np.array([numbers[name] for name in RECORD.names or ()], dtype=float)


def named(vector: Array) -> Any:
    """Return a packed vector's entries as attributes."""
    return vector.view(RECORD).view(np.recarray)[0]


def table_2_priors(version: str) -> dict[str, Prior]:
    """Return the priors of the parameters that this version estimates."""
    shocks = SHOCKS if version == "baseline" else SHOCKS[1:]
    return {
        "habit": beta(1 / 3, math.sqrt(1 / 18)),  # Section 4.1: shape parameters 1 and 2.
        "adjustment_cost": gamma(2, 2),
        "utilization_cost": gamma(1, 1),
        "collateral": beta(0.2, 0.2),
        "elasticity": gamma(2, 2),
        **{f"{name}_persistence": beta(0.5, 0.2) for name in shocks},
        **{f"{name}_sd": inverse_gamma(0.1 if name == "sentiment" else 0.01) for name in shocks},
    }
