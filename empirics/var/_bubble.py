"""The bubble VAR of Tang and Zhang (2021, section 5 and appendix C), in two forms."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np

from empirics.core.cautions import Caution, collecting
from empirics.core.checks import as_level, several
from empirics.core.model import AUTOMATIC
from empirics.core.panel import checked_panel, periods_per_year, warn_about_units
from empirics.core.roles import Roles
from empirics.core.types import Progress
from empirics.errors import EmpiricsError, PanelError
from empirics.identification.scheme import Scheme
from empirics.identification.settings import Criterion, SignRule, as_horizon
from empirics.identification.tang_zhang import bubble_sequence
from empirics.var._banding import Banding
from empirics.var._bubble_result import BubbleShocks
from empirics.var._bubble_wording import about_coverage
from empirics.var._identify import Identification
from empirics.var._specification import Autoregression
from empirics.var._wording import about_wild_bands
from empirics.var.estimation import Bands

_RESERVED = ("gap", "fundamental", "news", "bubble", "baseline", "other")


@dataclass(eq=False, repr=False)
class BubbleVAR(Autoregression):
    """Split a price into fundamental and gap, and identify the shock that drives the gap.

    The fundamental is the present value of the dividends and real rates that a VAR forecasts,
    equation (29) of Tang and Zhang (2021). This is a preset: a `VAR` with their three shocks.

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Monthly, quarterly or annual, without gaps. Logs are 100 × log, and the real rate is in
        percent per period. Every column enters the VAR.
    lags : int, optional
        Default: a year's worth, and 2 for annual data.
    form : {"levels", "ratio"}
        The paper's VAR in levels, or Campbell and Shiller's (1988) in the price-dividend ratio
        and growth rates. The ratio form's gap moves far less when data are added.
    shrinkage : {"auto", "none"} or float
        The tightness of the ratio form's Minnesota prior: chosen by marginal likelihood, no prior
        (least squares), or a number such as 0.2.
    stationary : sequence of str
        Columns that the ratio form takes as they are, such as a spread. It does so with the real
        rate and the controls, and takes the changes of all others.
    exclude : sequence of str or Period
        Periods left out of the estimation, as outcomes and as lags, such as those of 2020.
    discount : float or "yield", optional
        Λ of equation (29), per period. Default: 0.98 a quarter, compounded to the frequency.
        ``"yield"`` takes it from the mean of an annual dividend over the price.
    news_horizon, horizon : int, optional
        H of equations (47) and (48), in periods. Default: 3 and 10 years.
    criterion : {"variance", "summed_variances", "summed_shares", "frequency_band"}
        What the shocks maximise; see `MaxShare`.
    band : tuple of float, optional
        Cycle lengths in periods, for ``frequency_band``. Default: 1.5 to 8 years.
    sign : {"cumulative", "impact"}
        A positive bubble shock raises the gap summed over the horizon, or on impact as in the
        paper.
    controls : sequence of str
        Columns ordered after TFP, whose recursive shocks are removed before news.
    threshold : float
        A period is overvalued when the gap exceeds its mean by this many log points.
    tfp, dividend, price, real_rate, output, firms : str or None
        The columns that play these parts. Without TFP the bubble shock is purged of neither the
        TFP surprise nor news. ``real_rate=None`` holds the rate constant. Output and the number
        of firms are only reported on.

    References
    ----------
    Campbell, J. Y. and R. J. Shiller (1988). The dividend-price ratio and expectations of future
    dividends and discount factors. Review of Financial Studies 1, 195-228.

    Tang, H. and D. Zhang (2021). Bubbly firm dynamics and aggregate fluctuations. Working paper.

    Examples
    --------
    >>> from studies import load_panel
    >>> result = BubbleVAR(load_panel("shocks"), form="ratio").fit(draws=500)
    >>> result.decomposition["gap"].idxmax().year
    2000
    """

    _: KW_ONLY
    lags: int = AUTOMATIC
    news_horizon: int = AUTOMATIC
    horizon: int = AUTOMATIC
    criterion: Criterion = "variance"
    band: tuple[float, float] = AUTOMATIC
    sign: SignRule = "cumulative"
    controls: Sequence[str] = ()
    threshold: float = 10.0
    tfp: str | None = "tfp"
    output: str | None = "gdp"
    firms: str | None = "firms"

    def __post_init__(self) -> None:
        self.controls = tuple(map(str, several(self.controls)))
        panel = checked_panel(self.panel, self.controls)
        roles = self._cast(list(panel))
        self.tfp, self.output, self.firms = roles.tfp, roles.output, roles.firms
        first = [*roles.columns("tfp"), *self.controls]
        self.panel = panel[first + [name for name in panel if name not in first]]

        year = periods_per_year(panel.index)
        news_horizon = 3 * year if self.news_horizon is None else self.news_horizon
        self.news_horizon = as_horizon("news_horizon", news_horizon, 1)
        self.horizon = as_horizon("horizon", 10 * year if self.horizon is None else self.horizon, 1)
        if self.band is None:
            self.band = (max(1.5 * year, 2), 8 * year)
        if not (isinstance(self.threshold, Real) and np.isfinite(float(self.threshold))):
            raise EmpiricsError(f"The threshold must be in log points, not {self.threshold!r}.")
        self.scheme()
        self._settle(roles)
        logs, rates = roles.columns("dividend", "price"), roles.columns("real_rate")
        self._odd_units: list[Caution] = warn_about_units(self.panel, logs, rates)

    def _cast(self, columns: list[str]) -> Roles:
        names = ("tfp", "output", "firms", "dividend", "price", "real_rate")
        named = {role: getattr(self, role) for role in names}
        if self.real_rate == Roles.real_rate and self.real_rate not in columns:
            raise PanelError(
                f"There is no column '{self.real_rate}' among {', '.join(columns)}. Name the real "
                'rate, or hold it constant with real_rate=None (in a spec: real_rate = "none").'
            )
        roles = Roles.of(columns, ["dividend", "price"], **named)
        valued = [*roles.columns("tfp", "dividend", "price", "real_rate"), *self.controls]
        if len(set(valued)) < len(valued):
            raise PanelError(
                "TFP, dividend, price, real rate and controls must be different columns."
            )
        if clash := [name for name in columns if name in _RESERVED]:
            raise PanelError(f"'{clash[0]}' is the name of a result. Rename that column.")
        return roles

    def _stationary_columns(self) -> list[str]:
        return [*super()._stationary_columns(), *self.controls]

    def scheme(self, horizon: int | None = None, added: Sequence[str] = ()) -> Scheme:
        """Internal: return the shocks' sequence, for another horizon or with further controls."""
        return bubble_sequence(
            self.tfp,
            [*added, *self.controls],
            self.news_horizon,
            horizon or self.horizon,
            self.criterion,
            self.band,
            self.sign,
        )

    def fit(
        self,
        draws: int = 2000,
        *,
        bands: Bands | None = None,
        level: float = 0.95,
        widened: bool | None = None,
        seed: int = 0,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> BubbleShocks:
        """Estimate the VAR, and identify the shocks afresh in each draw.

        Parameters
        ----------
        draws : int
            For the bands. 0 gives the estimates alone.
        bands : {"persistent", "kilian", "wild", "block", "posterior", "flat"}, optional
            The first four are bootstraps, corrected for the bias of least squares: as far as a
            unit root, or short of one as in Kilian (1998), with independent, sign-flipped or
            blocks of residuals. ``posterior`` is under the prior of Sims and Zha (1998) in levels
            and under the form's own in ratios, and ``flat`` under a flat prior. Default:
            ``posterior`` for a shrunk estimate, and otherwise ``persistent``, or ``kilian`` with
            ``sign="impact"``.
        level : float
            Probability that a pointwise band covers.
        widened : bool, optional
            Whether each band of the responses and shares also holds its mirror image about the
            estimate. Default: yes, except that ``sign="impact"`` gives the paper's percentiles.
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
        with collecting():  # Any warning was given when the model was made.
            model = self.changed()
        estimation, columns = model.estimation(), list(model.panel)
        identification = Identification(
            estimation, model.scheme(), columns, model.present_value(), model.horizon
        ).valued(model.panel)
        as_in_paper = model.sign == "impact"
        method = bands or estimation.default_bands
        if bands is None and method == "kilian" and not as_in_paper:
            method = "persistent"
        if widened is None:
            widened = not as_in_paper and estimation.is_centred(method)
        banding = Banding(as_level(level), widened)
        point = identification.point()
        drawn = identification.draw(point, draws, method, seed, jobs, progress)
        cautions = [*model._odd_units, *model.sample_cautions(estimation)]
        if drawn:
            cautions += about_wild_bands(drawn) + about_coverage(model.form, method, widened)
        return BubbleShocks(model, identification, point, drawn, banding, cautions)
