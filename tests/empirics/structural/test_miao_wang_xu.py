import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.filters.hp_filter import hpfilter

from empirics.errors import EmpiricsError, EquilibriumError, PanelError, ScaleWarning
from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.miao_wang_xu._doubling import decision_rule
from empirics.structural.miao_wang_xu._equations import VARIABLES
from empirics.structural.miao_wang_xu._likelihood import log_likelihood
from empirics.structural.miao_wang_xu._posterior import posterior
from empirics.structural.miao_wang_xu._sample import Sample
from empirics.structural.miao_wang_xu._steady import collateral_limit
from empirics.structural.miao_wang_xu.parameters import SHOCKS, VERSIONS, named, pack

MODEL = MiaoWangXu()
PANEL = MODEL.simulate_observed(143, seed=0)
ALL_BUT_HABIT = [p.name for p in MODEL.parameters if p.name != "habit"]

economies = st.fixed_dictionaries(
    {
        "version": st.sampled_from(VERSIONS),
        "discount": st.floats(0.985, 0.995),
        "capital_share": st.floats(0.28, 0.36),
        "exit_rate": st.floats(0.015, 0.025),
        "mean_sentiment": st.floats(0.995, 1.01),
        "habit": st.floats(0, 0.95),
        "adjustment_cost": st.floats(0, 5),
        "utilization_cost": st.floats(0.05, 20),
        "collateral": st.floats(0.01, 0.95),
        "elasticity": st.floats(0.01, 6),
        "sentiment_persistence": st.floats(-0.5, 0.95),
        "credit_persistence": st.floats(0.1, 0.99),
    }
)


def steady(model):
    return model.steady_state().set_index("name")["value"]


def solvable(changes):
    model = MiaoWangXu(**changes)
    try:
        model.steady_state()
    except EquilibriumError:
        assume(False)
    return model


def test_steady_states_hold_the_reference_values():
    names = ["liquidity_premium", "investing_share", "marginal_depreciation", "phi_x", "bubble"]
    bubbly, bubbleless = steady(MODEL), steady(MODEL.without_bubbles())
    assert list(bubbly[names]) == pytest.approx(
        [0.03072, 0.07404, 0.06317, 4.895, 0.90343], abs=1e-4
    )
    assert list(bubbly[["phi_k", "phi_g"]]) == pytest.approx([1.03281, -3.41048], abs=1e-4)
    assert list(bubbleless[names]) == pytest.approx([0.08076, 0.08428, 0.04786, 6.775, 0], abs=1e-4)


def test_the_two_steady_states_meet_where_the_bubble_vanishes():
    limit = collateral_limit(named(pack(MODEL.values)))
    edge = MODEL.replace(collateral=limit - 1e-6)
    assert limit == pytest.approx(0.8767, abs=1e-4)
    assert list(steady(edge)) == pytest.approx(list(steady(edge.without_bubbles())), abs=1e-4)


@pytest.mark.parametrize(
    "changes, condition",
    [
        ({"collateral": 0.9}, "the bubble over output"),
        ({"mean_sentiment": 1.03}, "stock of bubbles finite"),
        ({"exit_rate": 0}, "stock of bubbles finite"),
        ({"investment_share": 0.3, "version": "no_bubble"}, "no bubbleless .* dividend"),
        ({"investment_share": 0.29}, "share of firms that invest"),
        ({"habit": 1, "growth": 1}, "marginal utility"),
    ],
)
def test_a_missing_steady_state_names_its_condition(changes, condition):
    model = MiaoWangXu(**changes)
    with pytest.raises(EquilibriumError, match=condition):
        model.impulse_responses()
    assert log_likelihood(pack(model.values), np.zeros((5, 5))) == -np.inf


# From benchmarks/miao_wang_xu.mod in Dynare 5.3: the log likelihood of PANEL, the log prior, and
# the detrended stock price eight quarters after each shock.
DYNARE = {
    "baseline": (2169.6349721225, 4.2535667075, [
        9.3165908075, 0.0032051767, -0.6427310821, 0.0354691134, -0.5470223857, 0.0322685419,
        -0.5020959885]),
    "no_bubble": (-229806.2633486449, 5.4029926449, [
        0, 0.4141124404, -0.7112065747, 0.0329766954, -0.6124324149, 0.0301040542, -0.4914751906]),
}  # fmt: skip


