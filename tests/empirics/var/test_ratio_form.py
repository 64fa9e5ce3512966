import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.api import VAR as Statsmodels

from empirics.core import algebra
from empirics.core.cautions import Code
from empirics.errors import EmpiricsError, PanelError
from empirics.var import VAR, BubbleVAR, sweep
from empirics.var._conjugate import Minnesota, NormalWishart, log_evidence
from studies import load_panel
from tests.simulated import bubble_economy, quarters, ratio_economy

PANEL, TRUTH = ratio_economy()
RESULT = BubbleVAR(PANEL, form="ratio").fit(200)


def by_hand(panel):
    series = panel.diff().assign(price=panel["price"] - panel["dividend"])
    return series.assign(real_rate=panel["real_rate"]).iloc[1:]


def codes(result):
    return {caution.code for caution in result.cautions()}


def test_least_squares_equals_statsmodels_on_the_ratio_and_growth_rates():
    peer = Statsmodels(by_hand(PANEL).to_numpy()).fit(2)
    ours = VAR(PANEL, 2, form="ratio", shrinkage="none").fit()
    errors = pd.DataFrame(peer.resid, ours.residuals.index, PANEL.columns)
    errors["price"] += errors["dividend"]
    np.testing.assert_allclose(ours.residuals, errors, atol=1e-8)
    assert ours.largest_root == pytest.approx(1 / np.abs(peer.roots).min())


def test_the_gap_is_the_ratio_less_discounted_forecasts_of_growth_and_rates():
    series = by_hand(PANEL)
    peer = Statsmodels(series.to_numpy()).fit(2)

    def explicit(date):
        known = series.loc[:date]
        ahead = pd.DataFrame(peer.forecast(known.to_numpy()[-2:], 1500), columns=series.columns)
        rates = np.append(known["real_rate"].iloc[-1], ahead["real_rate"][:-1])
        return known["price"].iloc[-1] - 0.98 ** np.arange(1500) @ (ahead["dividend"] - rates)

    gap = BubbleVAR(PANEL, lags=2, form="ratio", shrinkage="none").fit(0).gap
    assert gap["2000Q1"] - gap["1970Q1"] == pytest.approx(explicit("2000Q1") - explicit("1970Q1"))


def test_a_known_bubble_its_shock_and_its_dates_are_recovered():
    panel, truth = ratio_economy(2000)
    result = BubbleVAR(panel, form="ratio").fit(50)
    assert result.gap.corr(truth["gap"]) > 0.99
    assert result.shocks["bubble"].corr(truth["bubble"]) > 0.98
    true = (truth["gap"] - truth["gap"].mean() > 10)[result.gap.index]
    assert (result.overvalued == true).mean() > 0.95


@pytest.mark.parametrize("form", ["levels", "ratio"])
def test_without_a_real_rate_the_rate_is_constant(form):
    panel, truth = ratio_economy(2000, rate_shock=0)
    result = BubbleVAR(panel[["dividend", "price"]], form=form, real_rate=None).fit(0)
    assert result.gap.corr(truth["gap"]) > 0.95
    with pytest.raises(PanelError, match="real_rate=None"):
        BubbleVAR(panel[["dividend", "price"]], form=form)


def test_shrinkage_runs_from_the_prior_to_least_squares():
    def slopes(shrinkage):
        model = BubbleVAR(PANEL, lags=2, form="ratio", shrinkage=shrinkage)
        return model.estimation().estimate.slopes

    np.testing.assert_allclose(slopes(1e5), slopes("none"), atol=1e-6)
    np.testing.assert_allclose(slopes(1e-6), np.eye(4, 8) * [[0], [0], [0.98], [0.8]], atol=1e-6)


