"""Responses and simulated samples, in levels: the ratios to capital, times accumulated capital."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from empirics.core.types import Array
from empirics.responses import Responses
from empirics.structural.guerron_hirano_jinnai._linear import Rules
from empirics.structural.guerron_hirano_jinnai.equations import BUBBLY, REGIMES, SHOCKS
from empirics.structural.markov import draw_spells, ergodic
from empirics.structural.model import Simulation

TABLE_1 = (
    "output", "consumption", "investment", "hours", "utilization", "capital_price", "bubble",
    "growth",
)  # fmt: skip
_RATE_NOISE = 0.2  # Relative to the noise in logs.


def observables(rules: Rules, regimes: Array, states: Array) -> dict[str, Array]:
    """Return the real panels' variables, in their units, along a path of regimes and states."""
    growth, value = (rules.log(name, regimes, states) for name in ("growth", "stock_value"))
    capital = np.cumsum(growth) - growth
    gdp = capital + rules.log("output", regimes, states)
    equity = rules.log("capital_price", regimes, states) + growth
    gap = value - equity - 100 * np.log(rules.economy.liquidity)
    return {
        "tfp": states[:, 0] + (1 - rules.economy.capital_share) * capital,
        "gdp": gdp,
        "dividend": gdp + 100 * np.log(rules.economy.liquidity * rules.economy.capital_share),
        "price": capital + value,
        "real_rate": rules.log("interest", regimes, states),
        "gap": gap,
    }


def _ratios(rules: Rules, regimes: Array, states: Array) -> dict[str, Array]:
    return {name: (rules.slopes[name][regimes] * states).sum(axis=1) for name in TABLE_1}


def _switch(rules: Rules, horizon: int) -> dict[str, Array]:
    """Return the expected effect of being bubbly, not fundamental, at horizon 0."""
    e, quiet = rules.economy, np.zeros((2, 2))
    chance = (1 - e.birth - e.burst) ** np.arange(horizon + 1)
    # Logs are linear in the regime and in the number of bubbly quarters so far.
    base = observables(rules, np.array([0, 0]), quiet)
    effects = {}
    for name, path in observables(rules, np.array([BUBBLY, 0]), quiet).items():
        passing, lasting = path - base[name]
        effects[name] = passing * chance + lasting * (np.cumsum(chance) - chance)
    for name in TABLE_1:
        low, high = rules.steady[name]
        if name == "bubble":
            effects[name] = 100 * (1 - low / high if high else 0) * chance
        else:
            effects[name] = 100 * np.log(high / low) * chance
    return effects


def responses(rules: Rules, horizon: int) -> Responses:
    """Return responses to shocks of one percent, the regime lasting, and to a new bubble."""
    decay = rules.persistence ** np.arange(horizon + 1)[:, None]
    switch = _switch(rules, horizon)
    found = np.empty((len(REGIMES), len(SHOCKS) + 1, len(switch), horizon + 1))
    found[:, -1] = list(switch.values())
    for regime, shock in np.ndindex(len(REGIMES), len(SHOCKS)):
        regimes, states = np.full(horizon + 1, regime), decay * np.eye(2)[shock]
        moved, base = observables(rules, regimes, states), observables(rules, regimes, 0 * states)
        paths = {name: moved[name] - base[name] for name in moved} | _ratios(rules, regimes, states)
        found[regime, shock] = [paths[name] for name in switch]
    return Responses.from_arrays(
        found.round(11) + 0.0,
        shocks=[*SHOCKS, "bubble"],
        variables=list(switch),
        regimes=REGIMES,
        units={"real_rate": "pp per quarter"},
    )


def simulate(
    rules: Rules, sizes: Array, noise: float, dates: pd.PeriodIndex, rng: np.random.Generator
) -> Simulation:
    """Draw a sample from the long-run distribution. ``sizes`` and ``noise`` are in percent."""
    periods, switching = len(dates), rules.economy.switching
    (entering, staying), first = switching[:, BUBBLY], ergodic(switching)[BUBBLY]
    path = draw_spells(rng.random(periods + 1), first, staying, entering)
    exists = rules.steady.kind == "recurrent"
    regimes = (path[1:] & exists).astype(int)

    innovations = rng.standard_normal((periods + 1, 2)) * sizes
    innovations[0] /= np.sqrt(1 - rules.persistence**2)
    states = np.column_stack(
        [lfilter([1], [1, -rho], innovations[:, i])[1:] for i, rho in enumerate(rules.persistence)]
    )
    seen = observables(rules, regimes, states)
    gap = seen.pop("gap")
    seen["policy_rate"] = seen["real_rate"]
    errors = noise * np.array([_RATE_NOISE if name.endswith("rate") else 1 for name in seen])
    panel = np.column_stack(list(seen.values())) + errors * rng.standard_normal(
        (periods, len(seen))
    )
    surprises = (regimes - np.where(path[:-1], staying, entering)) * exists
    return Simulation(
        pd.DataFrame(panel, dates, list(seen)),
        pd.Series(gap.round(11), dates, name="gap"),
        pd.DataFrame(np.column_stack([innovations[1:], surprises]), dates, [*SHOCKS, "bubble"]),
        pd.Series(regimes == BUBBLY, dates, name="bubbly"),
        (
            "The dividend is the rent on listed capital, a fixed share of GDP. TFP is adjusted for "
            "utilization and includes the spillover from capital. The model has no money: the "
            "policy rate is the real rate.",
            f"Independent measurement errors of {noise:g}% in logs and {noise * _RATE_NOISE:g} "
            "points in rates keep the panel from being singular.",
        ),
    )
