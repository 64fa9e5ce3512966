"""A fitted VAR, and the step from it to shocks."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.checks import as_level, as_seed, one_of, several
from empirics.core.panel import periods_per_year
from empirics.core.result import Result
from empirics.core.types import Progress
from empirics.errors import EmpiricsError
from empirics.identification import MaxShare
from empirics.identification.scheme import Directions, InTurn, Scheme, orthogonal_part
from empirics.identification.settings import Criterion, as_horizon
from empirics.identification.stack import Target
from empirics.responses import Responses
from empirics.var import _adequacy, _wording
from empirics.var._banding import Banding
from empirics.var._identify import Effects, Identification
from empirics.var._shock import Shock
from empirics.var._shocks import IdentifiedShocks
from empirics.var.estimation import Bands, Estimation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.var._plain import VAR


class VARResult(Result):
    """A fitted `VAR`. The ratio form is given as the VAR in levels that it amounts to.

    Attributes
    ----------
    coefficients : DataFrame, shape (regressors, variables)
        A column per equation. Rows are ``L1.name``, ``L2.name``, ... and ``const``, then any
        ``trend``, ``trend_squared`` and exogenous regressors.
    covariance : DataFrame, shape (variables, variables)
        Of the residuals, divided by the observations less the regressors.
    residuals : DataFrame, shape (periods − lags, variables)
        In the panel's units.
    largest_root : float
        The largest modulus of the VAR's roots, without the ratio form's exact unit roots.
    log_likelihood : float
        Gaussian, given the first periods, with the covariance that maximises it.
    """

    def __init__(self, model: VAR, estimation: Estimation) -> None:
        self._model, self._estimation = model, estimation
        estimate, names = estimation.in_levels, model.panel.columns
        rows = [f"L{lag + 1}.{name}" for lag in range(estimation.order) for name in names]
        loadings = [] if estimate.loadings is None else [estimate.loadings.T]
        stacked = np.vstack([estimate.slopes.T, estimate.constant, *loadings])
        self.coefficients = pd.DataFrame(stacked, [*rows, "const", *model.regressors()], names)
        self.covariance = pd.DataFrame(estimate.covariance, names, names)
        dates = model.panel.index[estimation.order :]
        self.residuals = pd.DataFrame(estimation.residuals, dates, names)
        self.largest_root = estimation.largest_root
        self.log_likelihood = _adequacy.log_likelihood(estimation.residuals[estimation.used])

    @property
    def model(self) -> VAR:
        """The data, and the settings that this result was made with."""
        return copy.copy(self._model)

    def identify(
        self,
        scheme: Scheme | Sequence[Scheme],
        draws: int = 0,
        *,
        horizon: int | None = None,
        bands: Bands | None = None,
        level: float = 0.95,
        widened: bool | None = None,
        seed: int = 0,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> IdentifiedShocks:
        """Find shocks in this VAR, and afresh in each draw for the bands.

        Parameters
        ----------
        scheme : scheme or sequence of schemes
            From `empirics.identification`. In a sequence, each finds shocks that are orthogonal
            to those before it.
        draws : int
            For the bands. 0 gives the estimates alone.
        horizon : int, optional
            The last horizon of the responses, in periods. Default: 10 years.
        bands, level, seed, jobs, progress
            As for `BubbleVAR.fit`. By default an `Instrument` takes ``block`` bands, and `Signs`
            a posterior.
        widened : bool, optional
            Whether the responses' bands are widened; see `Responses`. Default: for max-share.

        Returns
        -------
        IdentifiedShocks

        Examples
        --------
        >>> from empirics.identification import MaxShare, Recursive
        >>> from empirics.var import VAR
        >>> from studies import load_panel
        >>> schemes = [Recursive("tfp"), MaxShare("gap", name="bubble")]
        >>> VAR(load_panel("shocks"), form="ratio").fit().identify(schemes).responses.shocks
        ['tfp', 'bubble']
        """
        schemes = several(scheme)
        if not schemes or not all(isinstance(each, Scheme) for each in schemes):
            raise EmpiricsError(
                f"{scheme!r} is no scheme. Pass one from empirics.identification, such as "
                "Recursive()."
            )
        model, estimation = self._model, self._estimation
        last = 10 * periods_per_year(model.panel.index) if horizon is None else horizon
        value, columns = model.present_value(), list(model.panel)
        last, seed = as_horizon("horizon", last), as_seed(seed)
        identification = Identification(
            estimation, InTurn(schemes), columns, value, last, self.residuals.index
        ).valued(model.panel)
        cautions = self.cautions()
        if value and not identification.value:
            text = "The present value does not converge, so there is no gap or fundamental."
            cautions.append(Caution(Code.FAILED, text))
        if identification.value:
            cautions += model.rate_cautions()

        method = bands or identification.scheme.default_bands(estimation.default_bands)
        point = identification.point(seed)
        is_resized = bool(point.directions.sizes)
        if widened and is_resized:
            raise EmpiricsError("Only bands for shocks of one standard deviation can be widened.")
        if widened is None:
            is_centred = estimation.is_centred(method)
            widened = identification.scheme.maximises and is_centred and not is_resized
        banding = Banding(as_level(level), widened)
        drawn = identification.draw(point, draws, method, seed, jobs, progress)
        cautions += _wording.about_wild_bands(drawn)
        units = model.rate_units()
        return IdentifiedShocks(model, identification, point, drawn, banding, cautions, units)

    def max_share(
        self,
        target: str | Mapping[str, float],
        horizon: int = 40,
        *,
        criterion: Criterion = "variance",
        band: tuple[float, float] = (6, 32),
        zero_impact: Sequence[Target] = (),
        orthogonal_to: Sequence[Shock] = (),
        name: str = "max_share",
    ) -> Shock:
        """Find the shock that explains the most of a target, without bands.

        `identify` with `MaxShare` gives the same shock, and bands too.

        Parameters
        ----------
        target, horizon, criterion, band, zero_impact, name
            As for `MaxShare`.
        orthogonal_to : sequence of Shock
            Shocks found earlier in this VAR.

        Returns
        -------
        Shock
            Signed so that the target's responses have a positive sum.
        """
        scheme = MaxShare(
            target, horizon, criterion=criterion, band=band, zero_impact=zero_impact, name=name
        )
        columns = list(self._model.panel)
        stack = Identification(self._estimation, scheme, columns, None, horizon).point_stack()
        taken = Directions.none(stack).vectors
        for shock in several(orthogonal_to):
            taken = np.dstack([taken, orthogonal_part(shock.direction[None], taken)])
        direction = scheme.extend(Directions((), taken), stack).vectors[..., -1:]
        effects = Effects.of(stack, Directions((name,), direction), scheme.horizon)
        year = periods_per_year(self.residuals.index)
        return Shock(
            (self.residuals @ np.linalg.solve(stack.factor[0].T, direction.ravel())).rename(name),
            Responses.from_arrays(
                effects.responses[0], shocks=[name], variables=columns, periods_per_year=year
            ),
            pd.DataFrame(effects.shares[0, 0].T, columns=columns).rename_axis("horizon"),
            direction.ravel(),
        )

    def lag_selection(self) -> pd.DataFrame:
        """Return ``criterion, lags, most_tried``: what AIC, BIC and Hannan-Quinn choose."""
        estimation = self._estimation
        return _adequacy.lag_selection(estimation.series, estimation.lags, estimation.exogenous)

    def residual_tests(self) -> pd.DataFrame:
        """Return ``test, variable, statistic, p_value``, for least squares on all periods.

        The null hypotheses are no autocorrelation (adjusted portmanteau), normality (Jarque-Bera)
        and, for each equation, constant variance (the F form of Engle's ARCH test).
        """
        estimation, columns = self._estimation, list(self._model.panel)
        return _adequacy.residual_tests(
            estimation.series, estimation.lags, columns, estimation.exogenous
        )

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        dates, form = self.residuals.index, self._model.form
        return [
            f"A VAR in {', '.join(self.residuals)} with {self._model.lags} lags, in the {form} "
            f"form, on {dates[0]} to {dates[-1]}. Its largest root is {self.largest_root:.3f}."
        ]

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return self._model.sample_cautions(self._estimation)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``coefficients``, ``covariance`` and ``residuals``."""
        return {
            "coefficients": self.coefficients.rename_axis("regressor"),
            "covariance": self.covariance.rename_axis("variable"),
            "residuals": self.residuals,
        }

    def plot(self, *, variables: Sequence[str] | None = None, ax: Any = None) -> Figure:
        """Draw each equation's residuals, or those of ``variables``, on ``ax`` if given."""
        from empirics.plots.series import Chart, plot_series

        names = several(variables) or list(self.residuals)
        for name in names:
            one_of("variable", name, list(self.residuals))
        charts = [Chart(name, "residual", self.residuals[[name]]) for name in names]
        return plot_series(charts, height=1.5, ax=ax)
