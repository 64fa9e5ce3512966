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
_EXPLOSIVE = 1.02


@dataclass(frozen=True, eq=False, repr=False)
class PresentValueTest(Result):
    """Whether the price differs from the present value by more than a constant.

    Attributes
    ----------
    statistic : float
        The share, from 0 to 1, of the variance of excess returns that the VAR's lags forecast.
    p_value : float
        How often samples in which the present value holds give as large a share.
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
    null: Array
    _root: float

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        strengths = ((0.01, "strong evidence"), (0.05, "evidence"), (0.1, "weak evidence"))
        verdict = next((words for edge, words in strengths if self.p_value <= edge), "no evidence")
        return [
            f"There is {verdict} of a gap (p = {self.p_value:.3f}): past data forecast "
            f"{self.statistic:.0%} of the variance of excess returns, where chance alone gives "
            f"{np.median(self.null):.0%}."
        ]

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        text = (
            "The test cannot tell a bubble from a risk premium that moves, and it cannot see a "
            "bubble that earns the normal return."
        )
        cautions = [Caution(Code.INTERPRETATION, text)]
        if self._root > _EXPLOSIVE:
            text = (
                f"Imposing the present value makes the VAR explosive (largest root "
                f"{self._root:.3f}), so the p-value is rough."
            )
            cautions.append(Caution(Code.EXPLOSIVE, text))
        return cautions

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``present_value_test``: ``statistic, p_value, draws``."""
        row = {"statistic": self.statistic, "p_value": self.p_value, "draws": len(self.null)}
        return {"present_value_test": pd.DataFrame([row])}

    def plot(self) -> Figure:
        """Draw the statistic's distribution when the present value holds, and its value."""
        from empirics.plots.distributions import plot_distributions

        title = "Share of excess returns forecast by chance; the line marks the data's"
        figure = plot_distributions({"": pd.DataFrame({title: self.null})})
        figure.axes[0].axvline(self.statistic, color="black")
        return figure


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

    def forecastable(self, data: algebra.Regression) -> Array:
        """Return the R² of ξ on the lags, for each sample of a stack."""
        returns = self.values(data)[..., None]
        # An orthogonal factorisation, since simulated lags can be all but collinear.
        triangle: Any = np.linalg.qr(np.concatenate([data.regressors, returns], axis=-1), mode="r")
        return 1 - triangle[..., -1, -1] ** 2 / np.sum(returns**2, axis=(-2, -1))

    def unforecastable(self, data: algebra.Regression) -> algebra.Estimate:
        """Fit the VAR under the restriction that ξ cannot be forecast.

        This regresses z on its lags and on ξ, and counts ξ's part as an error.
        """
        regressors = np.column_stack([data.regressors, self.values(data)])
        slopes = np.linalg.lstsq(regressors, data.outcomes)[0][:-1].T
        errors = data.outcomes - data.regressors @ slopes.T
        return algebra.completed(data, slopes, errors.T @ errors / data.observations)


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
        return excess.forecastable(algebra.regression(samples, lags, None if used.all() else used))

    with np.errstate(all="ignore"):
        shares = np.concatenate(run_tasks(simulated, estimation.chunks(draws), jobs=jobs))
    if not np.isfinite(shares).all():
        raise EmpiricsError(
            "Samples in which the present value holds explode, so the test has no result. Try "
            "fewer lags or variables."
        )
    statistic = float(excess.forecastable(data))
    p_value = (1 + np.sum(shares >= statistic)) / (1 + draws)
    root = float(algebra.largest_root(algebra.companion(null.slopes)))
    return PresentValueTest(statistic, float(p_value), shares, root)
