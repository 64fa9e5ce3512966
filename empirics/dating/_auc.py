"""The area under the ROC curve, and its uncertainty when readings overlap and move together."""

import numpy as np
from scipy.special import expit, logit, stdtrit

from empirics.core.types import Array

_FEWEST_TERMS = 2


def _share_below(values: Array, others: Array) -> Array:
    """Return the share of ``others`` below each value, with ties counted as one half."""
    ordered = np.sort(others)
    below = np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
    return below / (2 * len(ordered))


def auc_and_influence(readings: Array, happened: Array) -> tuple[float, Array]:
    """Return the AUC, and each reading's contribution to its error (DeLong et al. 1988).

    Both arguments have shape (periods, markets), and a pair with a NaN contributes nothing.
    """
    known = ~np.isnan(readings + happened)
    before_event, before_calm = known & (happened == 1), known & (happened == 0)
    wins = _share_below(readings[before_event], readings[before_calm])
    losses = _share_below(readings[before_calm], readings[before_event])
    auc = float(wins.mean())
    influence = np.zeros(readings.shape)
    influence[before_event] = (wins - auc) / len(wins)
    influence[before_calm] = (1 - losses - auc) / len(losses)
    dates = np.flatnonzero(known.any(axis=1))
    return auc, influence[dates[0] : dates[-1] + 1]


def half_width(influence: Array, horizon: int, level: float) -> float:
    """Return half the width of a band, or NaN if the sample is shorter than three horizons.

    Contributions are summed over markets at each date, which allows for any comovement (Driscoll
    and Kraay 1998). The variance of their sum over time is estimated from its slowest cosine
    waves, which allows for the overlap, and Student's t says how few of those there are (Lazarus,
    Lewis, Stock and Watson 2018). If markets differ lastingly, their own sums give a wider band.
    """
    periods, markets = len(influence), int(influence.any(axis=0).sum())
    terms = int(min(periods / (1.5 * horizon), 0.4 * periods ** (2 / 3)))
    if terms < _FEWEST_TERMS:
        return np.nan
    waves = np.cos(np.pi * np.outer(np.arange(1, terms + 1), np.arange(periods) + 0.5) / periods)
    over_time = 2 * np.mean((waves @ influence.sum(axis=1)) ** 2)
    tail = (1 + level) / 2
    widths = [stdtrit(terms, tail) * np.sqrt(over_time)]
    if markets > terms:
        over_markets = np.sum(influence.sum(axis=0) ** 2) * markets / (markets - 1)
        widths.append(stdtrit(markets - 1, tail) * np.sqrt(over_markets))
    return float(max(widths))


def band(auc: float, half: float) -> tuple[float, float]:
    """Lay a band around an AUC on the scale of log odds, which keeps it between 0 and 1."""
    if not 0 < auc < 1:
        return np.nan, np.nan
    reach = half / (auc * (1 - auc))
    return float(expit(logit(auc) - reach)), float(expit(logit(auc) + reach))


def roc_curve(readings: Array, happened: Array) -> tuple[Array, Array]:
    """Return the false-alarm rate and the hit rate at every threshold, from the highest down."""
    thresholds = np.append(np.unique(readings)[::-1], -np.inf)
    calm, events = (np.sort(readings[happened == kind]) for kind in (0, 1))
    return (
        1 - np.searchsorted(calm, thresholds, "right") / len(calm),
        1 - np.searchsorted(events, thresholds, "right") / len(events),
    )
