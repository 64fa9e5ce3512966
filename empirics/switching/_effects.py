"""What a shock does in each regime, and how the price splits into a fundamental and a gap."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.bands import band_of, quantiles_of
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.switching._dynamics import Expectations, RegimeForms
from empirics.switching._posterior import LabelledDraws
from empirics.switching.sampler import density, hamilton

RATE_UNIT = "points per period"
_CHUNK_VALUES = 250_000
"""Numbers in a chunk's transition matrices: few enough to stay in the processor's cache."""


class Effects:
    """Derived quantities, each computed once."""

    def __init__(self, posterior: LabelledDraws, level: float) -> None:
        self._design, self._level = posterior.design, level
        self._states = posterior.spaced()

    def _chunks(self) -> Iterator[RegimeForms]:
        draws, _, width = self._states.theta.shape
        size = max(_CHUNK_VALUES // (len(self._design.coefficient_regimes) * width) ** 2, 1)
        for start in range(0, draws, size):
            yield RegimeForms(self._design, self._states.at(slice(start, start + size)))

    def _expect(self, switching: bool) -> tuple[Array, Array | None]:
        """Return the responses to shocks of size 1, and the gap's weights if there is a gap."""
        responses, weights = [], []
        for forms in self._chunks():
            expectations = Expectations(forms, switching)
            responses.append(expectations.responses())
            if self._design.values_price:
                weights.append(expectations.gap_weights())
        return np.concatenate(responses), np.concatenate(weights) if weights else None

    @cached_property
    def _held_fixed(self) -> tuple[Array, Array | None]:
        return self._expect(switching=False)

    @cached_property
    def _with_switches(self) -> tuple[Array, Array | None]:
        can_switch = len(self._design.coefficient_regimes) > 1
        return self._expect(switching=True) if can_switch else self._held_fixed

    def _labelled(self, draws: Array, regimes: list[str]) -> Responses:
        """Label draws of shape (draws, regimes, shocks, variables, horizons)."""
        design, roles = self._design, self._design.roles
        names = [*design.variables, *design.derived][: draws.shape[3]]
        units = dict.fromkeys([*roles.rates, "real_rate", "excess_return"], RATE_UNIT)
        if not roles.price:  # Nothing then says that the other columns are logs.
            logs = roles.columns("output", "dividend")
            units = {name: "own units" for name in names if name not in logs} | units
        has_regimes = regimes != [""]
        draws = draws if has_regimes else draws[:, 0]
        return Responses.from_arrays(
            quantiles_of(draws, [0.5])[0],
            shocks=list(design.shocks),
            variables=names,
            regimes=regimes if has_regimes else None,
            draws=draws,
            level=self._level,
            periods_per_year=design.year,
            units=units,
        )

    def _own_impact(self, responses: Array) -> Array:
        """Return what each shock does to its own variable on impact, shaped like ``responses``."""
        equations = list(self._design.shocks.values())
        return responses[:, :, np.arange(len(equations)), equations, 0][..., None, None]

    def _in_deviations(self, responses: Array) -> Array:
        """Scale to one standard deviation, with a new third axis for the variance regimes."""
        rising = responses * np.sign(self._own_impact(responses))
        deviations = self._states.zeta[..., list(self._design.shocks.values())] ** -0.5
        return rising[:, :, None] * deviations[:, None, :, :, None, None]

    def _sized(self, responses: Array) -> Responses:
        """Scale to one point of the annual policy rate or, without one, to a calm deviation."""
        if self._design.roles.policy_rate:
            sized = responses / (self._design.year * self._own_impact(responses))
        else:
            sized = self._in_deviations(responses)[:, :, 0]
        return self._labelled(sized, self._design.coefficient_regimes)

    def _by_joint_regime(self, draws: Array) -> Responses:
        merged = draws.reshape(len(draws), -1, *draws.shape[3:])
        return self._labelled(merged, self._design.joint_regimes)

    @cached_property
    def fixed(self) -> Responses:
        """Responses with the regime held fixed."""
        return self._sized(self._held_fixed[0])

    @cached_property
    def switching(self) -> Responses:
        """The same, averaged over the switches that may follow."""
        return self._sized(self._with_switches[0])

    @cached_property
    def by_variance(self) -> Responses:
        """Responses to one standard deviation in each joint regime."""
        return self._by_joint_regime(self._in_deviations(self._held_fixed[0]))

    def variance_shares(self) -> pd.DataFrame:
        """Return the shocks' shares in each joint regime."""
        shares = np.concatenate([forms.variance_shares() for forms in self._chunks()])
        return self._by_joint_regime(shares).to_frame().rename(columns={"estimate": "share"})

    def _gap_weights(self, switching: bool) -> Array:
        _, weights = self._with_switches if switching else self._held_fixed
        if weights is None:
            raise EmpiricsError(
                "A present value needs a price and a dividend. Name their columns with price= "
                "and dividend=."
            )
        return weights

    def present_value(self) -> pd.DataFrame:
        """Return the share of draws without a present value, by regime and expectation."""
        rows = []
        for expectation, switching in (("regime fixed", False), ("switches expected", True)):
            absent = np.isnan(self._gap_weights(switching)[..., 0]).mean(axis=0)
            for regime, share in zip(self._design.coefficient_regimes, absent, strict=True):
                rows.append((expectation, regime or "all", share))
        return pd.DataFrame(rows, columns=["expectation", "regime", "share_without_present_value"])

    @cached_property
    def decomposition(self) -> pd.DataFrame:
        """The price, and its median fundamental and gap with expected switches."""
        design, weights = self._design, self._gap_weights(switching=True)
        states = algebra.states(design.panel.to_numpy(), design.lags)[1:]
        gaps = np.empty((len(weights), len(states)))
        for start in range(0, len(gaps), density.CHUNK):
            rows = slice(start, start + density.CHUNK)
            joint = hamilton.infer(design.system, self._states.at(rows)).smoothed
            by_regime = states @ weights[rows, :, :-1].mT + weights[rows, None, :, -1]
            by_joint_regime = np.tile(by_regime, design.switching.variance_regimes)
            gaps[rows] = np.einsum("dts,dts->dt", by_joint_regime, joint)
        lower, gap, upper = band_of(gaps - gaps.mean(axis=1, keepdims=True), self._level)
        price = design.panel[design.roles.price].iloc[design.lags :]
        parts = {"fundamental": price - gap, "gap": gap, "gap_lower": lower, "gap_upper": upper}
        return pd.DataFrame({"price": price, **parts})

    def described_series(self) -> dict[str, pd.Series]:
        """Return the panel's columns, and those further rows of Table 1 that its roles allow."""
        panel, roles = self._design.panel, self._design.roles
        series = dict(panel.items())
        if roles.price:
            series["equity_return"] = panel[roles.price].diff()
        if roles.policy_rate:
            inflation = panel[roles.inflation] if roles.inflation else 0
            series["real_rate"] = panel[roles.policy_rate] - inflation
        if self._design.values_price:
            series["price_dividend"] = panel[roles.price] - panel[roles.dividend]
            series["gap"] = self.decomposition["gap"]
            series["gap_change"] = series["gap"].diff()
        return series


def weighted_moments(values: pd.Series, chance: pd.Series) -> tuple[float, float]:
    """Return a series' mean and standard deviation, weighting each period by its ``chance``."""
    aligned = values.reindex(chance.index).to_numpy()
    known = ~np.isnan(aligned)
    if not known.any():
        return np.nan, np.nan
    weights = chance.to_numpy()[known] + 1e-300
    mean = np.average(aligned[known], weights=weights)
    return float(mean), float(np.average((aligned[known] - mean) ** 2, weights=weights) ** 0.5)
