"""Is there a gap at all? A bootstrap test that excess returns cannot be forecast.

The gap is minus the discounted sum of expected excess returns (Campbell and Shiller 1988),

    ξ[t] = Λ (p − d)[t] + Δd[t] − (p − d)[t−1] − r[t−1],

so it is constant exactly when nothing known at t − 1 forecasts ξ[t].
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.cautions import Caution, Code
from empirics.core.checks import as_seed, counted
from empirics.core.parallel import generator, run_tasks
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.var import _bootstrap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.var._specification import Autoregression

_STREAM = 3
_MAX_DRAWS = 100_000
_SLACK = 0.1
"""A root of 1 / Λ is natural when the present value is imposed. Past it by this much, none is."""
_MOST_AUTOCORRELATION = 0.45


@dataclass(frozen=True, eq=False, repr=False)
class PresentValueTest(Result):
    """Whether the price differs from the present value by more than a constant.

    Attributes
    ----------
    statistic : float
        The share, from 0 to 1, of the variance of excess returns that the VAR's lags forecast.
    p_value : float
        How often samples in which the present value holds give as large a share.
    p_value_averaged : float
        The same for a test that skips a period. Use it where prices are averages over each period,
        as Shiller's are, because averaging alone makes the next return forecastable.
    is_informative : bool
        False where no stable VAR near the data meets the present value. Both p-values are then
        1, which says nothing about the gap.
    null : ndarray, shape (draws,)
        The statistic in those samples.

    Examples
    --------
    >>> from empirics.var import BubbleVAR
    >>> from studies import load_panel
    >>> test = BubbleVAR(load_panel("shocks")).fit(0).present_value_test(199)
    >>> 0 < test.p_value <= 1
    True
    """

    statistic: float
    p_value: float
    p_value_averaged: float
    is_informative: bool
    null: Array

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        if not self.is_informative:
            return [
                "The test for a gap has no answer here: a VAR that meets "
                "the present value in these data explodes."
            ]
        return [
            f"There is {_strength(self.p_value)} of a gap (p = {self.p_value:.3f}): past data "
            f"forecast {self.statistic:.0%} of the variance of excess returns, where chance alone "
            f"gives {np.median(self.null):.0%}. If prices are averages over each period, there is "
            f"{_strength(self.p_value_averaged)} (p = {self.p_value_averaged:.3f})."
        ]

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        text = (
            "The test cannot tell a bubble from a risk premium that moves, and it cannot see a "
            "bubble that earns the normal return."
        )
        return [Caution(Code.INTERPRETATION, text)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``present_value_test``, one row with the attributes and the number of draws."""
        names = ("statistic", "p_value", "p_value_averaged", "is_informative")
        row = {name: getattr(self, name) for name in names} | {"draws": len(self.null)}
        return {"present_value_test": pd.DataFrame([row])}

    def plot(self, *, ax: Any = None) -> Figure:
        """Draw the statistic's distribution when the present value holds, and its value."""
        from empirics.plots.distributions import plot_distributions

        if not self.is_informative:
            raise EmpiricsError(self.findings()[0])
        title = "Share of excess returns forecast by chance; the line marks the data's"
        figure = plot_distributions({"": pd.DataFrame({title: self.null})}, ax=ax)
        axes = figure.axes[0] if ax is None else np.ravel(ax)[0]
        axes.axvline(self.statistic, color="black")
        return figure


def _strength(p_value: float) -> str:
    strengths = ((0.01, "strong evidence"), (0.05, "evidence"), (0.1, "weak evidence"))
    return next((words for edge, words in strengths if p_value <= edge), "no evidence")


