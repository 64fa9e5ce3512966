"""Identification by an instrument, against known truth, statsmodels and Gertler and Karadi."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from empirics.core.cautions import Code
from empirics.errors import EmpiricsError
from empirics.identification import Instrument, Recursive, weak
from empirics.var import VAR
from tests import policy_economy

PANEL, POLICY, SURPRISE = policy_economy.simulate()
FITTED = VAR(PANEL, 1, discount=policy_economy.DISCOUNT).fit()


def identified(series=SURPRISE, draws=0, **options):
    return FITTED.identify(Instrument(series, "policy_rate"), draws, horizon=8, **options)


@pytest.mark.parametrize("form", ["levels", "ratio"])
def test_it_recovers_the_shock_from_half_the_sample(form):
    panel, policy, surprise = policy_economy.simulate(8000)
    fitted = VAR(panel, 4, form=form, discount=policy_economy.DISCOUNT).fit()
    result = fitted.identify(Instrument(surprise[4000:], "policy_rate", name="policy"), horizon=4)
    truth = policy_economy.responses(4) / 0.1
    assert result.shocks["policy"].corr(policy) > 0.98
    assert result.shocks["policy"].std() == pytest.approx(0.1, rel=0.1)
    assert result.responses.paths().loc[0, "policy_rate"] == pytest.approx(1)
    np.testing.assert_allclose(result.responses.paths()["price"], truth["price"], rtol=0.25)
    if form == "levels":
        np.testing.assert_allclose(result.responses.paths()["gap"], truth["gap"], rtol=0.25)
        assert fitted.identify(Recursive()).responses.paths("policy_rate").loc[0, "gap"] > 0


def test_the_first_stage_is_statsmodels():
    import statsmodels.api as sm

    part = SURPRISE["1980":"2010"]
    regression = sm.OLS(FITTED.residuals["policy_rate"][part.index], sm.add_constant(part))
    diagnostics = identified(part).diagnostics
    assert diagnostics["first_stage_f"] == pytest.approx(regression.fit().fvalue)
    assert diagnostics["robust_first_stage_f"] == pytest.approx(
        regression.fit(cov_type="HC1").fvalue
    )
    assert diagnostics["instrument_periods"] == len(part)


def test_gertler_and_karadi(shared):
    def read(name):
        table = pd.read_csv(shared / "instruments/gertler_karadi" / name)
        return table.set_axis(pd.PeriodIndex.from_fields(**table[["year", "month"]], freq="M"))

    panel = read("VAR_data.csv")[["logip", "logcpi", "gs1", "ebp"]]
    surprises = read("factor_data.csv")["ff4_tc"]["1991":]
    result = VAR(panel, 12).fit().identify(Instrument(surprises, "gs1"))
    assert result.diagnostics["first_stage_f"] == pytest.approx(21.55, abs=0.005)
    assert result.diagnostics["robust_first_stage_f"] == pytest.approx(17.50, abs=0.005)
    impacts = [0.14764, -0.16756, 1, 0.57787]
    np.testing.assert_allclose(result.responses.paths().loc[0], impacts, atol=1e-5)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(-6, 6), st.sampled_from([-1, 1]), st.floats(-5, 5))
def test_the_instruments_units_and_sign_do_not_matter(power, sign, shift):
    changed = identified(sign * 10**power * (SURPRISE + shift))
    np.testing.assert_allclose(changed.responses.estimate, identified().responses.estimate, 1e-6)


def test_bands_carry_the_instruments_own_noise():
    """On impact the delta method gives the price's standard error."""
    result = identified(draws=600, jobs=1)
    residuals = FITTED.residuals
    instrument = SURPRISE[residuals.index] - SURPRISE.mean()
    slope = result.responses.paths().loc[0, "price"]
    scores = instrument * (residuals["price"] - slope * residuals["policy_rate"])
    error = np.sqrt((scores**2).sum()) / (instrument @ residuals["policy_rate"])
    impacts = result.responses.draws.sel(horizon=0).squeeze()
    assert float(impacts.sel(variable="price").std()) == pytest.approx(error, rel=0.3)
    np.testing.assert_allclose(impacts.sel(variable="policy_rate"), 1)
    assert result.responses.draws.equals(identified(draws=600, jobs=2).responses.draws)
    assert Code.WEAKLY_IDENTIFIED not in [caution.code for caution in result.cautions()]


def test_history_adds_up_and_shares_ignore_the_shocks_size():
    result = identified(POLICY)
    parts = result.history.set_index(["date", "variable"])
    np.testing.assert_allclose(parts.drop(columns="data").sum(axis=1), parts["data"], atol=1e-8)
    shares = result.variance_shares.set_index(["variable", "horizon"])["share"]
    assert shares["policy_rate", 0] == pytest.approx(0.01 / 0.0173, abs=0.1)


