"""A VAR fitted by least squares, with max-share identification as a general tool."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.linalg import orth

from empirics.core import algebra
from empirics.core.checks import unknown_name
from empirics.core.panel import check_estimable, checked_panel, lagged, periods_per_year
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.var import _max_share

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_HORIZON = 1200


def check_horizon(name: str, horizon: int, least: int = 0) -> None:
    """Refuse a horizon that is not a whole number within the limit."""
    if not isinstance(horizon, int | np.integer) or not least <= horizon <= MAX_HORIZON:
        raise EmpiricsError(
            f"{name} must be a whole number from {least} to {MAX_HORIZON}, not {horizon}."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Shock(Result):
    """One identified shock of one standard deviation.

    Attributes
    ----------
    series : Series, shape (periods − lags,)
        Its value in each period, in standard deviations.
    responses : Responses
        Of every variable, in the panel's units.
    variance_shares : DataFrame, shape (horizon + 1, variables)
        Its share, from 0 to 1, of the forecast-error variance over lags 0 to each horizon.
    direction : ndarray, shape (variables,)
        Its weights on the Cholesky shocks, with unit length.
    """

    series: pd.Series
    responses: Responses
    variance_shares: pd.DataFrame
    direction: Array

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        last = self.variance_shares.iloc[-1]
        shares = ", ".join(f"{name} {share:.0%}" for name, share in last.items())
        return [f"Over horizons 0 to {last.name}, its shares of the variances are: {shares}."]

    def cautions(self) -> list[str]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return ["These are least-squares estimates, without bands."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``shocks``, ``irf`` and ``fevd``."""
        shares = (
            self.variance_shares.rename_axis(columns="variable").unstack().reset_index(name="share")
        )
        shares = shares.assign(shock=self.series.name)[["shock", "variable", "horizon", "share"]]
        return {"shocks": self.series.to_frame(), "irf": self.responses.to_frame(), "fevd": shares}

    def plot(self) -> Figure:
        """Draw the responses."""
        return self.responses.plot()


class VAR:
    """A vector autoregression in levels with a constant.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Monthly, quarterly or annual, without gaps.
    lags : int
        Number of lags.
    """

    def __init__(self, panel: pd.DataFrame, lags: int = 4) -> None:
        self.panel, self.lags = checked_panel(panel), lags
        check_estimable(self.panel, lags)

    def fit(self) -> VARResult:
        """Estimate equation (30) of Tang and Zhang (2021) by least squares."""
        return VARResult(self, algebra.least_squares(self.panel.to_numpy(), self.lags))


