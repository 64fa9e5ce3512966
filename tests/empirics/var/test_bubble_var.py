import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from empirics.core import algebra
from empirics.errors import EmpiricsError, PresentValueError, ScaleWarning
from empirics.var import VAR, BubbleVAR, SimsZhaPrior, sims_zha, sweep
from empirics.var._bootstrap import Bootstrap
from empirics.var.estimation import Estimation
from tests.simulated import bubble_economy

PANEL = bubble_economy()[0]
RESULT = BubbleVAR(PANEL).fit(200)


def test_known_shocks_and_bubble_are_recovered():
    panel, truth = bubble_economy(4000)
    result = BubbleVAR(panel, lags=1).fit(0)
    assert result.shocks.corrwith(truth).dropna().min() > 0.98
    assert result.decomposition["gap"].corr(truth["gap"]) > 0.99
    gap = result.responses.estimate.sel(shock="bubble", variable="gap")
    np.testing.assert_allclose(gap, 5 * 0.9 ** np.arange(41), atol=0.4)


def test_the_fundamental_is_the_discounted_sum_of_forecasts():
    coefficients = VAR(PANEL).fit().coefficients.to_numpy()

    def explicit(end):
        rows, total = list(PANEL.loc[:end].to_numpy()[-4:]), 0.0
        for h in range(1500):
            rows.append(np.append(np.concatenate(rows[:-5:-1]), 1) @ coefficients)
            total += 0.98**h * (0.02 * rows[-1][2] - rows[-2][4])
        return total

    ours = RESULT.decomposition["fundamental"]
    assert ours["2000Q1"] - ours["1970Q1"] == pytest.approx(explicit("2000Q1") - explicit("1970Q1"))


def test_the_sequence_equals_the_general_tool():
    plain = VAR(PANEL).fit()
    news = plain.max_share("tfp", 12, zero_impact=["tfp"])
    np.testing.assert_allclose(RESULT.shocks["news"], news.series, atol=1e-8)
    np.testing.assert_allclose(RESULT.shocks.corr(), np.eye(3), atol=1e-9)


@given(st.integers(0, 1000), st.sampled_from([[], ["confidence"]]), st.booleans())
def test_the_history_adds_up_and_shares_are_shares(seed, controls, with_tfp):
    panel = bubble_economy(120, seed)[0].drop(columns=[] if with_tfp else ["tfp"])
    result = BubbleVAR(panel, lags=2, controls=controls).fit(0)
    history = result.history.set_index(["variable", "date"])
    np.testing.assert_allclose(history["data"], history.drop(columns="data").sum(axis=1), atol=1e-7)
    for name, values in (
        dict(panel.iloc[2:]) | dict(result.decomposition[["gap", "fundamental"]])
    ).items():
        np.testing.assert_allclose(history.loc[name, "data"], values, atol=1e-7)
    assert (
        result.variance_shares.groupby(["variable", "horizon"])["share"]
        .sum()
        .between(0, 1 + 1e-9)
        .all()
    )
    impact = result.responses.estimate.sel(shock="bubble", horizon=0)
    assert impact.sel(variable="gap") > 0
    assert np.abs(impact.sel(variable=controls + ["tfp"] * with_tfp).values).max(initial=0) < 1e-10
    assert with_tfp != any("not purged" in text for text in result.cautions())


def test_column_order_and_index_bases_do_not_matter():
    other = BubbleVAR(PANEL.iloc[:, ::-1] + [0, 0, 70, -30, 5, 100]).fit(0)
    np.testing.assert_allclose(other.shocks, RESULT.shocks, atol=1e-7)
    np.testing.assert_allclose(other.decomposition["gap"], RESULT.decomposition["gap"], atol=1e-7)


def test_bias_correction_raises_a_root_of_095_at_60_periods():
    rng, plain, corrected = np.random.default_rng(0), [], []
    for seed in range(40):
        values = algebra.simulate(
            np.array([[0.95]]), np.zeros((1, 1)), rng.standard_normal((1, 160, 1))
        )[0, -60:]
        plain.append(algebra.least_squares(values, 1).slopes.item())
        own = Estimation(values, 1, np.ones(59, bool))
        bootstrap = Bootstrap(values, own.used, None, own.estimate, own.fit, "kilian", seed)
        corrected.append(bootstrap.bias_corrected(1000, 1).truth.slopes.item())
    assert np.mean(corrected) > np.mean(plain) + 0.04
    assert abs(np.mean(corrected) - 0.95) < abs(np.mean(plain) - 0.95) / 2
    assert all(c < 1 or c == p for c, p in zip(corrected, plain, strict=True))


