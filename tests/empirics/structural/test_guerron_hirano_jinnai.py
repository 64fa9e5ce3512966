from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from empirics.errors import EmpiricsError, EquilibriumError
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai._linear import linear_system
from empirics.structural.guerron_hirano_jinnai.simple import largest_burst, simple_model
from empirics.structural.guerron_hirano_jinnai.steady import (
    _allocation,
    bubble_threshold,
    loose_threshold,
    solve_steady,
)
from empirics.structural.perturbation import solve

MODEL = GuerronHiranoJinnai()
TABLE_1 = {  # bubbly productivity, bubbly preference, fundamental productivity and preference
    "output": [1.18, -0.00, 1.10, -0.05],
    "consumption": [1.06, -0.28, 1.03, -0.26],
    "investment": [1.55, 0.84, 1.38, 0.87],
    "hours": [0.09, 0.21, 0.05, 0.16],
    "utilization": [0.36, -0.42, 0.21, -0.47],
    "capital_price": [0.77, 0.62, 0.95, 0.67],
    "bubble": [1.83, 0.79, 0, 0],
    "growth": [0.05, 0.06, 0.04, 0.04],
}
models = st.builds(
    GuerronHiranoJinnai,
    phi=st.floats(0.02, 0.5),
    beta=st.floats(0.98, 0.995),
    alpha=st.floats(0.25, 0.4),
    pi=st.floats(0.03, 0.08),
    zeta=st.floats(0.2, 1.5),
    birth=st.floats(0.005, 0.1),
    burst=st.floats(0.005, 0.03),
    collapse=st.sampled_from([1, 1, 0.999, 0.5]),
    rho_a=st.floats(0, 0.98),
    rho_d=st.floats(-0.5, 0.98),
)


def steady(model):
    return model.steady_state().pivot(index="regime", columns="name", values="value")


def test_table_1():
    impact = MODEL.impulse_responses(0).estimate.sel(
        regime=["bubbly", "fundamental"], shock=["productivity", "preference"]
    )
    for name, row in TABLE_1.items():
        np.testing.assert_allclose(impact.sel(variable=name).values.ravel(), row, atol=0.005)
    assert MODEL.rules.forward_root == pytest.approx(0.977, abs=5e-4)


def test_steady_states():
    names = ["utilization", "hours", "capital_price", "bubble", "growth"]
    expected = [
        [0.75913, 0.26224, 1.31834, 0.25019, 1.00907],
        [0.60905, 0.24837, 1.61941, 0, 1.00414],
    ]
    np.testing.assert_allclose(steady(MODEL)[names], expected, atol=1e-5)
    never = [[0.57508, 0.25398, 1.76058, 0, 1.00962]] * 2
    np.testing.assert_allclose(steady(MODEL.without_bubbles())[names], never, atol=1e-5)
    loose = [[1, 0.27, 1, 0, 1.02**0.25]] * 2
    np.testing.assert_allclose(steady(MODEL.replace(phi=0.6))[names], loose)


def test_the_equilibria_meet_at_their_thresholds():
    edges = bubble_threshold(MODEL.economy), loose_threshold(MODEL.economy)
    assert edges == pytest.approx((0.3325, 0.4560), abs=1e-4)
    for edge, kinds in zip(edges, [("recurrent", "tight"), ("tight", "loose")], strict=True):
        below, above = MODEL.replace(phi=edge - 1e-7), MODEL.replace(phi=edge + 1e-7)
        assert (below.steady.kind, above.steady.kind) == kinds
        np.testing.assert_allclose(steady(below), steady(above), atol=1e-4)
        assert any("No bubble exists" in caution for caution in above.cautions())


@given(models)
def test_identities_hold_at_other_parameters(model):
    p, x = model.values, steady(model).loc[["fundamental", "bubbly"]]
    np.testing.assert_allclose(x.output, x.consumption + x.investment)
    np.testing.assert_allclose(
        x.output, x.utilization * x.rental + (1 - p.investors) * x.wage * x.hours
    )
    if model.steady.kind == "recurrent" and p.collapse == 1:
        premium = x.liquidity_premium["bubbly"]
        assert p.discount * (1 - p.burst) * (1 + p.investors * premium) == pytest.approx(1)
        assert x.bubble["bubbly"] > x.bubble["fundamental"] == 0
    # Linearising checks (11) to (30) at the steady state; this route solves at the true ρ.
    full = solve(linear_system(model.economy, model.steady))
    for name in ("output", "capital_price", "stock_value", "interest"):
        impact = full.impact[:, full.system.variables.index(name)] / x[[name]].to_numpy()
        np.testing.assert_allclose(model.rules.slopes[name], impact, atol=1e-8)


@pytest.mark.parametrize("phi", [0.15, 0.4, 0.6])
def test_a_permanent_shock_moves_the_linear_model_as_it_moves_the_steady_state(phi):
    model, step = MODEL.replace(phi=phi), 1e-6
    e = replace(model.economy, technology=model.economy.technology * np.exp(step))

    def loose_error(hours):
        x = _allocation(e, 0, hours)
        return e.discount * e.capital_payoff(x) - x.growth

    moved = solve_steady(
        replace(e, loose_hours=optimize.brentq(loose_error, 0.2, 0.4, xtol=1e-15)), True
    )
    slopes = replace(model.rules, persistence=np.array([1.0, 0])).slopes
    for name in ("output", "growth", "stock_value"):
        change = np.log(moved[name] / model.steady[name]) / step
        np.testing.assert_allclose(slopes[name][:, 0], change, rtol=1e-4)