@dataclass(frozen=True, eq=False)
class _ExcessReturn:
    """ξ[t] = ``now``·z[t] + ``before``·(z[t−1], ..., z[t−p]), for the ratio form's series z."""

    now: Array
    before: Array

    @classmethod
    def of(cls, model: Autoregression) -> _ExcessReturn:
        columns = list(model.panel)
        ratio, growth = columns.index(model.price), columns.index(model.dividend)
        now, before = np.zeros(len(columns)), np.zeros(len(columns) * model.lags)
        now[[ratio, growth]] = model.discount, 1
        before[ratio] = -1
        if model.real_rate:
            before[columns.index(model.real_rate)] = -1
        return cls(now, before)

    def values(self, data: algebra.Regression) -> Array:
        return data.outcomes @ self.now + data.regressors @ self.before

    def statistics(self, data: algebra.Regression) -> Array:
        """Return the R² of ξ on the lags, and the statistic that skips a period: shape (..., 2).

        Averaging makes ξ a first-order moving average (Working 1960). The second statistic is the
        Wald test on lags a period older, with the covariance that such an error implies.
        """
        returns = self.values(data)[..., None]
        basis = _orthonormal(data.regressors)
        total = np.sum(returns**2, axis=(-2, -1))
        forecast = np.sum((basis.mT @ returns) ** 2, axis=(-2, -1)) / total

        older, later = basis[..., :-1, :], returns[..., 1:, :]
        rho = np.sum(later * returns[..., :-1, :], axis=(-2, -1)) / total
        rho = rho.clip(-_MOST_AUTOCORRELATION, _MOST_AUTOCORRELATION)[..., None, None]
        adjacent = older[..., 1:, :].mT @ older[..., :-1, :]
        spread = np.eye(basis.shape[-1]) + rho * (adjacent + adjacent.mT)
        score = older.mT @ later
        wald = (score.mT @ np.linalg.solve(spread, score))[..., 0, 0] / total
        return np.stack([forecast, wald], axis=-1)

    def unforecastable(self, data: algebra.Regression) -> algebra.Estimate:
        """Fit the VAR under the restriction that ξ cannot be forecast.

        This regresses z on its lags and on ξ, and counts ξ's part as an error.
        """
        regressors = np.column_stack([data.regressors, self.values(data)])
        slopes = np.linalg.lstsq(regressors, data.outcomes)[0][:-1].T
        errors = data.outcomes - data.regressors @ slopes.T
        return algebra.completed(data, slopes, errors.T @ errors / data.observations)


def _orthonormal(regressors: Array) -> Array:
    """Return orthonormal columns with the same span, which may be all but collinear."""
    scaled = regressors / np.linalg.norm(regressors, axis=-2, keepdims=True)
    moments = scaled.mT @ scaled + 1e-12 * np.eye(scaled.shape[-1])
    return scaled @ np.linalg.inv(np.linalg.cholesky(moments)).mT


def present_value_test(
    model: Autoregression, draws: int, seed: int, jobs: int | None
) -> PresentValueTest:
    """Hold the data's R² against those of samples with sign-flipped residuals under the null."""
    draws, seed = counted("number of draws", draws, 19, _MAX_DRAWS), as_seed(seed)
    estimation = model.estimation(form="ratio")
    series, lags, used = estimation.series, model.lags, estimation.used
    excess, data = _ExcessReturn.of(model), algebra.regression(series, lags, used)
    if excess.values(data).std() < 1e-8 * data.outcomes.std():
        raise EmpiricsError("Excess returns are constant, so there is nothing to forecast.")
    null = excess.unforecastable(data)
    errors = algebra.residuals(series, null)

    def simulated(chunk: _bootstrap.Chunk) -> Array:
        rng = generator(seed, _STREAM, chunk[0])
        drives = null.constant + _bootstrap.resample(errors, used, "wild", chunk[1], rng)[0]
        samples = algebra.simulate(null.slopes, series[:lags], drives)
        return excess.statistics(algebra.regression(samples, lags, None if used.all() else used))

    observed = excess.statistics(data)
    root = algebra.largest_root(algebra.companion(null.slopes))
    if root > 1 / model.discount + _SLACK:
        return PresentValueTest(float(observed[0]), 1.0, 1.0, False, np.full(draws, np.nan))
    by_chance = np.concatenate(run_tasks(simulated, estimation.chunks(draws), jobs=jobs))
    plain, averaged = (1 + np.sum(~(by_chance < observed), axis=0)) / (1 + draws)
    return PresentValueTest(
        float(observed[0]), float(plain), float(averaged), True, by_chance[:, 0]
    )