def test_after_an_earlier_shock_it_is_orthogonal_to_that():
    schemes = [Recursive("dividend"), Instrument(SURPRISE, "policy_rate")]
    result = FITTED.identify(schemes, horizon=0)
    assert result.responses.paths("policy_rate").loc[0, "dividend"] == pytest.approx(0, abs=1e-10)
    assert result.shocks.corr().iloc[0, 1] == pytest.approx(0, abs=1e-10)


def test_noise_gets_a_caution_and_unbounded_sets():
    noise, rate = policy_economy.simulate(seed=1)[2][1:], FITTED.residuals["policy_rate"]
    result = identified(noise - 0.99 * rate * (noise @ rate) / (rate @ rate), 300)
    sets = result.tables()["weak_instrument_sets"].set_index(["variable", "horizon"])
    assert result.cautions()[0].code == Code.WEAKLY_IDENTIFIED
    assert "unbounded" in result.cautions()[0]
    assert sets.loc[("price", 0), "upper"] == np.inf
    assert sets.loc[("policy_rate", 0), ["lower", "upper"]].tolist() == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("top", "bottom", "shape"), [(2, 5, "interval"), (5, 1, "two rays"), (0.5, 0.5, "everything")]
)
def test_sets_hold_the_values_that_the_test_does_not_reject(top, bottom, shape):
    covariance, ratio = np.array([[1, 0.4], [0.4, 1]]), top / bottom
    grid = np.linspace(-30, 30, 60_001)
    is_accepted = (top - grid * bottom) ** 2 <= 1.959964**2 * (1 - 0.8 * grid + grid**2)
    edges = grid[np.flatnonzero(np.diff(is_accepted))]

    moments = np.array([1 - 0.8 * ratio + ratio**2, 0.4 - ratio, 1]) / bottom**2
    draws = np.random.default_rng(0).multivariate_normal([top, bottom], covariance, 200_000)
    exact = weak.from_moments(np.array(ratio), *moments, 0.95)
    drawn = weak.from_draws(np.array(ratio), draws[:, 0] / draws[:, 1], np.sign(draws[:, 1]), 0.95)
    ends = ["lower", "upper"] if shape == "interval" else ["hole_lower", "hole_upper"]
    for sets, tolerance in ((exact, 2e-3), (drawn, 0.1)):
        assert sets.loc[0, "shape"] == shape
        assert sets.loc[0, ends].dropna().tolist() == pytest.approx(list(edges), abs=tolerance)


def test_holes_are_left_out_and_flagged():
    result = identified(SURPRISE.mask(SURPRISE.index.year == 1990))
    assert result.diagnostics["instrument_periods"] == 239 - 4
    assert "1990Q1 to 1990Q4" in result.cautions()[0]


def test_draws_that_miss_a_short_instrument_are_counted():
    result = identified(SURPRISE[:12], 200)
    assert 0 < result.dropped_draws == 200 - len(result.responses.draws)
    assert any("gave no shock" in caution for caution in result.cautions())


MONTHS = pd.period_range("1990-01", periods=240, freq="M")
MEETINGS = pd.date_range("1990-01-05", periods=240, freq="46D")


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (0 * SURPRISE, "is constant"),
        (SURPRISE.shift(-300, freq="Q"), "does not overlap"),
        (SURPRISE[-5:], "only 5 periods"),
        (SURPRISE.set_axis(MONTHS), "another frequency.*Sum it to quarters"),
        (SURPRISE.set_axis(MEETINGS), "dated by day"),
        (SURPRISE.set_axis(MEETINGS.strftime("%m/%d/%Y")), "dated by day"),
        (SURPRISE.set_axis(pd.bdate_range("1990", periods=240)), "dated by day"),
        (SURPRISE.reset_index(drop=True), "index must hold"),
        (SURPRISE.to_numpy(), "must be one pandas Series"),
        (SURPRISE * np.nan, "has no values"),
        (SURPRISE.mask(SURPRISE > 3, np.inf), "is infinite"),
    ],
)
def test_an_unusable_instrument_is_refused(series, words):
    with pytest.raises(EmpiricsError, match=words):
        identified(series)


@pytest.mark.parametrize("bands", ["wild", "posterior", "flat"])
def test_bands_that_are_not_valid_are_refused(bands):
    with pytest.raises(EmpiricsError, match="not valid with an instrument"):
        identified(draws=10, bands=bands)


@pytest.mark.parametrize(
    "dates", [MEETINGS, MEETINGS.to_period("D"), MEETINGS.tz_localize("America/New_York")]
)
def test_the_advice_on_announcement_dates_works(dates):
    series = SURPRISE.set_axis(dates)
    with pytest.raises(EmpiricsError) as refusal:
        identified(series)
    summed = eval(str(refusal.value).rpartition(": ")[2].rstrip("."))
    expected = SURPRISE.groupby(MEETINGS.to_period("Q")).sum()
    assert identified(summed).diagnostics == identified(expected).diagnostics