def test_the_marginal_likelihood_equals_the_matrix_t_density():
    data = algebra.regression(by_hand(PANEL).to_numpy()[:30], 1)
    unit = Minnesota.of(data, np.array([0, 0, 0.98, 0.8]), 1.0)

    def density(tightness):
        spread = np.eye(29) + tightness**2 * (data.regressors / unit.precision) @ data.regressors.T
        surprises = data.outcomes - data.regressors @ unit.mean.T
        squares = np.diag(unit.scales**2) + surprises.T @ np.linalg.solve(spread, surprises)
        return -(4 * np.linalg.slogdet(spread)[1] + (28 + 6) * np.linalg.slogdet(squares)[1]) / 2

    grid = np.geomspace(0.01, 3, 400)
    exact = np.array([density(tightness) for tightness in grid])
    np.testing.assert_allclose(log_evidence(data, unit, grid), exact)
    # This Gamma distribution has mode 0.2 and standard deviation 0.4.
    hyperprior = stats.gamma(1.6403882, scale=0.3123106)
    assert hyperprior.std() == pytest.approx(0.4, abs=1e-6)
    best = grid[np.argmax(exact + hyperprior.logpdf(grid))]
    chosen = Minnesota.of(data, np.array([0, 0, 0.98, 0.8]), None).tightness
    assert chosen == pytest.approx(best, rel=0.02)


def test_posterior_draws_have_the_moments_of_a_normal_inverse_wishart():
    data = algebra.regression(by_hand(PANEL).to_numpy()[:40], 1)
    posterior = NormalWishart.of(data, Minnesota.of(data, np.zeros(4), 0.3))
    drawn, mean = posterior.draw(20_000, np.random.default_rng(0)), posterior.mean()
    variances = np.outer(np.diag(mean.covariance), np.diag(np.linalg.inv(posterior.precision)))
    np.testing.assert_allclose(drawn.slopes.var(axis=0), variances, rtol=0.05)
    assert np.abs((drawn.slopes.mean(axis=0) - mean.slopes) / np.sqrt(variances)).max() < 0.03
    marginal = stats.invgamma(
        (posterior.degrees_of_freedom - 3) / 2, 0, posterior.squares[2, 2] / 2
    )
    assert stats.kstest(drawn.covariance[:, 2, 2], marginal.cdf).pvalue > 0.001


@given(st.integers(0, 1000), st.sampled_from(["auto", "none", 0.1]), st.floats(-500, 500))
def test_the_history_adds_up_and_no_index_base_matters(seed, shrinkage, base):
    panel = ratio_economy(100, seed)[0]
    first, second = (
        BubbleVAR(each, lags=2, form="ratio", shrinkage=shrinkage).fit(0)
        for each in (panel, panel + np.array([base, -base, 2 * base, 0]))
    )
    np.testing.assert_allclose(first.gap, second.gap, atol=1e-6)
    history = first.history.set_index(["variable", "date"])
    np.testing.assert_allclose(history["data"], history.drop(columns="data").sum(axis=1), atol=1e-6)
    np.testing.assert_allclose(history.loc["gap", "data"], first.gap, atol=1e-7)


@pytest.mark.parametrize("bands", ["posterior", "block"])
def test_excluded_periods_have_no_weight(bands):
    spiked = PANEL.copy()
    spiked.loc["1990Q4", "gdp"] -= 50
    first, second = (
        BubbleVAR(panel, form="ratio", exclude=1990).fit(20, bands=bands)
        for panel in (PANEL, spiked)
    )
    np.testing.assert_allclose(first.responses.draws, second.responses.draws, atol=1e-6)


def test_a_stationary_column_dies_away_and_any_other_does_not():
    spread = bubble_economy()[0]["confidence"]

    def last(**settings):
        fitted = VAR(PANEL.assign(spread=spread), 2, form="ratio", **settings).fit()
        return fitted.max_share("spread", 400).responses.paths()["spread"].abs().iloc[-1]

    assert last(stationary="spread") < 1e-6 < 0.1 < last()


def test_each_row_of_a_sweep_equals_its_own_fit():
    control = bubble_economy()[0]["confidence"]
    row = sweep(RESULT.model, ends="1999Q4", lags=2, controls={"c": control}).iloc[-1]
    panel = PANEL.assign(c=control).loc[:"1999Q4"]
    direct = BubbleVAR(panel, form="ratio", lags=2, controls="c").fit(0)
    assert row["gdp_share"] == pytest.approx(direct.headline_measures()["gdp_share"].estimate)
    assert row["gap_last"] == pytest.approx(direct.gap.iloc[-1])