@pytest.mark.parametrize("version", DYNARE)
def test_solution_likelihood_and_prior_equal_dynares(version):
    model, (likelihood, prior, price) = MiaoWangXu(version=version), DYNARE[version]
    data = Sample.of(PANEL, model.values, "model").centred
    target, (start, *_) = posterior(pack(model.values), version, data)
    collateral = target.priors.each["collateral"]
    kept = collateral.law.cdf(collateral.upper)  # Dynare's prior is not truncated.
    responses = model.solved.solution.responses(8)[0, :, VARIABLES.index("stock_price"), 8]
    assert 100 * responses == pytest.approx(price, abs=1e-8)
    assert target.log_likelihood(start) == pytest.approx(likelihood, rel=1e-7)
    assert target.priors.log_density(start) + np.log(kept) == pytest.approx(prior)


@given(economies, st.booleans())
def test_compiled_appendix_d_agrees_with_linearised_appendix_b(changes, gaps):
    model, panel = MiaoWangXu(**changes), PANEL.iloc[:30].copy()
    if gaps:
        panel.iloc[10:13, :2] = np.nan
    data = Sample.of(panel, model.values, "model").centred
    try:
        expected = model.smooth(panel, "model").log_likelihood
    except EquilibriumError:
        expected = -np.inf
    assert log_likelihood(pack(model.values), data) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("ahead, behind, root", [(0.4, 0.4, 0.5), (2, 0.1, None), (0.1, 2, None)])
def test_doubling_accepts_only_a_unique_stable_solution(ahead, behind, root):
    rows = np.array([[-1, behind, 1, 1.0]])  # x = ahead E x(+1) + behind x(−1) + e
    assert decision_rule(rows, np.array([[ahead]], dtype=float), 0, 1) == (root is not None)
    if root:
        assert -rows[0, [1, 3]] == pytest.approx([root, 1 / (1 - ahead * root)])


@given(economies)
def test_responses_obey_the_models_identities(changes):
    model = solvable(changes)
    x = model.impulse_responses(12).estimate
    x = {name: x.sel(variable=name).values for name in x.coords["variable"].values}
    share = steady(model)["bubble_share"]
    assert x["output"] == pytest.approx(0.8 * x["consumption"] + 0.2 * x["investment"], abs=1e-7)
    parts = share * x["bubble"] + (1 - share) * x["fundamental"]
    assert x["stock_price"] == pytest.approx(parts, abs=1e-7)
    assert x["fundamental"] == pytest.approx(x["marginal_q"] + x["capital"], abs=1e-7)
    assert x["gap"] == pytest.approx(x["stock_price"] - x["fundamental"], abs=1e-7)
    assert x["stock_price"][0].any() == (changes["version"] == "baseline")


def test_only_permanent_shocks_move_output_in_the_long_run():
    p, last = MODEL.values, MODEL.impulse_responses(1500).estimate.loc[:, "output", 1500]
    tfp = 100 * p.permanent_tfp_sd / (1 - p.permanent_tfp_persistence)
    ist = 100 * p.permanent_ist_sd / (1 - p.permanent_ist_persistence) * 0.3 / 0.7
    assert last.values == pytest.approx([0, 0, tfp, 0, ist, 0, 0], abs=1e-6)


def test_the_real_rate_is_expected_consumption_growth_without_habit():
    x = MiaoWangXu(habit=0).impulse_responses(10).estimate
    growth = np.diff(x.sel(variable="consumption"))
    assert x.sel(variable="real_rate").values[:, :-1] == pytest.approx(growth, abs=1e-8)


def test_population_moments_match_a_long_simulation():
    panel, moments = MODEL.simulate(30_000, seed=1).panel, MODEL.moments().set_index("variable")
    output, price = (hpfilter(panel[name], 1600)[0] for name in ("gdp", "price"))
    assert [output.std(), price.std()] == pytest.approx(
        list(moments["sd"][["output", "stock_price"]]), rel=0.04
    )
    assert output.corr(price) == pytest.approx(moments["correlation"]["stock_price"], abs=0.03)
    assert output.autocorr() == pytest.approx(moments["autocorrelation"]["output"], abs=0.01)
    assert MODEL.without_bubbles().moments()["sd"][4] == pytest.approx(1.26, abs=0.01)


