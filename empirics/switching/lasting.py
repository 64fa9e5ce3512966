"""What the economy would look like if one regime lasted, with the variances at their lowest.

Ciccarone et al. (2023) define their Tables 1 and F1 in this way.
"""

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.parallel import generator
from empirics.core.types import Array
from empirics.switching._dynamics import Expectations, RegimeForms
from empirics.switching._result import Regimes

_PATHS = 1000
_STREAM = 131


def _forms(result: Regimes, most: int) -> RegimeForms:
    return RegimeForms(result._posterior.design, result._posterior.spaced(most))


def _calm_impact(forms: RegimeForms) -> Array:
    """Return the impact of one standard deviation of each shock, shape (draws, C, n, shocks)."""
    return forms.impact / np.sqrt(forms.zeta[:, 0, None, None, :])


def lasting_paths(result: Regimes) -> dict[str, dict[str, pd.DataFrame]]:
    """Simulate the sample anew from its first periods, once per posterior draw and regime.

    Returns
    -------
    dict
        By coefficient regime, then by variable, a table with a row per date and a column per
        draw. ``gap`` is among the variables, and is NaN for a draw without a present value.
    """
    forms = _forms(result, _PATHS)
    design = forms.design
    draws, count, n, _ = forms.slopes.shape
    impact = _calm_impact(forms)
    gap_weights = Expectations(forms, switching=False).gap_weights()
    rng = generator(result.sampling.seed, _STREAM)

    first = np.append(design.panel.to_numpy()[design.lags - 1 :: -1].ravel(), 1)
    state = np.tile(first, (draws, count, 1))
    paths = np.empty((len(design.dates), draws, count, n + 1))
    for today in paths:
        state = (forms.transition @ state[..., None])[..., 0]
        state[..., :n] += (impact @ rng.standard_normal((draws, 1, n, 1)))[..., 0]
        today[..., :n] = state[..., :n]
        today[..., n] = (gap_weights * state).sum(axis=-1)
    return {
        regime: {
            name: pd.DataFrame(paths[:, :, c, i], design.dates)
            for i, name in enumerate([*design.variables, "gap"])
        }
        for c, regime in enumerate(design.coefficient_regimes)
    }


def shares_at_median(result: Regimes) -> dict[str, pd.DataFrame]:
    """Return the policy shock's variance shares at the posterior median of the parameters.

    The median is taken of the sums of the lag matrices from each lag on. The first sum sets the
    roots near one, which the separate medians of so many coefficients would blur.

    Returns
    -------
    dict
        By coefficient regime, a table with a row per horizon and a column per variable, 0 to 1.
    """
    forms = _forms(result, 2 * _PATHS)
    design = forms.design
    draws, count, n, _ = forms.slopes.shape
    by_lag = forms.slopes.reshape(draws, count, n, design.lags, n)
    sums = np.median(np.flip(np.flip(by_lag, axis=3).cumsum(axis=3), axis=3), axis=0)
    slopes = -np.diff(sums, axis=2, append=0).reshape(count, n, -1)
    impact = np.median(_calm_impact(forms), axis=0)

    responses = algebra.responses(slopes, impact, design.horizon)
    variances = (responses**2).cumsum(axis=1)
    shares = variances[..., design.place("policy_rate")] / variances.sum(axis=-1)
    return {
        regime: pd.DataFrame(table, columns=design.variables)
        for regime, table in zip(design.coefficient_regimes, shares, strict=True)
    }
