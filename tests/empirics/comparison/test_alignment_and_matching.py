from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from empirics.comparison._matching import match_responses
from empirics.comparison.alignment import align, annual_transition
from empirics.errors import EmpiricsError, EquilibriumError
from empirics.responses import Responses
from empirics.structural.model import Counterpart, Parameter, StructuralModel

NAMES = ["gdp", "real_rate"]
REGIMES = ["high_finance", "low_finance"]


class Toy(StructuralModel):
    """Output decays from 2, and the rate is flat at twice ``level + twin``."""

    title, periods_per_year = "Toy", 4
    parameters = tuple(
        Parameter(name, default, "assumed", name, (-10, 10))
        for name, default in {"decay": 0.5, "level": 0.0, "twin": 0.0, "ceiling": 10.0}.items()
    )
    counterpart = Counterpart(
        "shocks", "mood", {"gdp": "y", "real_rate": "r", "firms": "n"}, unit_horizon=0
    )
    steady_state = simulate = None

    def impulse_responses(self, horizon=40):
        v, periods = self.values, np.arange(horizon + 1)
        if v.decay + v.level > v.ceiling:
            raise EquilibriumError("Above the ceiling.")
        paths = 2 * np.array([[0 * periods, v.level + v.twin + 0 * periods, v.decay**periods]])
        return Responses.from_arrays(
            paths, shocks=["mood"], variables=list("nry"), periods_per_year=self.periods_per_year
        )


class TwoRegimes(Toy):
    counterpart = replace(Toy.counterpart, regimes={"low_finance": "calm", "high_finance": "wild"})

    def impulse_responses(self, horizon=40):
        paths = super().impulse_responses(horizon).estimate.values
        return Responses.from_arrays(
            np.array([3 * paths, paths]),
            shocks=["mood"],
            variables=list("nry"),
            regimes=["wild", "calm"],
        )


def estimated(gdp, rate, spread=0.1, **labels):
    paths = np.array([[gdp, rate]], dtype=float)
    paths = np.array([paths, -paths]) if "regimes" in labels else paths
    noise = np.random.default_rng(0).standard_normal((4000, *paths.shape))
    draws = paths + spread * noise
    return Responses.from_arrays(paths, shocks=["bubble"], variables=NAMES, draws=draws, **labels)


def test_quarterly_data_become_annual_for_an_annual_model():
    annual = type("Annual", (Toy,), {"periods_per_year": 1})
    annual.counterpart = replace(Toy.counterpart, unit_horizon=6)
    pair = align(annual(level=0.5), estimated(np.arange(10), np.arange(10)))
    assert np.allclose(pair.data.estimate, [[[1.5, 5.5], [6, 22]]])
    assert np.allclose(pair.model.estimate, [[[2, 1], [1, 1]]])
    assert (pair.missing, pair.unit_horizon, pair.model.variables) == (("firms",), 1, NAMES)
    assert np.allclose(pair.normalized().data.estimate[0, 1], [6 / 5.5, 4])


def test_a_monthly_model_becomes_quarterly():
    monthly = type("Monthly", (Toy,), {"periods_per_year": 12})
    pair = align(monthly(level=0.5), estimated([1, 1], [1, 1]))
    assert np.allclose(pair.model.estimate, [[[3.5 / 3, 3.5 / 24], [3, 3]]])
    assert pair.model.periods_per_year == 4


def test_regimes_are_paired_by_name_or_repeated():
    data = estimated([1, 1], [1, 1], regimes=REGIMES)
    pair = align(TwoRegimes(), data)
    impact = {"regime": "high_finance", "variable": "gdp", "horizon": 0}
    assert pair.model.regimes == pair.data.regimes
    assert (pair.model.estimate.sel(impact), pair.data.estimate.sel(impact)) == (6, 1)
    assert align(Toy(), data).model.estimate.dims == data.estimate.dims
    assert align(TwoRegimes(), estimated([1, 1], [1, 1])).data.draws.dims == data.draws.dims


