"""The settings that `VAR` and `BubbleVAR` share, and the estimator that they describe."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.checks import counted, one_of, several
from empirics.core.model import AUTOMATIC, Model
from empirics.core.panel import (
    check_estimable,
    excluded_periods,
    pandemic_cautions,
    periods_per_year,
    used_rows,
)
from empirics.core.roles import Roles
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.var import _wording
from empirics.var._form import Levels, Ratio
from empirics.var.estimation import Estimation, Shrinkage
from empirics.var.present_value import PARTS, PresentValue, check_discount, discount_from_yield

Form = Literal["levels", "ratio"]
MAX_LAGS = 48


@dataclass(eq=False, repr=False)
class Autoregression(Model):
    """A panel, the form of its VAR, and the present value that the VAR implies."""

    lags: int = AUTOMATIC
    _: KW_ONLY
    form: Form = "levels"
    shrinkage: Shrinkage = "auto"
    stationary: Sequence[str] = ()
    exclude: Sequence[Any] = ()
    discount: float = AUTOMATIC
    dividend: str | None = "dividend"
    price: str | None = "price"
    real_rate: str | None = "real_rate"

    def _settle(self, roles: Roles) -> None:
        """Check the shared settings against the checked panel, and fill in the automatic ones."""
        self.dividend, self.price, self.real_rate = roles.dividend, roles.price, roles.real_rate
        year = periods_per_year(self.panel.index)
        lags = max(year, 2) if self.lags is None else self.lags
        self.lags = counted("number of lags", lags, 1, MAX_LAGS)
        self.exclude = excluded_periods(self.exclude, self.panel.index)
        self._settle_form()

        stated: object = self.discount
        if stated is None:
            self.discount = 0.98 ** (4 / year)
        elif stated == "yield":
            self.discount = discount_from_yield(self.panel, self.price, self.dividend)
        check_discount(self.discount)

        series = self.layout().transformed(self.panel.to_numpy())
        fitted = pd.DataFrame(series, self.panel.index[self.lost_periods :], self.panel.columns)
        # An excluded level spoils the next period's change too.
        spoilt = [period + step for period in self.exclude for step in range(self.lost_periods + 1)]
        check_estimable(fitted, self.lags, spoilt)

    def _settle_form(self) -> None:
        one_of("form", self.form, get_args(Form))
        self.stationary = tuple(map(str, several(self.stationary)))
        for name in self.stationary:
            one_of("column", name, list(self.panel))
            if name in (self.price, self.dividend):
                raise EmpiricsError(
                    f"'{name}' cannot be named as stationary: the ratio form takes the price "
                    "less the dividend, and the dividend's growth."
                )
        is_tightness = isinstance(self.shrinkage, Real) and 0 < float(self.shrinkage) < np.inf
        if not (is_tightness or self.shrinkage in ("auto", "none")):
            raise EmpiricsError(
                f'shrinkage must be "auto", "none" or a positive number, not {self.shrinkage!r}.'
            )
        if self.form == "levels" and is_tightness:
            raise EmpiricsError('Only the ratio form is shrunk. Pass form="ratio" with shrinkage.')

    @property
    def lost_periods(self) -> int:
        """Internal: the periods that taking changes costs, beside the lags."""
        return int(self.form == "ratio")

    def _stationary_columns(self) -> list[str]:
        return [*self.stationary, *filter(None, [self.real_rate])]

    def layout(self, columns: Sequence[str] | None = None, form: Form | None = None) -> Levels:
        """Internal: return the form for the panel's columns, or for those with a control added."""
        if (form or self.form) == "levels":
            return Levels()
        names = list(self.panel if columns is None else columns)
        added = [name for name in names if name not in self.panel]
        stationary = [*self._stationary_columns(), *added]
        year = periods_per_year(self.panel.index)
        return Ratio.of(names, self.price, self.dividend, stationary, year)

    def estimation(self, exogenous: Array | None = None, form: Form | None = None) -> Estimation:
        """Internal: return the estimator on the whole panel, in this model's form or another."""
        layout = self.layout(form=form)
        used = used_rows(self.panel.index, self.lags + layout.lost_periods, self.exclude)
        return Estimation(self.panel.to_numpy(), self.lags, used, layout, self.shrinkage, exogenous)

    def sample_cautions(self, estimation: Estimation) -> list[Caution]:
        """Internal: flag an explosive estimate, excluded periods, and 2020 if it is not one."""
        roots = _wording.about_roots(estimation)
        return roots + pandemic_cautions(self.panel.index, self.exclude)

    def present_value(self) -> PresentValue | None:
        """Internal: return how the price is valued, or None without a price and a dividend."""
        if not (self.price and self.dividend) or set(PARTS) & set(self.panel):
            return None
        return PresentValue(self.price, self.dividend, self.real_rate, self.discount)

    def in_form(self, form: Form, **changes: Any) -> Self:
        """Internal: return the same model in the other form, or in the same."""
        unshrunk = {"shrinkage": "auto"} if form == "levels" else {}
        return self.changed(form=form, **unshrunk | changes)
