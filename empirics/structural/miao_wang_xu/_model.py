"""The model's public face."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from empirics.bayes.chains import fingerprint
from empirics.bayes.fit import explore
from empirics.core.cautions import Caution
from empirics.core.checks import as_seed, counted, several
from empirics.core.parallel import generator
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.structural.miao_wang_xu import _words
from empirics.structural.miao_wang_xu._equations import OBSERVED
from empirics.structural.miao_wang_xu._fit import MiaoWangXuFit
from empirics.structural.miao_wang_xu._posterior import posterior, starts_like_the_papers
from empirics.structural.miao_wang_xu._sample import Means, Sample, model_means
from empirics.structural.miao_wang_xu._solved import LEVELS, Solved
from empirics.structural.miao_wang_xu.history import History, smooth
from empirics.structural.miao_wang_xu.parameters import (
    CALIBRATIONS,
    HOURS,
    PARAMETERS,
    SHOCKS,
    pack,
)
from empirics.structural.model import Counterpart, Simulation, StructuralModel, calendar

_PANEL = {
    "tfp": "tfp",
    "gdp": "output",
    "dividend": "dividend",
    "price": "stock_price",
    "real_rate": "real_rate",
}
_CYCLES = ("output", "consumption", "investment", "hours", "stock_price", "investment_price")


class MiaoWangXu(StructuralModel):
    """Miao, Wang and Xu's (2012) business-cycle model with a bubble in firms' value.

    Firms borrow against their market value, so a bubble loosens credit and pays for itself.
    A sentiment shock changes the size of old bubbles relative to new ones. The defaults are
    Table 1's calibration and Table 2's posterior means. ``version`` selects the ``baseline``,
    the model with a bubble but ``no_sentiment`` shock, or the one with ``no_bubble``.

    Examples
    --------
    >>> responses = MiaoWangXu().impulse_responses()
    >>> round(float(responses.estimate.loc["sentiment", "stock_price", 0]), 2)
    7.08
    """

    title = "Miao, Wang and Xu (2012)"
    periods_per_year = 4
    parameters = PARAMETERS
    named_calibrations = CALIBRATIONS
    about_shocks = "Each shock is of one standard deviation. IST is investment-specific technology."
    counterpart = Counterpart(
        "shocks", "sentiment", _PANEL | {"fundamental": "fundamental", "gap": "gap"}
    )

    @cached_property
    def solved(self) -> Solved:
        """Internal: the steady state and the first-order solution."""
        return Solved(pack(self.values))

    def steady_state(self) -> pd.DataFrame:
        """Return columns ``name, value`` (Appendix C). Ratios are to one quarter's output.

        ``bubble_share`` is the bubble over the stock price, ``liquidity_premium`` is G,
        ``investing_share`` is 1 − Φ(ε*), and ``real_rate`` is in percent per quarter.
        """
        p, s = self.values, self.solved.steady
        rows = {
            "bubble_share": s.bubble / s.stock_price,
            "bubble": s.bubble,
            "fundamental": s.stock_price - s.bubble,
            "stock_price": s.stock_price,
            "dividend": p.capital_share - p.investment_share,
            "consumption": 1 - p.investment_share,
            "investment": p.investment_share,
            "hours": HOURS,
            "real_rate": 100 * np.log(p.growth / p.discount),
            "liquidity_premium": s.liquidity_premium,
            "investing_share": s.investing,
            "marginal_depreciation": s.marginal_depreciation,
            "phi_k": s.capital_ratio,
            "phi_x": s.effective_capital,
            "phi_g": -s.investing / s.liquidity_premium - 1,
        }
        return pd.DataFrame(rows.items(), columns=["name", "value"])

    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return responses of log levels, in percent, to one standard deviation of each shock.

        Trends are included, so the permanent shocks do not die out (Figures 2 to 8).
        """
        return Responses.from_arrays(
            self.solved.responses(horizon),
            shocks=SHOCKS,
            variables=LEVELS,
            units={"real_rate": "Points a quarter"},
        )

    def variance_shares(self, horizon: int = 79) -> pd.DataFrame:
        """Return ``shock, variable, horizon, share`` for log levels, over lags 0 to ``horizon``.

        Table 4's row "hQ" is horizon h − 1. A variable that no shock moves is left out.
        """
        variances = (self.impulse_responses(horizon).estimate ** 2).cumsum("horizon")
        total = variances.sum("shock")
        return (variances / total.where(total > 0)).to_series().dropna().reset_index(name="share")

    def moments(self, smoothing: float = 1600, paper_output: bool = False) -> pd.DataFrame:
        """Return Table 3's population moments of HP-filtered log levels.

        Columns are ``variable, sd, relative_sd, autocorrelation, correlation``, with standard
        deviations in percent, and ratios and correlations taken with output. ``paper_output``
        replaces output by the average of log consumption and log investment, which is how the
        paper's Y behaves. A series that never moves has no correlations: they are NaN.
        """
        if not smoothing > 0:
            raise EmpiricsError(f"The smoothing parameter must be positive, not {smoothing}.")
        rows = np.eye(len(LEVELS))[[LEVELS.index(name) for name in _CYCLES]]
        if paper_output:
            rows[0] = (rows[1] + rows[2]) / 2
        now, lagged = rows @ self.solved.filtered_autocovariances(smoothing) @ rows.T
        sd = pd.Series(np.sqrt(abs(np.diag(now))).round(12))
        scale = sd.where(sd > 1e-9)
        columns = {
            "variable": _CYCLES,
            "sd": sd,
            "relative_sd": sd / scale[0],
            "autocorrelation": np.diag(lagged) / scale**2,
            "correlation": now[0] / (scale * scale[0]),
        }
        return pd.DataFrame(columns)

    def _draw(self, periods: int, seed: int) -> tuple[Array, Array]:
        return self.solved.draw(counted("number of periods", periods, 1), generator(seed))

    def simulate(self, periods: int = 160, seed: int = 0) -> Simulation:
        """Draw ``tfp, gdp, dividend, price, real_rate``, starting in the stationary distribution.

        ``simulate_observed`` gives the same economy's series for ``fit``.
        """
        path, shocks = self._draw(periods, seed)
        p, solved, dates = self.values, self.solved, calendar(self, periods)
        levels, alpha = solved.levels(path), p.capital_share
        drift = [p.growth ** (1 - alpha) / p.ist_growth**alpha, *[p.growth] * 3, 1]
        start = [1, 1, alpha - p.investment_share, solved.steady.stock_price, p.growth / p.discount]
        trend = 100 * (np.log(start) + np.outer(np.arange(1, len(dates) + 1), np.log(drift)))
        panel = trend + levels[:, [LEVELS.index(name) for name in _PANEL.values()]]
        return Simulation(
            pd.DataFrame(panel, dates, list(_PANEL)),
            pd.Series(solved.mean_gap + levels[:, LEVELS.index("gap")], dates, name="gap"),
            pd.DataFrame(shocks, dates, SHOCKS),
            notes=(
                "The paper reports neither dividends nor an interest rate. The dividend is firms' "
                "profit less their spending on investment, and the real rate is the household's "
                "riskless rate from this quarter to the next.",
                "The true gap is the price over the value of capital, as in the paper. This bubble "
                "raises dividends by loosening credit, so a present-value method may count it as "
                "fundamental.",
            ),
        )

    def simulate_observed(self, periods: int = 160, seed: int = 0) -> pd.DataFrame:
        """Draw the five series that ``fit`` takes, from the shocks that ``simulate`` draws."""
        observed = 100 * self._draw(periods, seed)[0][:, : len(OBSERVED)]
        return pd.DataFrame(observed + model_means(self.values), calendar(self, periods), OBSERVED)

    def without_bubbles(self) -> MiaoWangXu:
        """Return the ``no_bubble`` version, in which the sentiment shock moves nothing."""
        return self.replace(version="no_bubble")

    def cautions(self) -> list[Caution]:
        """Return what a reader must know at these parameter values, a sentence each."""
        return _words.model_cautions(self.values, self.solved)

    def smooth(self, panel: pd.DataFrame, means: Means = "auto") -> History:
        """Return the shocks, the bubble and the likelihood of a panel, at these parameters.

        The arguments are those of ``fit``.
        """
        return smooth(self.solved, Sample.of(panel, self.values, means))

    def fit(
        self,
        panel: pd.DataFrame,
        *,
        draws: int = 100_000,
        chains: int = 4,
        means: Means = "auto",
        fixed: Collection[str] = (),
        random_starts: int = 4,
        seed: int = 0,
        jobs: int | None = None,
        checkpoint: Path | str | None = None,
        progress: Progress | None = None,
    ) -> MiaoWangXuFit:
        """Estimate Table 2's parameters under its priors (section 4).

        Parameters
        ----------
        panel : DataFrame
            On quarters: ``consumption_growth, investment_growth, stock_price_growth`` (real, per
            head, in consumption units) and ``investment_price_growth``, each 100 × the log
            change, and ``hours``, 100 × the log per head. NaN marks a missing value.
        draws : int
            Metropolis-Hastings draws over all chains. With 0, only the mode is found.
        means : {"auto", "model", "sample"}
            Subtract the model's constants, as the paper does, or each series' own mean. ``auto``
            uses the constants unless one is more than four standard errors from the data.
        fixed : collection of str
            Parameters of Table 2 to hold at this model's values, as Table 1's always are.
        random_starts : int
            Searches for the mode from the prior, beside one from this model's values and two
            from a region of strong habits. A rival version also starts from its recovered values.
        checkpoint : path, optional
            A folder from which a killed run resumes exactly.

        Returns
        -------
        MiaoWangXuFit
        """
        version = self.values.version
        sample = Sample.of(panel, self.values, means)
        vector = self.solved.vector
        target, starts = posterior(vector, version, sample.centred, several(fixed))
        identity = {"data": fingerprint(sample.centred), "parameters": vector.tolist()}
        run = explore(
            target,
            starts,
            f"the {version.replace('_', '-')} model",
            {"draws": draws, "chains": chains, "checkpoint": checkpoint, "identity": identity},
            further_starts=starts_like_the_papers(target.priors, version),
            random_starts=counted("number of random starts", random_starts, 0),
            seed=as_seed(seed),
            jobs=jobs,
            progress=progress,
        )
        return MiaoWangXuFit(self, sample, run)

    def at_nearest_peak(self, panel: pd.DataFrame) -> MiaoWangXuFit:
        """Internal: climb the posterior from this model's values alone, to whatever peak."""
        sample = Sample.of(panel, self.values, "auto")
        target, starts = posterior(self.solved.vector, self.values.version, sample.centred)
        return MiaoWangXuFit(self, sample, explore(target, starts[:1], "", {"draws": 0}, seed=0))
