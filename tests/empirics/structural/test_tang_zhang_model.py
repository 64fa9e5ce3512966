"""Linear responses, simulation and calibration."""

import pickle

import numpy as np
import pandas as pd
import pytest

from empirics.core.cautions import Code
from empirics.core.parallel import run_tasks
from empirics.errors import EmpiricsError
from empirics.structural.model import steady_values
from empirics.structural.tang_zhang import TangZhang
from empirics.structural.tang_zhang._series import deviations

COARSE = {"productivity_states": 5, "capital_points": 30}
QUICK = {"fine_productivity_states": 5, "fine_capital_points": 30, **COARSE}


@pytest.fixture(scope="module")
def quick():
    return TangZhang(**QUICK)


def test_the_fine_grid_is_linear_enough_to_simulate():
    model = TangZhang()
    errors = model.linearity([-1.0]).set_index(["shock", "variable"])["error"]
    assert errors.max() < 0.1
    assert errors["bubble"].max() < 0.02
    output = model.impulse_responses().estimate.sel(shock="bubble", variable="gdp")
    assert (float(output.max()), int(output.argmax("horizon"))) == pytest.approx(
        (0.55, 11), abs=0.1
    )


def test_the_check_fails_on_the_papers_grid():
    sharp = TangZhang(fine_productivity_states=9, fine_capital_points=90, fine_smoothing=0)
    assert sharp.linearity([0.1]).query("shock == 'tfp'")["error"].max() > 0.3


def test_shocks_have_their_shares_of_output_variance(quick):
    variance = (quick.impulse_responses(40).estimate.sel(variable="gdp") ** 2).sum("horizon")
    assert (variance / variance.sum()).values == pytest.approx(np.array([60, 25, 10]) / 95)


def test_impact_responses_have_closed_forms(quick):
    responses, sizes = quick.impulse_responses(5).estimate, quick.volatilities()
    rate = responses.sel(shock="discount_rate", variable="real_rate").values
    assert rate == pytest.approx(100 * sizes["discount_rate"] * 0.5 ** np.arange(6), rel=1e-4)
    output = responses.sel(variable="gdp", horizon=0).values
    assert output == pytest.approx([0, 100 * sizes["tfp"], 0], rel=1e-4, abs=1e-6)
    assert set(quick.counterpart.variables.values()) <= set(responses["variable"].values)


@pytest.mark.parametrize("changes", [{}, {"bubble_ceiling": 1000}])
def test_the_geometric_tail_follows_a_long_transition(changes):
    model = TangZhang(bubble_volatility=1e-4, **QUICK, **changes)
    economy = model._linear.economy
    exact = deviations(economy.transition("bubble", 1e-4, 301), economy.totals, model.values)
    linear = model.impulse_responses(300).estimate.sel(shock="bubble").to_pandas().T
    for name in ["price", "gap", "gdp", "welfare"]:
        assert (linear[name] - exact[name])[100:].abs().max() < 2e-3 * exact[name].abs().max()


def test_a_sample_is_the_sum_of_responses_to_its_shocks():
    """With a ceiling, shocks before the sample have died out by its end."""
    model = TangZhang(bubble_ceiling=1000, measurement_error=0, **QUICK)
    responses, sums = model.impulse_responses(199).estimate, []
    for seed in (1, 2):
        sample = model.simulate(200, seed)
        end = sample.panel.assign(gap=sample.bubble).iloc[-1]
        weights = responses.sel(variable=list(end.index), shock=list(sample.shocks)).values
        sums.append(end - np.einsum("svh,hs->v", weights, sample.shocks.to_numpy()[::-1]))
    assert sums[0].to_numpy() == pytest.approx(sums[1].to_numpy(), abs=1e-4)
    assert sums[0].real_rate == pytest.approx(-100 * np.log(0.98))


def test_samples_start_from_the_stationary_distribution(quick):
    gap = quick.impulse_responses(2000).estimate.sel(variable="gap")
    starts = [quick.simulate(1, seed).bubble.iloc[0] for seed in range(400)]
    assert np.std(starts) == pytest.approx(float((gap**2).sum() ** 0.5), rel=0.1)


def test_measurement_error_has_its_stated_size(quick):
    clean, noisy = (m.simulate(500, 3) for m in (quick.replace(measurement_error=0), quick))
    size = 4 * quick.volatilities()["discount_rate"]
    assert (noisy.panel - clean.panel).std().to_numpy() == pytest.approx(size, rel=0.15)
    pd.testing.assert_series_equal(noisy.bubble, clean.bubble)


def test_samples_depend_on_the_seed_alone(quick):
    fresh = pickle.loads(pickle.dumps(TangZhang(**QUICK)))
    samples = run_tasks(lambda seed: fresh.simulate(160, seed), range(4), jobs=2)
    assert list(samples[0].panel) == ["tfp", "gdp", "dividend", "price", "real_rate", "firms"]
    pd.testing.assert_frame_equal(samples[3].panel, quick.simulate(160, 3).panel)
    assert not np.allclose(samples[0].panel, samples[1].panel)


