"""The bubble VAR of Tang and Zhang (2021, section 5 and appendix C)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.checks import unknown_name
from empirics.core.panel import (
    check_estimable,
    checked_panel,
    excluded_periods,
    periods_per_year,
    used_rows,
    warn_about_units,
)
from empirics.core.parallel import run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError, PanelError, PresentValueError
from empirics.var import _max_share, bootstrap
from empirics.var._identify import Identified, Scheme, identify
from empirics.var._plain import check_horizon
from empirics.var._result import BubbleShocks, Draws
from empirics.var.present_value import check_discount

MAX_DRAWS = 100_000
_MAX_VALUES = 400_000_000
SETTINGS = (
    "lags", "discount", "news_horizon", "horizon", "criterion", "band", "sign", "controls",
    "exclude",
)  # fmt: skip
_SIGNS = ("impact", "cumulative")
_RESERVED = ("gap", "fundamental", "news", "bubble", "baseline", "other")


class BubbleVAR:
    """Split a price into fundamental and gap, and identify the shock that drives the gap.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Monthly, quarterly or annual, without gaps. Logs are 100 × log, and the real rate is in
        percent per period. Every column enters the VAR.
    lags : int, optional
        Default: a year's worth, and 2 for annual data.
    discount : float, optional
        Λ of equation (29), per period. Default: 0.98 a quarter, compounded to the frequency.
    news_horizon, horizon : int, optional
        H of equations (47) and (48), in periods. Default: 3 and 10 years.
    criterion : {"variance", "summed_variances", "summed_shares", "frequency_band"}
        What the shocks maximise; see `VARResult.max_share`.
    band : tuple of float, optional
        Cycle lengths in periods, for ``frequency_band``. Default: 1.5 to 8 years.
    sign : {"impact", "cumulative"}
        A positive bubble shock raises the gap on impact, or summed over the horizon.
    controls : sequence of str
        Columns ordered after TFP, whose recursive shocks are removed before news.
    exclude : sequence of str or Period
        Periods left out of the estimation, as outcomes and as lags, such as those of 2020.
    tfp, dividend, price, real_rate : str
        The columns that play these parts. Without TFP the bubble shock is purged of neither the
        TFP surprise nor news.
    """

    def __init__(
        self,
        panel: pd.DataFrame,
        *,
        lags: int | None = None,
        discount: float | None = None,
        news_horizon: int | None = None,
        horizon: int | None = None,
        criterion: str = "variance",
        band: tuple[float, float] | None = None,
        sign: str = "impact",
        controls: Sequence[str] = (),
        exclude: Sequence[str | pd.Period] = (),
        tfp: str | None = "tfp",
        dividend: str = "dividend",
        price: str = "price",
        real_rate: str = "real_rate",
    ) -> None:
        self.controls = (controls,) if isinstance(controls, str) else tuple(controls)
        named = [dividend, price, real_rate, *self.controls]
        panel = checked_panel(panel, named if tfp in ("tfp", None) else [*named, str(tfp)])
        self.tfp = tfp if tfp in panel else None
        self.dividend, self.price, self.real_rate = dividend, price, real_rate
        first = [*([self.tfp] if self.tfp else []), *self.controls]
        if len({*first, dividend, price, real_rate}) < len(first) + 3:
            raise PanelError(
                "TFP, dividend, price, real rate and controls must be different columns."
            )
        if clash := [name for name in panel if name in _RESERVED]:
            raise PanelError(f"'{clash[0]}' is the name of a result. Rename that column.")
        self.panel = panel[first + [name for name in panel if name not in first]]

        year = periods_per_year(panel.index)
        self.lags = max(year, 2) if lags is None else lags
        self.discount = 0.98 ** (4 / year) if discount is None else discount
        self.news_horizon = 3 * year if news_horizon is None else news_horizon
        self.horizon = 10 * year if horizon is None else horizon
        self.criterion, self.band = criterion, band or (max(1.5 * year, 2), 8 * year)
        self.exclude = excluded_periods(exclude, panel.index)
        self.sign = sign
        if sign not in _SIGNS:
            raise EmpiricsError(unknown_name("sign", sign, _SIGNS))
        check_discount(self.discount)
        check_horizon("news_horizon", self.news_horizon, 1)
        check_horizon("horizon", self.horizon, 1)
        _max_share.check_criterion(criterion, self.band)
        check_estimable(self.panel, self.lags, self.exclude)
        warn_about_units(self.panel, [dividend, price], [real_rate])

    @property
    def _settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SETTINGS}

    def _changed(self, panel: pd.DataFrame | None = None, **changes: Any) -> "BubbleVAR":
        """Return the same model on another panel, or with other settings."""
        roles = {name: getattr(self, name) for name in ("tfp", "dividend", "price", "real_rate")}
        return BubbleVAR(self.panel if panel is None else panel, **self._settings | roles | changes)

    def _scheme(self, columns: Sequence[str]) -> Scheme:
        places = [list(columns).index(name) for name in (self.dividend, self.price, self.real_rate)]
        return Scheme(
            bool(self.tfp), len(self.controls), places[0], places[1], places[2], self.discount,
            self.news_horizon, self.horizon, self.horizon, self.criterion, self.band, self.sign,
        )  # fmt: skip

    def _divergence(self, transition: Array) -> PresentValueError:
        roots, vectors = np.linalg.eig(transition)
        top = np.abs(roots).argmax()
        loadings = np.abs(vectors[: self.panel.shape[1], top]) / self.panel.diff().std().to_numpy()
        return PresentValueError(
            f"The present value does not converge on {self.panel.index[0]} to "
            f"{self.panel.index[-1]}: the VAR's largest root, {abs(roots[top]):.4f}, times the "
            f"discount factor, {self.discount:.4g}, is not below 1. That root is mostly in "
            f"'{self.panel.columns[loadings.argmax()]}'. Check that it is in logs, change the "
            f"sample, or set discount below {1 / abs(roots[top]):.4f}."
        )

    def fit(
        self,
        draws: int = 2000,
        *,
        bands: str = "kilian",
        level: float = 0.95,
        seed: int = 0,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> BubbleShocks:
        """Estimate by least squares, and identify the shocks afresh in each draw.

        Parameters
        ----------
        draws : int
            For the bands. 0 gives the estimates alone.
        bands : {"kilian", "wild", "block", "posterior"}
            Kilian's (1998) bootstrap-after-bootstrap, with independent, sign-flipped or blocks of
            residuals; or the posterior under the prior of Sims and Zha (1998).
        level : float
            Probability that a pointwise band covers.
        seed : int
            The results depend on it, and not on ``jobs``.
        jobs : int, optional
            Workers. Default: all cores.
        progress : callable, optional
            Called with a stage's name, the steps done and the steps in all.

        Returns
        -------
        BubbleShocks
        """
        values, scheme = self.panel.to_numpy(), self._scheme(self.panel.columns)
        used = used_rows(self.panel.index, self.lags, self.exclude)
        estimate = algebra.least_squares(values, self.lags, used)
        transition = algebra.companion(estimate.slopes)
        root = float(algebra.largest_root(transition))
        if self.discount * root >= 1:
            raise self._divergence(transition)
        point = identify(estimate, scheme)
        most = min(MAX_DRAWS, _MAX_VALUES // (2 * point.responses.size + len(values)))
        if not isinstance(draws, int | np.integer) or not 0 <= draws <= most:
            raise EmpiricsError(f"The number of draws must be from 0 to {most:,}, not {draws}.")
        if not 0 < level < 1:
            raise EmpiricsError(f"The level of the bands must lie between 0 and 1, not {level}.")
        if not draws:
            return BubbleShocks(self, estimate, point, root, None, level)

        draw = bootstrap.sampler(values, self.lags, used, bands, seed, jobs, draws)

        def work(chunk: bootstrap.Chunk) -> Identified | None:
            models = draw(chunk)
            exists = algebra.is_stable(self.discount * algebra.companion(models.slopes))
            kept = algebra.Estimate(*(part[exists] for part in models))
            return identify(kept, scheme) if exists.any() else None

        tasks = bootstrap.chunks(draws, values, self.lags)
        parts = run_tasks(work, tasks, jobs=jobs, progress=progress, stage="Drawing bands")
        if not (found := [part for part in parts if part is not None]):
            raise PresentValueError(
                f"The present value converges in none of {draws} draws. Use more, or a lower "
                "discount."
            )
        stacked = Identified(*(np.concatenate(field) for field in zip(*found, strict=True)))
        return BubbleShocks(self, estimate, point, root, Draws(stacked, draws, bands), level)
