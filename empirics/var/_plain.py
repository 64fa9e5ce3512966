"""A VAR that any scheme can identify."""

from dataclasses import dataclass

from empirics.core.panel import checked_panel
from empirics.core.roles import Roles
from empirics.identification.settings import as_horizon as check_horizon  # noqa: F401
from empirics.var._plain_result import VARResult
from empirics.var._specification import Autoregression


@dataclass(eq=False, repr=False)
class VAR(Autoregression):
    """A vector autoregression with a constant, in levels or in the ratio form.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Monthly, quarterly or annual, without gaps.
    lags : int
        Number of lags.
    form, shrinkage, stationary, exclude, discount
        As for `BubbleVAR`. Without a price, the ratio form is a VAR in changes.
    dividend, price, real_rate : str or None
        The columns that play these parts, if the panel has them. With a price and a dividend,
        ``fundamental`` and ``gap`` respond too; without a real rate, that rate is constant.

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

    def __post_init__(self) -> None:
        self.panel = checked_panel(self.panel)
        named = {role: getattr(self, role) for role in ("dividend", "price", "real_rate")}
        self._settle(Roles.of(self.panel.columns, **named))

    def fit(self) -> VARResult:
        """Estimate equation (30) of Tang and Zhang (2021), by least squares unless it is shrunk."""
        model = self.changed()
        return VARResult(model, model.estimation())