@pytest.mark.parametrize("bands", ["kilian", "wild", "block", "posterior", "flat"])
def test_each_kind_of_band_has_the_asymptotic_width(bands):
    values = algebra.simulate(
        np.array([[0.5]]), np.zeros((1, 1)), np.random.default_rng(1).standard_normal((1, 1500, 1))
    )[0]
    draw = Estimation(values, 1, np.ones(1500, bool)).sampler(bands, 0, 1, 1000)
    slopes = np.concatenate([draw((i, 100)).estimate.slopes.ravel() for i in range(6)])
    assert slopes.std() == pytest.approx(np.sqrt(0.75 / 1500), rel=0.2)
    assert slopes.mean() == pytest.approx(algebra.least_squares(values, 1).slopes.item(), abs=0.02)


def test_posterior_variances_follow_their_inverse_chi_squared():
    values = PANEL[["tfp"]].to_numpy()[:40]
    rows, prior = sims_zha.regressors(values, 1), sims_zha.precision(values, 1, SimsZhaPrior())
    drawn = sims_zha.draw_posterior(
        rows, prior, 1, 4000, np.random.default_rng(0)
    ).covariance.ravel()
    scale = 1 / np.linalg.inv(prior + rows.T @ rows)[-1, -1]
    assert stats.kstest(scale / drawn, stats.chi2(40).cdf).pvalue > 0.001


def test_draws_depend_on_the_seed_and_not_on_the_workers():
    settings = {"jobs": 1}, {"jobs": 2}, {"seed": 1}
    one, two, other = (BubbleVAR(PANEL).fit(600, **each).tables()["irf"] for each in settings)
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert not other.equals(one)


def test_excluded_periods_have_no_weight():
    spiked = PANEL.copy()
    spiked.loc["1990Q2", "gdp"] -= 50
    first, second = (BubbleVAR(p, exclude=["1990"]).fit(20) for p in (PANEL, spiked))
    np.testing.assert_allclose(first.responses.draws, second.responses.draws, atol=1e-6)
    assert any("1990Q1 to 1990Q4" in text for text in first.cautions())


def test_a_diverging_present_value_names_the_variable_and_the_dates():
    exploding = PANEL.assign(confidence=PANEL["confidence"] + 1.04 ** np.arange(200))
    with pytest.raises(PresentValueError, match=r"1960Q1 to 2009Q4.*'confidence'"):
        BubbleVAR(exploding).fit(0)


def test_dropped_draws_are_counted():
    walks = PANEL.iloc[:70] + np.random.default_rng(0).standard_normal((70, 6)).cumsum(axis=0) * [
        1,
        1,
        1,
        1,
        0,
        1,
    ]
    result = BubbleVAR(walks, lags=2, discount=0.995).fit(300)
    assert result.dropped_draws == 300 - result.responses.draws.sizes["draw"] > 0
    assert any(f"{result.dropped_draws} of 300" in text for text in result.cautions())


@pytest.mark.parametrize(
    "change", [{"real_rate": 8 * PANEL["real_rate"]}, {"price": PANEL["price"] / 100}]
)
def test_wrong_units_are_warned_about(change):
    with pytest.warns(ScaleWarning, match=next(iter(change))):
        BubbleVAR(PANEL.assign(**change))


@pytest.mark.parametrize(
    ("code", "lags", "horizon", "discount"),
    [("M", 12, 120, 0.98 ** (1 / 3)), ("Y", 2, 10, 0.98**4)],
)
def test_defaults_follow_the_frequency(code, lags, horizon, discount):
    model = BubbleVAR(PANEL.set_axis(pd.period_range("1800", periods=200, freq=code)))
    assert (model.lags, model.horizon, model.discount) == (lags, horizon, pytest.approx(discount))


def test_each_row_of_a_sweep_equals_its_own_fit():
    model = BubbleVAR(PANEL.drop(columns="confidence"))
    table = sweep(
        model,
        ends=["1962", "1999Q4"],
        lags=[2],
        discounts=[0.9],
        controls={"c": PANEL["confidence"]},
    )
    assert list(table["problem"]) == ["too few observations"] * 2 + [""] * 2
    direct = BubbleVAR(PANEL.loc[:"1999Q4"], lags=2, discount=0.9, controls=["confidence"]).fit(0)
    assert table["gdp_share"].iloc[-1] == pytest.approx(
        direct.measure("shares", "bubble", "gdp", -1)[0]
    )
    assert table["gap_peak"].iloc[-1] == direct.decomposition["gap"].idxmax()


def test_results_export_and_refuse_too_many_draws():
    assert r"news\_share\_of\_gap" in RESULT.to_latex("diagnostics")
    assert "<li>The price stood" in RESULT._repr_html_()
    with pytest.raises(EmpiricsError, match="from 0 to 100,000"):
        RESULT.model.fit(10**9)
