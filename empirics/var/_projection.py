"""Local projections: a regression for each horizon, in place of a VAR's forecasts."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from empirics.core.checks import as_level, as_seed, counted, several
from empirics.core.model import AUTOMATIC, Model
from empirics.core.panel import checked_panel, excluded_periods, periods_per_year, used_rows
from empirics.core.parallel import generator
from empirics.core.types import Array
from empirics.errors import PanelError
from empirics.identification import dated
from empirics.identification.settings import as_horizon
from empirics.var import _projecting, _regressors
from empirics.var._projection_result import Projections, Regime
from empirics.var._regressors import Trend
from empirics.var._specification import MAX_LAGS

_MAX_DRAWS = 20_000
_MAX_REGIMES = 8
_SPARE_PERIODS = 10
"""Each regression needs this many more observations than it has regressors."""


@dataclass(eq=False, repr=False)
class LocalProjection(Model):
    """Responses from regressing each variable, h periods on, on a shock and on the past.

    The regression is y[t+h] = β[h] x[t] + controls + error, as in Jordà (2005), and β[h] is the
    response to one unit of x. The controls are a constant, and lags of every variable, of the
    shock and of its instrument. Each horizon uses all the periods that it can.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Monthly, quarterly or annual, without gaps.
    shock : Series or str
        At the panel's frequency; it may cover part of the sample. Or the name of a column, whose
        surprise is then the shock.
    lags, horizon : int, optional
        In periods. Default: a year of lags, and at least 2; and 5 years.
    instrument : Series, optional
        With it, ``shock`` is the variable that is instrumented, such as the policy rate, and the
        regressions are by two-stage least squares (Stock and Watson 2018).
    regimes : Series, optional
        Labels, or true and false, by date. All coefficients differ by the regime of the period
        before the shock.
    controls : sequence of str
        Columns whose current values are controls too, as if they were ordered before the shock.
    trend : {"constant", "linear", "quadratic"}
        The polynomial in time among the controls.
    exclude : sequence of str or Period
        Periods left out as shocks, as outcomes and as lags.

    References
    ----------
    Jordà, Ò. (2005). Estimation and inference of impulse responses by local projections. American
    Economic Review 95, 161-182.

    Montiel Olea, J. L. and M. Plagborg-Møller (2021). Local projection inference is simpler and
    more robust than you think. Econometrica 89, 1789-1823.

    Herbst, E. P. and B. K. Johannsen (2024). Bias in local projections. Journal of Econometrics
    240, 105655.

    Examples
    --------
    >>> dates = pd.period_range("1960Q1", periods=200, freq="Q")
    >>> shock = pd.Series(np.random.default_rng(0).standard_normal(200), dates, name="demand")
    >>> panel = pd.DataFrame({"gdp": 2 * shock + shock.shift(1, fill_value=0)})
    >>> result = LocalProjection(panel, shock, lags=2, horizon=8).fit()
    >>> result.responses.paths()["gdp"][:2].round().tolist()
    [2.0, 1.0]
    """

    shock: pd.Series | str
    lags: int = AUTOMATIC
    horizon: int = AUTOMATIC
    _: KW_ONLY
    instrument: pd.Series | None = None
    regimes: pd.Series | None = None
    controls: Sequence[str] = ()
    trend: Trend = "constant"
    exclude: Sequence[Any] = ()

    def __post_init__(self) -> None:
        self.controls = tuple(map(str, several(self.controls)))
        named = [self.shock] if isinstance(self.shock, str) else []
        self.panel = checked_panel(self.panel, [*named, *self.controls])
        if not named:
            self.shock = dated.as_series(self.shock, "shock")
        if self.instrument is not None:
            self.instrument = dated.as_series(self.instrument, "instrument")
        if self.regimes is not None:
            self.regimes = dated.as_series(self.regimes, "series of regimes")

        year = periods_per_year(self.panel.index)
        lags = max(year, 2) if self.lags is None else self.lags
        self.lags = counted("number of lags", lags, 0, MAX_LAGS)
        self.horizon = as_horizon("horizon", 5 * year if self.horizon is None else self.horizon)
        self.trend = _regressors.as_trend(self.trend)
        self.exclude = excluded_periods(self.exclude, self.panel.index)
        self._rows(self._design())

    @property
    def shock_name(self) -> str:
        """Internal: the column's name, or the series'."""
        if isinstance(self.shock, str):
            return self.shock
        return "shock" if self.shock.name is None else str(self.shock.name)

    def outside_series(self) -> dict[str, Array]:
        """Internal: return the shock, unless it is a column, and any instrument, by period."""
        given = {"shock": self.shock, "instrument": self.instrument}
        return {
            what: dated.numbers_on(series, self.panel.index, what)
            for what, series in given.items()
            if isinstance(series, pd.Series)
        }

    def _design(self) -> _projecting.Design:
        outside = self.outside_series()
        shock = outside["shock"] if "shock" in outside else self.panel[self.shock].to_numpy()
        past = pd.DataFrame(np.column_stack([self.panel, *outside.values()]))
        controls = [
            *(past.shift(lag) for lag in range(1, self.lags + 1)),
            self.panel[list(self.controls)],
            _regressors.trend_terms(self.trend, self.panel.index),
        ]
        instrument = outside.get("instrument", shock)
        return _projecting.Design(self.panel.to_numpy(), shock, instrument, np.hstack(controls))

    def _periods_by_regime(self) -> dict[str, Array]:
        """Mark the periods that follow one in each regime. Without regimes, the label is empty."""
        if self.regimes is None:
            return {"": np.ones(len(self.panel), dtype=bool)}
        labels = dated.on_dates(self.regimes, self.panel.index, "series of regimes")
        distinct = sorted(labels.dropna().unique(), key=str)
        if not 2 <= len(distinct) <= _MAX_REGIMES:
            raise PanelError(
                f"The series of regimes must take 2 to {_MAX_REGIMES} values in the sample, and "
                f"takes {len(distinct)}. Turn a probability into labels, as in probability > 0.5."
            )
        names = {label: str(label) for label in distinct}
        if all(isinstance(label, bool | np.bool_) for label in distinct):
            name = self.regimes.name or "regime"
            names = {True: str(name), False: f"not {name}"}
        before = labels.astype(object).shift(1)
        return {name: before.isin([label]).to_numpy() for label, name in names.items()}

    def _rows(self, design: _projecting.Design) -> dict[str, list[Array]]:
        """Return the shock's periods that each regime uses at each horizon, if they are enough."""
        dates = self.panel.index
        known = np.column_stack([design.shock, design.instrument, design.controls])
        is_complete = np.isfinite(known).all(axis=1)
        if len(dates) > self.lags:
            is_complete[self.lags :] &= used_rows(dates, self.lags, self.exclude)
        outcomes = np.flatnonzero(~dates.isin(self.exclude))

        rows, needed = {}, design.controls.shape[1] + 2 + _SPARE_PERIODS
        for regime, is_in in self._periods_by_regime().items():
            starts = np.flatnonzero(is_complete & is_in)
            rows[regime] = [starts[np.isin(starts + h, outcomes)] for h in range(self.horizon + 1)]
            if (count := min(map(len, rows[regime]))) < needed:
                where = f" in the regime '{regime}'" if regime else ""
                raise PanelError(
                    f"Too few observations: up to horizon {self.horizon}, only {count} periods"
                    f"{where} have the shock, its lags and the outcome, and {needed} are needed. "
                    "Use fewer lags or variables, a shorter horizon or a longer sample."
                )
        return rows

    def fit(
        self,
        draws: int = 2000,
        *,
        level: float = 0.95,
        corrected: bool = True,
        newey_west: bool = False,
        seed: int = 0,
    ) -> Projections:
        """Run the regressions. Standard errors are robust to changing variances (HC2).

        Parameters
        ----------
        draws : int
            From the estimates' joint normal distribution, so that cumulated responses and
            differences between regimes have bands too. 0 gives no bands.
        level : float
            Probability that a pointwise band covers.
        corrected : bool
            Whether the bands allow for the bias of least squares in short samples, as in Herbst
            and Johannsen (2024). They are then not centred on the estimates, which never change.
        newey_west : bool
            Whether the errors also allow for autocorrelation, over h + 1 lags. That is needed only
            if the lags leave some of the shock forecastable.
        seed : int
            Of the draws. The pointwise bands do not depend on it.

        Returns
        -------
        Projections
        """
        model, level = self.changed(), as_level(level)
        draws, seed = counted("number of draws", draws, 0, _MAX_DRAWS), as_seed(seed)
        design, regimes = model._design(), {}
        for name, rows in model._rows(design).items():
            plain = _projecting.regress(design, rows)
            if np.isnan(plain.slopes).any():
                where = f" in the regime '{name}'" if name else ""
                raise PanelError(
                    f"The controls explain all of the shock or its instrument{where}, so it has no "
                    "surprises. Use another series, or leave out the control that repeats it."
                )
            centre = _projecting.bias_corrected(plain) if corrected else plain
            if newey_west:
                plain, centre = map(_projecting.with_newey_west, (plain, centre))
            factors = generator(seed).standard_normal((draws, centre.scores.shape[1]))
            drawn = _projecting.draws_around(centre, factors) if draws else None
            regimes[name] = Regime(rows, plain, centre, drawn)
        return Projections(model, regimes, level)