def test_the_placebo_keeps_the_other_shocks_and_has_no_gap(quick):
    placebo = quick.without_bubbles()
    assert placebo.volatilities() == pytest.approx(quick.volatilities())
    sample = placebo.simulate(160, 5)
    pd.testing.assert_frame_equal(sample.shocks, quick.simulate(160, 5).shocks)
    assert (sample.bubble == 0).all()
    assert sample.panel.price.std() > 0.1
    assert not placebo.impulse_responses().estimate.sel(shock="bubble").any()


def test_other_measures_of_tfp_and_dividends(quick):
    other = quick.replace(tfp_measure="technology", dividend_measure="payout")
    responses = other.impulse_responses().estimate
    assert not responses.sel(shock="bubble", variable="tfp").any()
    # A higher rate cuts investment at once, which frees cash.
    assert responses.sel(shock="discount_rate", variable="dividend", horizon=0) > 1
    assert "investment" in other.simulate(5).notes[1]


def test_a_negative_fundamental_cannot_be_simulated():
    model = TangZhang(technology=0.5, **QUICK)
    assert any("negative fundamental" in caution for caution in model.cautions())
    with pytest.raises(EmpiricsError, match="no logarithm"):
        model.simulate()


def test_cautions_follow_the_parameters():
    def said(words, **changes):
        return any(words in caution for caution in TangZhang(**changes).cautions())

    assert said("C > 0") and not said("C > 0", initial_bubble=0)
    assert said("removes 88%", bubble_ceiling=1000) and not said("removes")
    assert said("outside 0 to 1", bubble_volatility=0.05) and not said("outside 0 to 1")


def test_calibration_recovers_known_parameters():
    start = TangZhang(productivity_states=3, capital_points=20)
    truth = start.replace(p_b=0.85, b0=600).moments()
    targets = {name: truth[name] for name in ["new_firm_share", "pe_small"]}
    fitted = start.calibrate(targets, ["p_b", "initial_bubble"])
    assert fitted.values.bubble_survival == pytest.approx(0.85, abs=0.005)
    assert fitted.values.initial_bubble == pytest.approx(600, rel=0.03)
    assert fitted.calibration()["miss"].abs().max() < 0.005
    assert not any("calibration misses" in caution for caution in fitted.cautions())


def test_a_target_out_of_reach_is_reported():
    fitted = TangZhang(productivity_states=3, capital_points=20).calibrate(
        {"investment_sd": 0.138}, ["initial_bubble"]
    )
    assert any("misses investment_sd" in caution for caution in fitted.cautions())
    assert fitted.replace(c_f=15).calibration().empty


@pytest.mark.parametrize(
    ("targets", "free", "words"),
    [
        ({}, ["m"], "at least one target"),
        ({"pe_larg": 9}, ["m"], "Did you mean 'pe_large'"),
        ({"pe_large": float("nan")}, ["m"], "positive number"),
        ({"new_firm_share": 8.7}, ["m"], "fraction"),
        ({"pe_large": 9}, [], "at least one parameter"),
        ({"pe_large": 9}, ["capital_points"], "no parameter to calibrate"),
        ({"pe_large": 9}, ["bubble_ceiling"], "finite starting value"),
    ],
)
def test_bad_calibrations_are_refused(targets, free, words):
    with pytest.raises(EmpiricsError, match=words):
        TangZhang().calibrate(targets, free)


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.simulate(0),
        lambda model: model.simulate(10, -1),
        lambda model: model.impulse_responses(2.5),
        lambda model: model.life_cycle(0),
        lambda model: model.linearity([0]),
    ],
)
def test_bad_arguments_are_refused(quick, call):
    with pytest.raises(EmpiricsError, match="must be"):
        call(quick)


@pytest.mark.parametrize("bubble", [5, 443.57])
def test_with_fixed_entry_and_exit_bubbles_earn_their_return_and_move_nothing_real(bubble):
    model = TangZhang(fixed_exit_rate=0.1, initial_bubble=bubble, **COARSE)
    state, plain = steady_values(model), steady_values(model.replace(initial_bubble=0))
    # A cohort of 1 shrinks by exit and by the population's growth.
    assert state.firms == pytest.approx(1 / (1 - 0.9 / 1.0281))
    assert state.output == pytest.approx(plain.output) and state.bubble_leak == 0
    peaks = model.transition(horizon=10).paths().abs().max()
    assert peaks[["gdp", "firms", "capital"]].max() == 0 < peaks["price"]


def test_the_proper_calibration_meets_the_conditions_of_equilibrium():
    model = TangZhang(calibration="proper")
    state = steady_values(model)
    assert state.consumption_to_output > 0.02 and state.bubble_leak == 0
    assert 0.5 < state.bubble_to_output < 2
    assert Code.DEGENERATE not in {caution.code for caution in model.cautions()}
