"""BSADF as someone who followed a series would have seen it, date by date."""

import functools

import numpy as np
import pandas as pd

from empirics.core.checks import counted, one_of
from empirics.core.parallel import generator
from empirics.core.types import Array
from empirics.dating._explosive import observed_sequences
from empirics.dating._null import RULES
from empirics.dating._settings import MAX_LAGS, checked_window
from empirics.dating._settings import default_window as default_window
from empirics.dating.recursive import sequences

_STREAM, _LEVEL = 37, 0.95
_LENGTH_STEP = 40
"""Lengths are rounded up to a multiple of this, so that similar series share one simulation."""


@functools.lru_cache(maxsize=256)
def _critical(length: int, window: int, lags: int, rule: str, draws: int, seed: int) -> Array:
    # The shocks are drawn date by date, so a longer sample leaves earlier values as they were.
    walks = generator(seed, _STREAM).standard_normal((length, draws)).cumsum(axis=0)
    paths = np.array([sequences(walk, window, lags) for walk in walks.T])
    return np.quantile(RULES[rule].yardstick(paths), _LEVEL, axis=0)


def running_bsadf(
    series: pd.Series, window: int | None, lags: int, rule: str, draws: int, seed: int
) -> pd.DataFrame:
    """Return ``bsadf``, its 95% ``critical`` value, and whether the series is ``rising``.

    With a given ``window``, no row depends on later data or on the length of the sample. The
    series must already be in time order and without holes.
    """
    one_of("rule", rule, RULES)
    lags = counted("number of lags", lags, 0, MAX_LAGS)
    draws = counted("number of draws", draws, 20, 100_000)
    window = checked_window(str(series.name), len(series), window, lags)
    bsadf = observed_sequences(series, window, lags)[1]
    length = -(-len(series) // _LENGTH_STEP) * _LENGTH_STEP
    critical = _critical(length, window, lags, rule, draws, seed)[: len(bsadf)]
    rising = series > series.rolling(window).mean().shift()
    columns = {"bsadf": bsadf, "critical": critical, "rising": rising.to_numpy()[-len(bsadf) :]}
    return pd.DataFrame(columns, series.index[-len(bsadf) :])
