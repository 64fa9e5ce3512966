"""Tables of the parameters, in the terms of an ordinary regression."""

import numpy as np
import pandas as pd

from empirics.core.bands import band_of
from empirics.core.types import Array
from empirics.switching._posterior import LabelledDraws


def _own_weights(posterior: LabelledDraws, theta: Array) -> Array:
    """Return each version's element of A0 on its own variable, shape (draws, versions)."""
    equation = posterior.design.system.equation
    return theta[:, np.arange(len(equation)), equation - len(posterior.design.variables)]


def coefficients(posterior: LabelledDraws, level: float) -> pd.DataFrame:
    """Return the coefficients of each equation, solved for its own variable."""
    design, theta = posterior.design, posterior.spaced().theta
    n = len(design.variables)
    impact, lagged = theta[..., -n:], theta[..., :-n].copy()
    lagged[..., :n] += impact  # A+ is D plus A0 at the first lag.
    solved = np.concatenate([-impact, lagged], axis=-1) / _own_weights(posterior, theta)[..., None]
    lower, median, upper = band_of(solved, level)
    regressors = [(name, lag) for lag in range(design.lags + 1) for name in design.variables]
    rows = [
        (equation, regime or "all", name, lag, median[v, i], lower[v, i], upper[v, i])
        for v, (equation, regime) in enumerate(design.versions)
        for i, (name, lag) in enumerate([*regressors, ("constant", 0)])
        if i != design.system.equation[v] and solved[:, v, i].any()
    ]
    columns = ["equation", "regime", "regressor", "lag", "estimate", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns)


def variances(posterior: LabelledDraws, level: float) -> pd.DataFrame:
    """Return the variance of each solved equation's error, in each regime that changes it."""
    design, states = posterior.design, posterior.spaced()
    weights = _own_weights(posterior, states.theta)[:, None]
    lower, median, upper = band_of(
        1 / (states.zeta[..., design.system.equation] * weights**2), level
    )
    rows = []
    for v, (equation, regime) in enumerate(design.versions):
        for k, variance_regime in enumerate(design.regime_names[0]):
            name = ", ".join(filter(None, [regime, variance_regime])) or "all"
            rows.append((equation, name, median[k, v], lower[k, v], upper[k, v]))
    return pd.DataFrame(rows, columns=["equation", "regime", "estimate", "lower", "upper"])


def transitions(posterior: LabelledDraws, level: float) -> pd.DataFrame:
    """Return the mean probability of each move within a chain. Those from one regime sum to 1."""
    moves, regimes = posterior.states.transitions, posterior.design.regimes
    lower, _, upper = band_of(moves, level)
    mean = moves.mean(axis=0)
    rows = []
    for origin in regimes:
        for target in regimes:
            if origin.chain == target.chain:
                place = (origin.chain, origin.number, target.number)
                rows.append((origin.name, target.name, mean[place], lower[place], upper[place]))
    return pd.DataFrame(rows, columns=["regime", "next_regime", "estimate", "lower", "upper"])


def durations(posterior: LabelledDraws, shares: pd.Series, level: float) -> pd.DataFrame:
    """Return each regime's share of the sample, chance of staying, and expected duration."""
    rows = []
    for name, chain, k in posterior.design.regimes:
        stay = posterior.states.transitions[:, chain, k, k]
        lower, median, upper = map(float, band_of(1 / np.maximum(1 - stay, 1e-12), level))
        rows.append((name, shares[name], float(np.median(stay)), median, lower, upper))
    return pd.DataFrame(rows, columns=["regime", "share", "stay", "duration", "lower", "upper"])