@given(st.floats(0.01, 0.5), st.floats(0.01, 0.5))
def test_annual_transition_has_its_closed_form(leave, enter):
    annual = annual_transition(np.array([[1 - leave, leave], [enter, 1 - enter]]))
    assert annual[0, 1] == pytest.approx(leave / (leave + enter) * (1 - (1 - leave - enter) ** 4))


def test_matching_is_weighted_least_squares_with_its_standard_error():
    spread = np.array([0.1, 0.2, 0.4])
    data = estimated([1, 0.8, 0.64], [1, 2, 3], spread)
    fit = match_responses(Toy(), data, {"decay": (0, 1), "level": (-5, 5)}, starts=1)
    decay, level = fit.estimates.itertuples()
    assert decay.estimate == pytest.approx(0.8, abs=1e-4)
    assert level.estimate == pytest.approx(np.average([1, 2, 3], weights=spread**-2), abs=0.03)
    error = np.sum(spread**-2) ** -0.5
    assert level.upper - level.lower == pytest.approx(2 * 1.96 * error, rel=0.15)
    assert (fit.points, fit.unidentified, fit.converged) == (5, (), True)
    assert fit.cautions() == ["The data lack these variables, which were not matched: firms."]


def test_bounds_gaps_and_twins_are_reported():
    data = estimated([1, 0.8, 0.64, np.nan], [1, 1, 1, 1])
    free = {"decay": (0, 0.6), "level": (-2, 2), "twin": (-2, 2)}
    fit = match_responses(Toy(), data, free, starts=1)
    assert fit.estimates["limit"][0] == "maximum"
    assert np.allclose(fit.estimates["upper"], [np.nan, 2, 2], equal_nan=True)
    assert (fit.unidentified, fit.left_out) == (("level", "twin"), 1)
    assert len(fit.cautions()) == 4


def test_the_search_follows_the_edge_of_equilibrium():
    data = estimated([1, 0.8], [0.8, 0.8])
    free = {"decay": (0, 1), "level": (0, 1)}
    fit = match_responses(Toy(ceiling=1), data, free, starts=1)
    # Minimise (decay − 0.8)² + 2 (level − 0.8)² on decay + level = 1.
    assert np.allclose(fit.estimates["estimate"], [0.4, 0.6], atol=0.02)
    assert fit.failures > 0 and set(fit.estimates["limit"]) == {"equilibrium"}


@pytest.mark.parametrize(
    ("free", "settings", "message"),
    [
        ({"decoy": (0, 1)}, {}, "Did you mean 'decay'"),
        ({"decay": (1, 0)}, {}, "must increase"),
        ({"decay": (0, 11)}, {}, "from -10 to 10"),
        ({"ceiling": (-2, -1)}, {}, "Above the ceiling"),
        ({"decay": (0, 1)}, {"horizon": 2}, "out of reach"),
        ({"decay": (0, 1)}, {"horizon": 0, "variables": ["gdp"]}, "0 responses cannot"),
        ({}, {}, "at least one"),
    ],
)
def test_bad_input_is_refused(free, settings, message):
    with pytest.raises(EmpiricsError, match=message):
        match_responses(Toy(), estimated([1, 1], [1, 1]), free, starts=1, **settings)


@pytest.mark.parametrize(("width", "unidentified"), [(0.05, ("level",)), (5, ())])
def test_a_parameter_that_the_draws_scatter_over_its_bounds_is_unidentified(width, unidentified):
    data = estimated([1, 0.8, 0.64], [0.1, 0.1, 0.1], 0.2)
    fit = match_responses(Toy(), data, {"level": (-width, width)}, starts=1, jobs=1)
    assert fit.unidentified == unidentified
    assert any("do not identify" in caution for caution in fit.cautions()) == bool(unidentified)
