"""One estimator on one sample: its point estimate, and draws of any kind around it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, NamedTuple, get_args

import numpy as np

from empirics.core import algebra
from empirics.core.algebra import Estimate
from empirics.core.checks import one_of
from empirics.core.parallel import generator
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.identification.stack import Resampling
from empirics.var import _bootstrap, _moments, sims_zha
from empirics.var._conjugate import Minnesota, NormalWishart
from empirics.var._form import Levels, Ratio

Bands = Literal["kilian", "persistent", "wild", "block", "posterior", "flat"]
Shrinkage = Literal["auto", "none"] | float
_BOOTSTRAPS = {
    "kilian": "bootstrap",
    "persistent": "bootstrap",
    "wild": "wild bootstrap",
    "block": "moving-block bootstrap",
}


class Drawn(NamedTuple):
    """A chunk of draws in the estimator's own form and, from a bootstrap, how they were made."""

    estimate: Estimate
    resampling: Callable[[], Resampling] | None = None
    bounds: Array | float = np.inf
    """Each draw's roots are known to be below this."""


Sampler = Callable[[_bootstrap.Chunk], Drawn]


@dataclass(frozen=True, eq=False)
class Estimation:
    """A VAR with a constant, fitted to arrays.

    Attributes
    ----------
    values : ndarray, shape (periods, n)
        The levels.
    lags : int
        Of the series that the ``form`` fits.
    used : ndarray of bool, shape (periods − `order`,)
        The observations that count.
    form : Levels or Ratio
        What the VAR is fitted to.
    shrinkage : {"auto", "none"} or float
        The tightness of the ratio form's prior. Levels are always fitted by least squares.
    exogenous : ndarray, shape (periods − `order`, regressors), optional
        Further regressors, such as a trend.
    """

    values: Array
    lags: int
    used: Array
    form: Levels = Levels()  # noqa: RUF009  # It holds nothing.
    shrinkage: Shrinkage = "none"
    exogenous: Array | None = None

    @property
    def order(self) -> int:
        """The lags of the VAR in levels."""
        return self.lags + self.form.lost_periods

    @cached_property
    def series(self) -> Array:
        """What the VAR is fitted to."""
        return self.form.transformed(self.values)

    def _regression(self, series: Array) -> algebra.Regression:
        used = None if self.used.all() else self.used
        return algebra.regression(series, self.lags, used, self.exogenous)

    @cached_property
    def prior(self) -> Minnesota | None:
        """The prior that shrinks the estimates, if there is one."""
        if not isinstance(self.form, Ratio) or self.shrinkage == "none":
            return None
        tightness = None if isinstance(self.shrinkage, str) else self.shrinkage
        return Minnesota.of(self._regression(self.series), self.form.persistence, tightness)

    def fit(self, series: Array) -> Estimate:
        """Apply the estimator to other samples of `series`, shape (..., periods, n)."""
        if self.prior is None:
            return algebra.solved(self._regression(series))
        return NormalWishart.of(self._regression(series), self.prior).mean()

    @cached_property
    def estimate(self) -> Estimate:
        """The point estimate, in the form's own series."""
        return self.fit(self.series)

    @cached_property
    def in_levels(self) -> Estimate:
        """The same VAR in levels."""
        return self.form.in_levels(self.estimate)

    @cached_property
    def residuals(self) -> Array:
        """Of the VAR in levels, in every period after the lags, the excluded ones too."""
        return algebra.residuals(self.values, self.in_levels, self.exogenous)

    @cached_property
    def largest_root(self) -> float:
        """Of the form's own VAR, so without the ratio form's exact unit roots."""
        return float(algebra.largest_root(algebra.companion(self.estimate.slopes)))

    @property
    def default_bands(self) -> Bands:
        """Exact posterior draws under a prior, and Kilian's bootstrap for least squares."""
        return "kilian" if self.prior is None else "posterior"

    def is_centred(self, bands: str) -> bool:
        """Say whether these draws belong to the point estimate, and not to another prior."""
        if bands == "posterior":
            return isinstance(self.form, Ratio)
        return bands != "flat" or self.prior is None

    def about(self, bands: str) -> str:
        """Name a kind of draws for a reader."""
        if bands in _BOOTSTRAPS and self.prior is not None:
            return f"the {_BOOTSTRAPS[bands]} of the shrunk estimate"
        if bands == "kilian":
            return "Kilian's bias-corrected bootstrap-after-bootstrap"
        if bands == "persistent":
            return "the bias-corrected bootstrap that allows a unit root"
        if bands in _BOOTSTRAPS:
            return f"the bias-corrected {_BOOTSTRAPS[bands]}"
        if not isinstance(self.form, Ratio) and bands == "posterior":
            return "the Sims-Zha posterior"
        is_flat = bands == "flat" or self.prior is None
        return f"the posterior under a {'flat' if is_flat else 'Minnesota'} prior"

    def chunks(self, draws: int) -> list[_bootstrap.Chunk]:
        """Cut draws into tasks. The cut does not depend on the workers."""
        return _bootstrap.chunks(draws, self.series, self.lags)

    def sampler(self, bands: str, seed: int, jobs: int | None, draws: int) -> Sampler:
        """Return the function that makes one chunk of ``draws`` draws."""
        one_of("kind of band", bands, get_args(Bands))
        if bands in _BOOTSTRAPS:
            return self._bootstrapper(bands, seed, jobs, draws)
        if bands == "posterior" and not isinstance(self.form, Ratio):
            draw = self._sims_zha()
        else:
            prior = None if bands == "flat" else self.prior
            draw = NormalWishart.of(self._regression(self.series), prior).draw
        return lambda chunk: Drawn(draw(chunk[1], generator(seed, _bootstrap.STREAM, chunk[0])))

    def _sims_zha(self) -> Callable[[int, np.random.Generator], Estimate]:
        if self.exogenous is not None:
            raise EmpiricsError(
                'The Sims-Zha prior takes no trend or exogenous regressors. Use bands="flat".'
            )
        rows = sims_zha.regressors(self.values, self.lags)[self.used]
        prior = sims_zha.precision(self.values, self.lags, sims_zha.SimsZhaPrior(), self.used)
        n = self.values.shape[1]
        return lambda count, rng: sims_zha.draw_posterior(rows, prior, n, count, rng)

    def _bootstrapper(self, method: str, seed: int, jobs: int | None, draws: int) -> Sampler:
        fit: Callable[[Array], Estimate] = self.fit
        is_plain = self.prior is None and self.exogenous is None and self.used.all()
        if is_plain and _moments.is_precise(self.series, self.estimate.covariance):
            fit = partial(_moments.least_squares, lags=self.lags)
        bootstrap = _bootstrap.Bootstrap(
            self.series, self.used, self.exogenous, self.estimate, fit, method, seed
        )
        # Shrinkage is a bias that is wanted, so only least squares is corrected.
        if self.prior is None:
            bootstrap = bootstrap.bias_corrected(draws, jobs)

        def draw(chunk: _bootstrap.Chunk) -> Drawn:
            estimate, bounds, rows, residuals = bootstrap.draw(chunk)
            in_levels = self.form.errors_in_levels
            return Drawn(estimate, lambda: Resampling(rows, in_levels(residuals())), bounds)

        return draw
