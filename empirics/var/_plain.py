"""A VAR that any scheme can identify."""

from dataclasses import KW_ONLY, dataclass, replace

import pandas as pd

from empirics.core import algebra
from empirics.core.cautions import Caution, Code, collecting
from empirics.core.checks import one_of
from empirics.core.panel import checked_panel, periods_per_year, warn_about_units
from empirics.core.roles import Roles
from empirics.errors import PanelError
from empirics.var import _regressors
from empirics.var._plain_result import VARResult
from empirics.var._regressors import Trend
from empirics.var._specification import Autoregression
from empirics.var.present_value import NominalRate, PresentValue

_ROLES = ("dividend", "price", "real_rate", "policy_rate", "inflation")


@dataclass(eq=False, repr=False)
class VAR(Autoregression):
    """A vector autoregression with a constant, in levels or in the ratio form.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Monthly, quarterly or annual, without gaps.
    lags : int
        Number of lags.
    trend : {"constant", "linear", "quadratic"}
        The polynomial in time in each equation. Time is 1 in the panel's first period.
    exogenous : DataFrame or Series, optional
        Further regressors, such as dummies, for every period after the lags. Their current values
        enter each equation, and no shock moves them.
    form, shrinkage, stationary, exclude, discount
        As for `BubbleVAR`. Without a price, the ratio form is a VAR in changes.
    dividend, price, real_rate : str or None
        The columns that play these parts, if the panel has them. With a price and a dividend,
        ``fundamental`` and ``gap`` respond too.
    policy_rate, inflation, price_level : str or None
        Without a real rate, dividends are discounted by the policy rate less the inflation that
        the VAR expects for the next period, and without either at a constant rate. Inflation is
        a column, or the change in a price level in 100 × log.
    annual_rates : bool
        Whether the policy rate and inflation are in percent a year, and not per period.

    References
    ----------
    Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

    Examples
    --------
    >>> from studies import load_panel
    >>> VAR(load_panel("shocks")[["gdp", "real_rate"]], lags=2).fit().coefficients.shape
    (5, 2)
    """

    lags: int = 4
    _: KW_ONLY
    trend: Trend = "constant"
    exogenous: pd.DataFrame | None = None
    policy_rate: str | None = "policy_rate"
    inflation: str | None = "inflation"
    price_level: str | None = "price_level"
    annual_rates: bool = False

    def __post_init__(self) -> None:
        self.panel = checked_panel(self.panel)
        roles = Roles.of(self.panel.columns, **{role: getattr(self, role) for role in _ROLES})
        self.policy_rate, self.inflation = roles.policy_rate, roles.inflation
        if self.price_level == VAR.price_level and self.price_level not in self.panel:
            self.price_level = None
        if self.price_level is not None:
            one_of("column", self.price_level, list(self.panel))
        self._settle(roles)

        self.trend = _regressors.as_trend(self.trend)
        self.exogenous = _regressors.as_exogenous(self.exogenous, self._dates())
        regressors = self.regressors()
        if regressors.columns.has_duplicates or "const" in regressors:
            raise PanelError("An exogenous regressor has the name of the constant or the trend.")
        if not regressors.empty:
            estimation = self.estimation()
            observations = algebra.states(estimation.series, self.lags + 1)[estimation.used]
            _regressors.check_independent(regressors[estimation.used], observations)

    def _dates(self) -> pd.PeriodIndex:
        return self.panel.index[self.lags + self.lost_periods :]

    def _nominal_columns(self) -> list[str]:
        return [name for name in (self.policy_rate, self.inflation) if name]

    def _stationary_columns(self) -> list[str]:
        return [*super()._stationary_columns(), *self._nominal_columns()]

    def regressors(self) -> pd.DataFrame:
        """Internal: return the trend and the exogenous series, in the periods after the lags."""
        terms = _regressors.trend_terms(self.trend, self.panel.index).loc[self._dates()]
        return terms if self.exogenous is None else pd.concat([terms, self.exogenous], axis=1)

    def present_value(self) -> PresentValue | None:
        """Internal: return how the price is valued, by the policy rate if no rate is real."""
        value = super().present_value()
        if value is None or self.real_rate or not self.policy_rate:
            return value
        periods = periods_per_year(self.panel.index) if self.annual_rates else 1
        nominal = NominalRate(self.policy_rate, self.inflation, self.price_level, periods)
        return replace(value, nominal=nominal)

    def rate_units(self) -> dict[str, str]:
        """Internal: return the axis labels of the rates."""
        nominal = "points a year" if self.annual_rates else "points per period"
        real = {self.real_rate: "points per period"} if self.real_rate else {}
        return dict.fromkeys(self._nominal_columns(), nominal) | real

    def rate_cautions(self) -> list[Caution]:
        """Internal: flag what the fundamental assumes of the real rate, and its inputs' units."""
        if self.real_rate:
            rates, text = [self.real_rate], ""
        elif not self.policy_rate:
            rates, text = [], "The panel has no real or policy rate, so the rate is constant"
        else:
            rates = [] if self.annual_rates else [self.policy_rate]
            is_real = not (self.inflation or self.price_level)
            text = (
                "The panel has no inflation, so the policy rate counts as real" if is_real else ""
            )
        logs = [name for name in (self.dividend, self.price) if name]
        with collecting():
            cautions = warn_about_units(self.panel, logs, rates)
        return cautions + ([Caution(Code.ASSUMED, f"{text} in the fundamental.")] if text else [])

    def fit(self) -> VARResult:
        """Estimate equation (30) of Tang and Zhang (2021), by least squares unless it is shrunk."""
        model = self.changed()
        regressors = model.regressors()
        return VARResult(model, model.estimation(None if regressors.empty else regressors.values))
