"""The likelihood, lag selection and residual tests, as Lütkepohl (2005, chapter 4) defines them.

The tests hold them against statsmodels, whose import would take longer than a whole report's VARs.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from empirics.core import algebra
from empirics.core.types import Array


def _errors(series: Array, lags: int, exogenous: Array | None = None) -> Array:
    data = algebra.regression(series, lags, exogenous=exogenous)
    return data.outcomes - data.regressors @ algebra.solved(data).slopes.T


def log_likelihood(errors: Array) -> float:
    """Return the Gaussian log likelihood of residuals, at the covariance that maximises it."""
    count, n = errors.shape
    log_determinant = np.linalg.slogdet(errors.T @ errors / count)[1]
    return float(-count * (n * np.log(2 * np.pi) + log_determinant + n) / 2)


def lag_selection(series: Array, lags: int, exogenous: Array | None = None) -> pd.DataFrame:
    """Compare 0 lags to twice ``lags`` on one sample, as far as its length allows."""
    periods, n = series.shape
    most = max(1, min(2 * lags, periods // (3 * (n + 1))))
    first = most if exogenous is None else max(most, lags)
    count, orders = periods - first, np.arange(most + 1)
    outside = None if exogenous is None else exogenous[-count:]
    errors = [algebra.regression(series[first - 1 :], 1, exogenous=outside).outcomes]
    errors += [_errors(series[first - order :], order, outside) for order in orders[1:]]
    misfit = np.array([np.linalg.slogdet(each.T @ each / count)[1] for each in errors])
    penalties = {"AIC": 2, "BIC": np.log(count), "HQIC": 2 * np.log(np.log(count))}
    rows = [
        (name, int(np.argmin(misfit + penalty * orders * n**2 / count)), most)
        for name, penalty in penalties.items()
    ]
    return pd.DataFrame(rows, columns=["criterion", "lags", "most_tried"])


def residual_tests(
    series: Array, lags: int, names: Sequence[str], exogenous: Array | None
) -> pd.DataFrame:
    """Test for autocorrelation and normality jointly, and for ARCH in each equation."""
    errors = _errors(series, lags, exogenous)
    count, n = errors.shape
    white = errors @ np.linalg.inv(np.linalg.cholesky(errors.T @ errors / count)).T

    depth = max(lags + 1, min(3 * lags, count // 3))
    portmanteau = sum(
        np.sum((white[lag:].T @ white[:-lag]) ** 2) / (count - lag) for lag in range(1, depth + 1)
    )
    skewness, kurtosis = np.mean(white**3, axis=0), np.mean(white**4, axis=0) - 3
    jarque_bera = count * (skewness @ skewness / 6 + kurtosis @ kurtosis / 24)
    rows = [
        ("no autocorrelation", "all", portmanteau, chdtrc(n**2 * (depth - lags), portmanteau)),
        ("normality", "all", jarque_bera, chdtrc(2 * n, jarque_bera)),
    ]
    for name, squares in zip(names, errors.T[..., None] ** 2, strict=True):
        total, left = np.var(squares[lags:]), np.var(_errors(squares, lags))
        freedom = count - 2 * lags - 1
        statistic = (total - left) / lags / (left / freedom)
        rows.append(("constant variance", name, statistic, fdtrc(lags, freedom, statistic)))
    return pd.DataFrame(rows, columns=["test", "variable", "statistic", "p_value"])