class VARResult(Result):
    """A fitted `VAR`.

    Attributes
    ----------
    coefficients : DataFrame, shape (variables × lags + 1, variables)
        A column per equation. Rows are ``L1.name``, ``L2.name``, ... and ``const``.
    covariance : DataFrame, shape (variables, variables)
        Of the residuals, divided by the observations less the regressors.
    residuals : DataFrame, shape (periods − lags, variables)
        In the panel's units.
    largest_root : float
        The largest modulus of the companion matrix's eigenvalues.
    """

    def __init__(self, model: VAR, estimate: algebra.Estimate) -> None:
        self.model, self._estimate = model, estimate
        panel, names = model.panel, model.panel.columns
        rows = [f"L{lag + 1}.{name}" for lag in range(model.lags) for name in names]
        stacked = np.vstack([estimate.slopes.T, estimate.constant])
        self.coefficients = pd.DataFrame(stacked, [*rows, "const"], names)
        self.covariance = pd.DataFrame(estimate.covariance, names, names)
        errors = algebra.residuals(panel.to_numpy(), estimate)
        self.residuals = pd.DataFrame(errors, panel.index[model.lags :], names)
        self.largest_root = float(algebra.largest_root(algebra.companion(estimate.slopes)))
        self._factor = np.linalg.cholesky(estimate.covariance)

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        dates = self.residuals.index
        return [
            f"A VAR in {', '.join(self.residuals)} with {self.model.lags} lags, on {dates[0]} to "
            f"{dates[-1]}. Its largest root is {self.largest_root:.3f}."
        ]

    def cautions(self) -> list[str]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        explosive = "The VAR is explosive, so long-horizon results are fragile."
        return [explosive] if self.largest_root >= 1 else []

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``coefficients``, ``covariance`` and ``residuals``."""
        return {
            "coefficients": self.coefficients.rename_axis("regressor"),
            "covariance": self.covariance.rename_axis("variable"),
            "residuals": self.residuals,
        }

    def plot(self) -> Figure:
        """Draw each equation's residuals."""
        from empirics.plots.series import Chart, plot_series

        charts = [Chart(name, "residual", self.residuals[[name]]) for name in self.residuals]
        return plot_series(charts, height=1.5)

    def _weights(self, target: str | Mapping[str, float]) -> Array:
        names = list(self.model.panel.columns)
        weights = np.zeros(len(names))
        for name, weight in ({target: 1.0} if isinstance(target, str) else target).items():
            if name not in names:
                raise EmpiricsError(unknown_name("variable", name, names))
            weights[names.index(name)] = weight
        if not (np.isfinite(weights).all() and weights.any()):
            raise EmpiricsError(f"The weights {target} must be finite, and not all zero.")
        return weights

    def max_share(
        self,
        target: str | Mapping[str, float],
        horizon: int = 40,
        *,
        criterion: str = "variance",
        band: tuple[float, float] = (6, 32),
        zero_impact: Sequence[str | Mapping[str, float]] = (),
        orthogonal_to: Sequence[Shock] = (),
        name: str = "max_share",
    ) -> Shock:
        """Find the shock that explains the most of a variable or a linear combination.

        Parameters
        ----------
        target : str or mapping of str to float
            A variable, or weights such as ``{"price": 1, "dividend": -1}``.
        horizon : int
            Lags 0 to ``horizon`` count. At horizon 0 the shock is the target's own surprise.
        criterion : {"variance", "summed_variances", "summed_shares", "frequency_band"}
            The variance at ``horizon`` (Tang and Zhang 2021, equations 47 and 48), variances
            summed over horizons (Uhlig 2004), shares summed over horizons (Barsky and Sims 2011),
            or the variance of cycles within ``band``.
        band : tuple of float
            Shortest and longest cycle, in periods.
        zero_impact : sequence
            Variables or combinations that the shock leaves unmoved on impact.
        orthogonal_to : sequence of Shock
            Shocks found earlier in this VAR.
        name : str
            The shock's label.

        Returns
        -------
        Shock
            Signed so that the target's responses have a positive sum.
        """
        check_horizon("The horizon", horizon)
        _max_share.check_criterion(criterion, band)
        slopes, factor, weights = self._estimate.slopes, self._factor, self._weights(target)
        n, names = len(factor), list(self.model.panel.columns)
        unmoved = [zero_impact] if isinstance(zero_impact, str) else zero_impact
        rows = [self._weights(v) @ factor for v in unmoved] + [s.direction for s in orthogonal_to]
        taken = orth(np.transpose(rows), 1e-10) if rows else np.zeros((n, 0))
        paths = algebra.propagate(slopes, factor, horizon)[:, :n]
        if criterion == "frequency_band":
            on_state = np.pad(weights, (0, slopes.shape[1] - n))
            form = _max_share.over_frequencies(slopes, factor, on_state, band)
        else:
            form = _max_share.over_horizons(weights @ paths, criterion)
        sizes, vectors = _max_share.leading(form, taken)
        if sizes[0] < 1e-12 * np.trace(form):
            raise EmpiricsError("No shock that meets the restrictions moves the target. Drop one.")
        direction = vectors[:, 0] * (1 if (weights @ paths @ vectors[:, 0]).sum() >= 0 else -1)
        responses = paths @ direction
        shares = (responses**2).cumsum(axis=0) / (paths**2).sum(axis=2).cumsum(axis=0)
        return Shock(
            (self.residuals @ np.linalg.solve(factor.T, direction)).rename(name),
            Responses.from_arrays(
                responses.T[None],
                shocks=[name],
                variables=names,
                periods_per_year=periods_per_year(self.model.panel.index),
            ),
            pd.DataFrame(shares, columns=names).rename_axis("horizon"),
            direction,
        )

    def lag_selection(self) -> pd.DataFrame:
        """Return ``criterion, lags``: what AIC, BIC and Hannan-Quinn choose, from statsmodels."""
        from statsmodels.tsa.api import VAR as Peer

        periods, n = self.model.panel.shape
        most = max(1, min(2 * self.model.lags, periods // (3 * (n + 1))))
        chosen = Peer(self.model.panel.to_numpy()).select_order(most).selected_orders
        rows = [(name.upper(), int(chosen[name]), most) for name in ("aic", "bic", "hqic")]
        return pd.DataFrame(rows, columns=["criterion", "lags", "most_tried"])

    def residual_tests(self) -> pd.DataFrame:
        """Return ``test, variable, statistic, p_value``, from statsmodels.

        The null hypotheses are no autocorrelation (adjusted portmanteau), normality (Jarque-Bera)
        and, for each equation, constant variance (the F form of Engle's ARCH test).
        """
        from statsmodels.api import OLS
        from statsmodels.tsa.api import VAR as Peer

        lags = self.model.lags
        peer = Peer(self.model.panel.to_numpy()).fit(lags)
        depth = max(lags + 1, min(3 * lags, len(self.residuals) // 3))
        joint = {
            "no autocorrelation": peer.test_whiteness(depth, adjusted=True),
            "normality": peer.test_normality(),
        }
        rows = [(name, "all", test.test_statistic, test.pvalue) for name, test in joint.items()]
        for name, errors in self.residuals.items():
            squares = errors.to_numpy()[:, None] ** 2
            test = OLS(squares[lags:], lagged(squares, lags)).fit()
            rows.append(("constant variance", name, test.fvalue, test.f_pvalue))
        return pd.DataFrame(rows, columns=["test", "variable", "statistic", "p_value"])