def test_episodes_follow_the_probability_and_the_threshold():
    assert RESULT.episodes["periods"].sum() == (RESULT.overvaluation > 0.5).sum() > 0
    assert set(RESULT.episodes["method"]) == {"gap"}
    median = BubbleVAR(PANEL, form="ratio", threshold=RESULT.gap["1990Q1"]).fit(400)
    assert median.overvaluation["1990Q1"] == pytest.approx(0.5, abs=0.15)
    assert BubbleVAR(PANEL, form="ratio", threshold=500).fit(20).episodes.empty


def test_the_discount_can_come_from_the_yield_and_a_misfit_is_flagged():
    ratio = (PANEL["price"] - PANEL["dividend"]).mean()
    panel = PANEL.assign(price=PANEL["price"] - ratio - 100 * np.log(0.02))
    from_yield = BubbleVAR(panel, form="ratio", discount="yield")
    assert from_yield.discount == pytest.approx(1 / 1.005)
    assert Code.MISFIT not in codes(from_yield.fit(0))
    assert Code.MISFIT in codes(BubbleVAR(panel, form="ratio").fit(0))
    with pytest.raises(EmpiricsError, match="same units"):
        BubbleVAR(PANEL.assign(price=PANEL["price"] - ratio), discount="yield")


def test_a_shock_that_lowers_the_price_is_flagged():
    """The price ignores most news about dividends, so the gap widens when the fundamental falls."""
    steps = np.random.default_rng(0).standard_normal((2, 300))
    ratio = pd.Series(-4 * steps[0] + 0.3 * steps[1]).ewm(alpha=0.1, adjust=False).mean() * 10
    dividend = 5 * steps[0].cumsum()
    panel = pd.DataFrame({"dividend": dividend, "price": dividend + ratio}).set_axis(quarters(300))
    result = BubbleVAR(panel, form="ratio", real_rate=None).fit(0)
    assert result.responses.paths("bubble")["price"][0] == pytest.approx(-1, abs=0.4)
    assert Code.SIGN in codes(result) and Code.SIGN not in codes(RESULT)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"form": "ratios"}, "Did you mean 'ratio'"),
        ({"shrinkage": 0.2}, "Only the ratio form"),
        ({"form": "ratio", "shrinkage": -1}, "positive number"),
        ({"form": "ratio", "stationary": "price"}, "cannot be named as stationary"),
        ({"form": "ratio", "stationary": "spread"}, "no column 'spread'"),
        ({"threshold": np.nan}, "log points"),
        ({"output": "gnp"}, "no column 'gnp'"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(EmpiricsError, match=words):
        BubbleVAR(PANEL, **settings)


def test_the_us_gap_and_shock_hardly_move_when_three_years_are_added(shared):
    from studies.inputs import loading
    from studies.inputs.options import Options

    panel = loading.load("shocks", Options(data=str(shared / "data"))).extended
    first, second = (BubbleVAR(panel.loc[:end], form="ratio").fit(0) for end in ("2016", "2019"))
    assert first.gap.corr(second.gap) > 0.98
    assert first.shocks["bubble"].corr(second.shocks["bubble"]) > 0.98


def test_a_sample_that_ends_in_a_boom_stays_stationary_and_sees_the_boom():
    """Left explosive, the VAR calls the top of the US market in 1999 undervalued."""
    with pytest.warns(UserWarning, match="bundled data"):
        panel = load_panel("shocks", end="1999Q4")
    result = BubbleVAR(panel, form="ratio").fit(0)
    tightness = result.diagnostics["tightness"]
    looser = BubbleVAR(panel, form="ratio", shrinkage=1.05 * tightness).fit(0)
    assert result.largest_root < 1 < looser.largest_root
    assert result.gap.idxmax().year == 1999 and result.overvalued.iloc[-1]
    assert [c.code for c in result.cautions() if "tightened" in c] == [Code.EXPLOSIVE]
