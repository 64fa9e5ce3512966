"""Panels without the paper's roles: parameters, forecasts, fragility, and odd calls."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from empirics.core.cautions import Code
from empirics.errors import EmpiricsError, ScaleWarning
from empirics.switching import Chain, RegimeFragility, Regimes, Switching, SwitchingSVAR, _words
from tests.simulated import quarters, switching_economy

pytestmark = pytest.mark.filterwarnings("ignore::empirics.errors.ConvergenceWarning")
PANEL = switching_economy()[0]
QUICK = {"draws": 200, "chains": 1, "effort": 0.001, "jobs": 1}


def business_cycle(periods=400):
    """Growth whose constant, persistence and variance all switch."""
    rng, growth, slump = np.random.default_rng(0), np.zeros(periods), False
    for t in range(1, periods):
        slump ^= rng.random() < (0.15 if slump else 0.05)
        constant, slope, deviation = (-2.0, 0.1, 1.5) if slump else (2.0, 0.4, 0.7)
        growth[t] = constant + slope * growth[t - 1] + deviation * rng.standard_normal()
    return pd.DataFrame({"growth": growth}, quarters(periods))


CYCLE = business_cycle()


@pytest.fixture(scope="module")
def result():
    return SwitchingSVAR(CYCLE, "2c-all", lags=1).fit(2000, effort=0.02, jobs=1)


@pytest.fixture(scope="module")
def regression():
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    growth = CYCLE["growth"].to_numpy()
    return MarkovRegression(growth[1:], 2, exog=growth[:-1], switching_variance=True)


def test_one_variable_has_the_likelihood_of_statsmodels(regression):
    # Symmetric moves make its stationary start equal to our uniform one.
    constants, slopes, deviations = np.array([[2.1, -1.8], [0.35, 0.2], [0.8, 1.4]])
    theirs = regression.smooth(np.r_[0.9, 0.1, constants, slopes, deviations**2])
    ours = SwitchingSVAR(CYCLE, "2c-all", lags=1).evaluate(
        (1 / deviations)[:, None, None],
        (np.array([slopes, constants]) / deviations).T[:, :, None],
        np.ones((1, 1)),
        [np.ones((1, 1)), np.array([[0.9, 0.1], [0.1, 0.9]])],
    )
    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-8)
    np.testing.assert_allclose(
        ours.smoothed[["c1", "c2"]], theirs.smoothed_marginal_probabilities, atol=1e-9
    )


def test_its_tables_agree_with_the_maximum_likelihood_of_statsmodels(result, regression):
    theirs = regression.fit(start_params=[0.9, 0.1, 1, -1, 0, 0, 1, 1], em_iter=0)
    moves = result.transitions.query("next_regime == 'high_growth'")
    coefficients = result.coefficients.sort_values("lag", kind="stable")
    ours = pd.concat([moves, coefficients, result.variances])
    assert list(ours["regime"]) == ["high_growth", "low_growth"] * 4
    assert (abs(ours["estimate"] - theirs.params) < theirs.bse).all()
    np.testing.assert_allclose((ours["upper"] - ours["lower"]) / 2, theirs.bse, rtol=0.25)
    difference = result.probabilities["high_growth"] - theirs.smoothed_marginal_probabilities[:, 0]
    assert difference.abs().mean() < 0.01
    np.testing.assert_allclose(result.transitions.groupby("regime")["estimate"].sum(), 1)


def test_coefficients_and_variances_of_several_equations_are_the_simulated_ones():
    fitted = SwitchingSVAR(PANEL, Switching(2, [Chain(["price"])]), lags=1).fit(
        1000, effort=0.02, jobs=1
    )
    table = fitted.coefficients.set_index(["equation", "regime", "regressor", "lag"])["estimate"]
    assert table["price", "low_finance", "policy_rate", 0] == pytest.approx(-20, abs=4)
    assert table["price", "low_finance", "policy_rate", 1] == pytest.approx(20, abs=4)
    assert table["price", "high_finance", "policy_rate", 0] == pytest.approx(0, abs=4)
    assert table["policy_rate", "all", "policy_rate", 1] == pytest.approx(0.8, abs=0.15)
    assert ("dividend", "all", "price", 0) not in table.index
    variances = fitted.variances.set_index(["equation", "regime"])["estimate"]
    np.testing.assert_allclose(variances["dividend"], [1, 9], rtol=0.4)


def test_the_next_periods_band_is_that_of_a_mixture_of_normals(result):
    states, last = result._posterior.spaced(), CYCLE["growth"].iloc[-1]
    slope, constant, weight = states.theta.transpose(2, 0, 1)
    means = last + (slope * last + constant) / weight
    chances = result.filtered.iloc[-1].to_numpy() @ states.transitions[:, 1]
    row = result.forecast(1, level=0.9).iloc[0]
    for edge, share in {"lower": 0.05, "estimate": 0.5, "upper": 0.95}.items():
        below = (chances * stats.norm.cdf(row[edge], means, 1 / weight)).sum(axis=1).mean()
        assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 4000))
    assert row["date"] == CYCLE.index[-1] + 1


def test_forecasts_without_switches_follow_least_squares():
    from statsmodels.tsa.api import VAR

    shocks = np.random.default_rng(1).standard_normal((2000, 2)) @ [[1, 0.5], [0, 2]]
    for t in range(2, len(shocks)):
        shocks[t] += (
            1 + shocks[t - 1] @ [[0.2, 0.3], [0, 0.5]] + shocks[t - 2] @ [[0.5, 0], [0, -0.3]]
        )
    panel = pd.DataFrame(shocks, pd.period_range("1850-01", periods=2000, freq="M"), ["a", "b"])
    table = SwitchingSVAR(panel, "linear", lags=2).fit(**QUICK).forecast(6, level=0.68)
    theirs = VAR(shocks).fit(2).forecast_interval(shocks[-2:], 6, alpha=0.32)
    for column, values in zip(["estimate", "lower", "upper"], theirs, strict=True):
        np.testing.assert_allclose(table[column], values.T.ravel(), atol=0.25)


@pytest.mark.parametrize(
    ("columns", "model", "shocks", "derived"),
    [
        (["dividend"], "2v", ["dividend"], []),
        (["price"], "3v2c-q", ["price"], []),
        (["dividend", "policy_rate"], "3v2c-r", ["policy"], ["real_rate"]),
        (["dividend", "price"], "3v2c-q", ["dividend", "price"], ["fundamental", "gap"]),
    ],
)
def test_every_role_is_optional(columns, model, shocks, derived):
    fitted = SwitchingSVAR(PANEL[columns], lags=1).fit(**QUICK)
    assert fitted.model.switching.name == model and fitted.responses.shocks == shocks
    assert fitted.responses.variables[: len(columns) + 2] == columns + derived
    assert all(len(table) for table in fitted.tables().values())
    assert "No column is named" in fitted.summary()
    assert "nan" not in fitted.summary().replace("finance", "")
    if "gap" not in derived:
        with pytest.raises(EmpiricsError, match="needs a price and a dividend"):
            _ = fitted.decomposition


def test_without_a_policy_rate_shocks_have_one_deviation_and_explain_everything(result):
    impact = result.responses.estimate.sel(shock="growth", variable="growth", horizon=0)
    np.testing.assert_allclose(impact**2, result.variances["estimate"], rtol=1e-3)
    np.testing.assert_allclose(result.variance_shares["share"], 1)
    with pytest.raises(EmpiricsError, match="needs no roles"):
        SwitchingSVAR(CYCLE, "3v2c-rq")


def test_a_tightening_is_drawn_as_one_point_a_year():
    fitted = SwitchingSVAR(PANEL, "linear", lags=1).fit(**QUICK)
    (axes,) = fitted.plot(variables=["policy_rate"]).axes
    assert axes.lines[-1].get_ydata()[0] == pytest.approx(1)
    assert axes.get_ylabel() == "points a year" and "tightening" in axes.figure.get_suptitle()


@pytest.mark.parametrize(
    ("frequency", "seed"),
    [("Q-MAR", np.int64(3)), ("Y-JUN", None), ("M", np.random.default_rng(0))],
)
def test_odd_dates_and_numbers_are_stored_and_come_back(tmp_path, frequency, seed):
    dates = pd.period_range("1960-04", periods=60, freq=frequency)
    chains = Switching(np.int64(2), name="mine")
    model = SwitchingSVAR(CYCLE[:60].set_axis(dates), chains, lags=np.int32(1), exclude=dates[30])
    fitted = model.fit(np.int64(40), chains=np.int8(1), effort=0.001, seed=seed)
    fitted.save(tmp_path / "draws.nc")
    loaded = Regimes.load(tmp_path / "draws.nc")
    pd.testing.assert_frame_equal(loaded.probabilities, fitted.probabilities)
    assert loaded.probabilities.index.equals(dates[1:]) and loaded.model.exclude == (dates[30],)
    assert loaded.sampling == fitted.sampling


def test_a_result_keeps_the_settings_it_was_made_with():
    model = SwitchingSVAR(PANEL, "linear", lags=1)
    fitted = model.fit(**QUICK)
    model.horizon = 4
    assert fitted.model.horizon == fitted.tables()["irf"]["horizon"].max() == 20
    assert model.fit(**QUICK).tables()["irf"]["horizon"].max() == 4


def test_logs_that_start_near_zero_are_flagged_until_the_remedy_is_applied(recwarn):
    rebased = PANEL.assign(price=PANEL["price"] - PANEL["price"].iloc[0])
    with pytest.warns(ScaleWarning, match="'price' starts at 0.*Add 460.5"):
        fitted = SwitchingSVAR(rebased, "linear", lags=1).fit(**QUICK)
    assert fitted.cautions()[0].code == Code.UNITS
    SwitchingSVAR(rebased.assign(price=rebased["price"] + 460.5))
    assert not [each for each in recwarn if each.category is ScaleWarning]


def test_agreement_counts_only_the_refits_that_reach_a_period():
    main = pd.Series([0.9, 0.9, 0.1, 0.1], quarters(4))
    refits = {"a": [0.8, 0.2, 0.3, 0.7], "b": [0.6, 0.6, 0.4, np.nan], "c": np.nan}
    fits = pd.DataFrame(
        {"kind": "lags", "change": list(refits), "r_hat": 1.0, "note": ["", "", "No."]}
    )
    checked = RegimeFragility("high_finance", main, pd.DataFrame(refits, main.index), fits, 100)
    assert checked.agreement["agreement"].tolist() == [1, 0.5, 1, 0]
    assert checked.agreement["share_in_regime"].tolist() == [1, 0.5, 0, 1]
    assert checked.agreement["fits"].tolist() == [2, 2, 2, 1]
    np.testing.assert_allclose(checked.fits["agreement"], [0.5, 1, np.nan])
    assert [caution.code for caution in checked.cautions()] == [Code.FAILED]


def test_fragility_exposes_dates_that_rest_on_one_variable():
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((120, 2)) * np.where(np.arange(120) // 30 % 2, [[1], [6]], 1).T
    panel = pd.DataFrame(noise, quarters(120), ["steady", "moody"])
    checked = SwitchingSVAR(panel, "2v", lags=2).fit(**QUICK).fragility(jobs=1)
    assert set(checked.fits["kind"]) == {"seed", "lags", "end", "prior", "variables"}
    agreement = checked.fits.set_index("change")["agreement"]
    assert agreement.pop("moody left out") < 0.75 and agreement.min() > 0.9
    assert "moody left out" in checked.findings()[1]


def test_chains_in_different_modes_name_the_dates_that_they_dispute():
    result = SwitchingSVAR(CYCLE[:120], "2c-all", lags=1).fit(400, chains=2, effort=0.01, jobs=1)
    assert not any("different dates" in caution for caution in result.cautions())
    chances = result._posterior.chances_by_chain(result.lead_regime)
    assert np.abs(chances - result.probabilities[result.lead_regime].to_numpy()).max() < 0.15

    chances[:, 10:30] = [[0.9], [0.1]]
    first, last = result.probabilities.index[[10, 29]]
    with mock.patch.object(type(result._posterior), "chances_by_chain", return_value=chances):
        assert f"most of all in {first} to {last}. " in _words._dispute(result)