def test_very_few_investors_stay_on_the_branch_with_a_positive_premium():
    premia = [steady(MODEL.replace(pi=pi)).liquidity_premium.min() for pi in (0.003, 0.001)]
    assert 0 < premia[0] < premia[1]


def test_partial_collapse():
    def solved(collapse):
        return steady(MODEL.replace(phi=0.15, collapse=collapse))[["annual_growth", "bubble"]]

    np.testing.assert_allclose(solved(0.999), [[2.100, 0.3557], [0.689, 0.2136]], atol=5e-4)
    np.testing.assert_allclose(solved(1), [[3.743, 0.3274], [0.564, 0]], atol=5e-4)
    assert solved(0.999999).bubble["fundamental"] == pytest.approx(0.2134, abs=1e-4)
    np.testing.assert_allclose(*solved(0).to_numpy())


def test_simple_model_values():
    e = MODEL.replace(beta=0.95, pi=0.1, phi=0.3, birth=0.05, burst=0.1).economy
    found = simple_model(e, 3)
    assert found.bubble["bubbly"] == pytest.approx(7.948171)
    np.testing.assert_allclose(found.capital_price, [2.918432, 1.786822, 2.948276], atol=1e-6)
    with pytest.raises(EquilibriumError, match="no bubble"):
        simple_model(replace(e, burst=largest_burst(e) + 1e-9), 3)


@given(models, st.floats(0.5, 4))
def test_simple_closed_forms_satisfy_the_pricing_conditions(model, rental):
    e = model.economy
    x = simple_model(e, rental)
    bonus = 1 + e.investors * (x.capital_price - 1) / (1 - e.liquidity * x.capital_price)
    moves = np.array([[1 - e.birth, e.birth, 0], [0, 1 - e.burst, e.burst], [0, 0, 1]])
    worth = e.discount * rental * moves @ (bonus / x.consumption)
    np.testing.assert_allclose(x.capital_price * x.growth / x.consumption, worth)
    assert e.discount * (1 - e.burst) * bonus["bubbly"] == pytest.approx(1)


def test_simulation_carries_its_truth():
    model = MODEL.replace(birth=0.05, burst=0.02, measurement_error=0, sigma_a=0, sigma_d=0)
    sample, x = model.simulate(20_000, seed=3), steady(model)
    bubbly = sample.regimes
    assert bubbly.mean() == pytest.approx(5 / 7, abs=0.05)
    np.testing.assert_array_equal(sample.bubble > 0, bubbly)
    staying = sample.panel.gdp.diff()[bubbly & bubbly.shift(fill_value=False)]
    np.testing.assert_allclose(staying, 100 * np.log(x.growth["bubbly"]))
    assert abs(sample.shocks.bubble.mean()) < 0.004


def test_responses_are_what_simulations_show_on_average():
    model = MODEL.replace(birth=0.1, burst=0.05, phi=0.1, measurement_error=0, sigma_a=0, sigma_d=0)
    sample = model.simulate(30_000, seed=1)
    gdp, surprise = sample.panel.gdp.to_numpy(), sample.shocks.bubble.to_numpy()
    expected = model.impulse_responses(6).estimate.sel(
        regime="bubbly", shock="bubble", variable="gdp"
    )
    for h in (0, 6):
        change = gdp[1 + h :] - gdp[: -1 - h]
        slope = np.polyfit(surprise[1 : len(gdp) - h], change, 1)[0]
        assert slope == pytest.approx(float(expected[h]), rel=0.1)


def test_the_placebo_is_a_convolution_of_its_responses():
    placebo = MODEL.replace(measurement_error=0).without_bubbles()
    sample = placebo.simulate(400, seed=2)
    assert not sample.regimes.any()
    assert not sample.bubble.any()
    responses = placebo.impulse_responses(399).estimate.sel(regime="bubbly", variable="price")
    implied = sum(
        np.convolve(sample.shocks[name], responses.sel(shock=name))[:400]
        for name in placebo.impulse_responses(0).shocks
    )
    drift = 100 * np.log(steady(placebo).growth.iloc[0])
    np.testing.assert_allclose(np.diff(sample.panel.price - implied)[200:], drift, atol=1e-6)


def test_samples_repeat_and_are_not_singular():
    panel = MODEL.simulate(seed=5).panel
    assert panel.equals(MODEL.simulate(seed=5).panel)
    assert np.linalg.matrix_rank(panel.diff().dropna()) == panel.shape[1]


def test_bad_input_is_refused():
    with pytest.raises(EquilibriumError, match="Investment in the loose economy"):
        MODEL.replace(loose_growth=0.8, loose_depreciation=0.01).steady_state()
    with pytest.raises(EmpiricsError, match="horizon"):
        MODEL.impulse_responses(-1)
    with pytest.raises(EmpiricsError, match="periods"):
        MODEL.simulate(0)