def test_the_smoother_recovers_the_simulated_truth():
    truth, history = MODEL.simulate(143, seed=0), MODEL.smooth(PANEL)
    found = history.decomposition
    assert history.shocks["sentiment"].corr(truth.shocks["sentiment"]) > 0.98
    assert found["gap"].diff().corr(truth.bubble.diff()) > 0.98
    assert (abs(found["gap"] - truth.bubble) < 3 * found["gap_sd"]).all()
    assert np.ptp(found["price"] - truth.panel["price"]) < 1e-6
    pd.testing.assert_frame_equal(history.counterfactual(*SHOCKS), PANEL, check_names=False)


def test_the_placebo_has_no_gap_and_the_same_shocks():
    placebo = MODEL.without_bubbles().simulate(40, seed=3)
    assert (placebo.bubble == 0).all()
    assert placebo.shocks.equals(MODEL.simulate(40, seed=3).shocks)
    assert np.linalg.matrix_rank(placebo.panel.diff().dropna().cov(), tol=1e-9) == 5


def test_estimation_recovers_parameters_from_simulated_data():
    truth = {"habit": 0.7, "elasticity": 1.5, "sentiment_sd": 0.1, "labor_sd": 0.012}
    panel = MODEL.replace(**truth).simulate_observed(200, seed=2)
    fixed = [p.name for p in MODEL.parameters[10:] if p.name not in truth]
    fit = MODEL.fit(panel, draws=2000, chains=2, fixed=fixed, random_starts=0, jobs=1)
    table = fit.parameters.set_index("parameter")
    assert (abs(table["mean"] - pd.Series(truth)) < 3 * table["sd"]).all()
    assert (table["sd"] < 0.2 * table["mean"]).all()
    assert fit.model.values.collateral == MODEL.values.collateral
    assert pickle.loads(pickle.dumps(fit)).history.log_likelihood == pytest.approx(
        fit.log_likelihood
    )


def test_means_are_the_models_unless_the_data_reject_them():
    shifted = PANEL.assign(hours=PANEL["hours"] + 600)
    assert not MODEL.smooth(PANEL).demeaned
    assert MODEL.smooth(shifted).log_likelihood == pytest.approx(
        MODEL.smooth(PANEL, "sample").log_likelihood
    )


@pytest.mark.parametrize(
    "panel, message",
    [
        (PANEL.drop(columns="hours"), "no column 'hours'"),
        (PANEL.reset_index(drop=True), "quarterly or annual dates"),
        (PANEL.drop(PANEL.index[5]), "follow one another"),
        (PANEL.iloc[:10], "has 10 quarters"),
        (PANEL.assign(hours=1.0), "never changes"),
        (PANEL.assign(hours=np.inf), "infinite in 2000Q1"),
        (PANEL.assign(hours="many"), "not numbers"),
    ],
)
def test_a_bad_panel_is_refused(panel, message):
    with pytest.raises(PanelError, match=message):
        MODEL.fit(panel)


def test_other_bad_input_is_refused_or_flagged():
    with pytest.warns(ScaleWarning):
        MODEL.smooth(PANEL / 100)
    with pytest.raises(EmpiricsError, match="Did you mean 'habit'"):
        MODEL.fit(PANEL, fixed=["habits"])
    with pytest.raises(EmpiricsError, match="too few"):
        MiaoWangXu(version="no_bubble", credit_sd=0, labor_sd=0).smooth(PANEL)
    with pytest.raises(EmpiricsError, match="1 or more"):
        MODEL.simulate(0)


def test_the_band_covers_the_mixture_of_the_draws_histories():
    fit = MODEL.fit(PANEL, draws=0, fixed=ALL_BUT_HABIT, random_starts=0, jobs=1)
    histories = [model.smooth(PANEL).decomposition for model in fit._models[:20]]
    fit._models = fit._models[:20]
    gaps, sds = (np.array([each[name] for each in histories]) for name in ("gap", "gap_sd"))
    table = fit.decomposition(0.68)
    below = stats.norm.cdf(table["upper"].to_numpy(), gaps, sds).mean(axis=0)
    assert below.mean() == pytest.approx(0.84, abs=0.035)  # Three errors of 500 pairs.


def test_a_rival_version_also_searches_from_its_recovered_values():
    rival = MiaoWangXu(version="no_bubble")
    fit = rival.fit(PANEL, draws=0, fixed=ALL_BUT_HABIT, random_starts=0, jobs=1)
    assert len(fit.run.mode.peaks) == 4
    recovered = MiaoWangXu(calibration="recovered_no_bubble", habit=0.3)
    assert (recovered.values.version, recovered.values.habit) == ("no_bubble", 0.3)
    assert any("recovered by fitting" in caution for caution in recovered.cautions())
