import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from empirics.comparison._matching import match_responses
from empirics.errors import EmpiricsError, EquilibriumError
from empirics.responses import Responses
from empirics.structural.ms_olg import MsOlg

MODEL = MsOlg(allow_indeterminacy=True)

economies = st.builds(
    MsOlg,
    discount=st.floats(0.93, 0.99),
    capital_share=st.floats(0.25, 0.35),
    depreciation=st.floats(0.08, 0.2),
    saver_curvature=st.floats(0.15, 0.3),
    pledgeable_share=st.floats(0.005, 0.03),
    bequest_weight=st.floats(10, 60),
    productivity=st.floats(0.5, 2),
    new_bubble_high=st.floats(0.001, 0.008),
)


def policy(responses):
    return responses.estimate.sel(shock="policy")


@pytest.mark.parametrize(
    ("new_bubble", "low", "high"),
    [
        (0, [0.72538, 1.05374, 3.01632, 1.43955, 0, 0.13408], None),
        (None, [0.80313, 1.05218, 3.06278, 1.44683, 0.06634, 0.20703], [0.96390, 2.84869]),
        (0.014, [0.87124, 1.05338, 3.02711, 1.44125, 0.13835, 0.27397], [0.90424, 2.98101]),
    ],
)
def test_steady_states_equal_independent_values(new_bubble, low, high):
    states = MODEL.steady_states(new_bubble)
    columns = ["real_rate", "capital_return", "capital", "output", "bubble", "credit"]
    assert np.allclose(states.loc["low_rate", columns], low, atol=1e-4)
    if high:
        assert np.allclose(states.loc["high_rate", ["real_rate", "capital"]], high, atol=1e-4)


@given(economies, st.sampled_from([0, None]))
def test_households_optimise_in_both_steady_states(model, new_bubble):
    v, cost = model.values, 41 / 42
    for s in model.steady_states(new_bubble).itertuples():
        young_saver = cost * (1 - v.capital_share) * s.output - s.credit
        old_saver = s.real_rate * s.credit + v.growth * (1 - cost) * s.output
        patience = (old_saver / young_saver) ** v.saver_curvature
        assert patience == pytest.approx(v.discount * s.real_rate)
        wealth = s.capital_return * s.capital
        young = s.credit + s.bequest - s.bubble - v.growth * s.capital
        old = wealth + s.bubble - s.bequest - s.real_rate * s.credit / v.growth
        kept = (1 - v.pledgeable_share) * s.capital_return
        assert v.growth * old / young == pytest.approx(v.discount * kept)
        assert s.bequest / old == pytest.approx(v.bequest_weight / v.discount)
        assert s.bubble == pytest.approx(
            s.real_rate * s.bubble / v.growth + s.new_bubble * s.output
        )


@settings(max_examples=10)
@given(economies)
def test_channels_add_up_to_the_change_in_capital(model):
    below, above = (model.steady_states(w)["capital"].iloc[0] for w in (0.004 - 1e-6, 0.004 + 1e-6))
    channels = model.channels(0.004)
    assert channels["total"] == pytest.approx(np.log(above / below) / 2e-6, abs=1e-5)
    assert channels["collateral"] > 0 > max(channels["price"], channels["asset_allocation"])


def test_the_steady_states_meet_at_the_largest_bubble():
    largest = MODEL.steady_state().set_index("name")["value"]["largest_new_bubble"]
    assert largest == pytest.approx(0.01419, abs=1e-5)
    assert np.ptp(MODEL.steady_states(largest - 1e-9)["real_rate"]) < 1e-3
    assert MODEL.channels(0.00996)["total"] > 0 > MODEL.channels(0.00998)["total"]


def test_responses_equal_independent_values():
    paths = policy(MODEL.impulse_responses())
    expected = {
        ("gdp", 0): [0, 0],
        ("gdp", 1): [-0.057, -0.044],
        ("inflation", 0): [-0.416, -0.327],
        ("inflation", 1): [0.061, 0.097],
        ("policy_rate", 0): [0.776, 0.599],
        ("real_rate", 0): [0.706, 0.516],
        ("bubble", 0): [0, 0],
        ("bubble", 1): [0.556, 0.406],
    }
    for (variable, horizon), values in expected.items():
        assert np.allclose(paths.sel(variable=variable, horizon=horizon), values, atol=0.002)


def test_scenarios_equal_independent_values():
    table = MODEL.scenarios()
    assert np.allclose(table.iloc[0, 1:].astype(float), [0.799, 0.931], atol=0.002)
    assert table.loc["high_credible", "determinacy_radius"] == pytest.approx(1.19, abs=0.002)
    assert list(table["status"][:6]) == [
        *["determinate", "determinate", "indeterminate"],
        *["determinate", "indeterminate", "no solution found"],
    ]
    peaks = {"benchmark": 0.818, "no_leaning": 0.6, "low_credible": 0.732, "high_short": 0.723}
    for name, peak in (peaks | {"high_credible": 0.648}).items():
        bubble = policy(MODEL.scenario_responses(name)).sel(variable="bubble")[0]
        assert bubble.max() == pytest.approx(peak, abs=0.002)


def test_one_rule_equals_the_nonlinear_path_written_with_price_levels():
    rule = {"smoothing": 0.3, "inflation_reaction": 2.0, "leaning": 0.05}
    both = {f"{name}_{side}": value for name, value in rule.items() for side in ("high", "low")}
    model = MsOlg(**both, discount=0.97, updating_share=0.4, information_lags=6, sigma_i=1e-6)
    v, s, years = model.values, next(model.steady_states().itertuples()), 70
    alpha, g, cost = v.capital_share, v.growth, 41 / 42
    uninformed = np.where(np.arange(years) < 6, 0.6 ** (np.arange(years) + 1), 0)

    def economy(logs):
        log_k, log_rate, log_price = logs.reshape(3, years)
        k, rate = s.capital * np.exp(log_k), s.real_rate * np.exp(log_rate)
        used = np.r_[s.capital, k]
        y = used**alpha
        mc = cost * np.exp(np.r_[log_price * uninformed / (1 - uninformed), 0])
        gross = alpha * mc * y / used + 1 - v.depreciation
        q = [s.bubble]
        for r in rate:
            q.append(r * q[-1] / g + s.new_bubble * s.output)
        q = np.array(q)
        loans = g * (v.pledgeable_share * gross[1:] * k + q[1:]) / rate
        young = (1 - alpha) * (mc * y)[:-1] - loans
        old = rate * loans + g * ((1 - mc) * y)[1:]
        bequest = (1 - v.pledgeable_share) * gross * used / (1 + v.discount / v.bequest_weight)
        inflation = np.diff(np.r_[0, log_price, log_price[-1]])
        nominal = log_rate + inflation[1:]
        target = 2.0 * inflation[:-1] + 0.05 * np.log(q[:-1] / s.bubble)
        residuals = [
            old - young * (v.discount * rate) ** (1 / v.saver_curvature),
            g * k * (1 + 1 / (v.discount + v.bequest_weight)) - loans + q[:-1] - bequest[:-1],
            nominal - 0.3 * np.r_[0, nominal[:-1]] - 0.7 * target - 1e-6 * np.eye(years)[0],
        ]
        paths = [np.log(y[:-1] / s.output), inflation[:-1], nominal, log_rate]
        return np.concatenate(residuals), np.array([*paths, np.log(q[:-1] / s.bubble)])

    root = optimize.root(lambda x: economy(x)[0], np.zeros(3 * years))
    assert np.abs(root.fun).max() < 1e-13
    ours = policy(model.impulse_responses(12))[:, :5] / 1e-4
    assert np.allclose(ours, economy(root.x)[1][:, :13] / 1e-6, atol=1e-4)


def test_simulation_obeys_the_rule_and_the_bubble_law_of_its_true_regimes():
    sample = MsOlg(measurement_error=0).simulate(4000, seed=1)
    s = next(MODEL.steady_states().itertuples())
    high, panel = sample.regimes.to_numpy(), sample.panel
    rates = panel[["policy_rate", "real_rate"]] - 100 * np.log(s.real_rate)
    smoothing = np.where(high, 0.379, 0.198)
    target = np.where(high, 0.866, 1.531) * panel["inflation"] + 0.2 * high * sample.bubble
    rule = smoothing * rates["policy_rate"].shift() + (1 - smoothing) * target
    assert np.allclose((rates["policy_rate"] - rule)[1:], sample.shocks["policy"][1:])
    created = 100 * (0.014 * high - s.new_bubble) * s.output / s.bubble
    law = s.real_rate / 1.02 * (rates["real_rate"] + sample.bubble).shift() + created
    assert np.allclose(sample.bubble[1:], law[1:])
    assert 1 - high[1:][high[:-1]].mean() == pytest.approx(0.1834, abs=0.025)
    assert high[1:][~high[:-1]].mean() == pytest.approx(0.4205, abs=0.05)
    # Agents' forecast errors do not depend on what they knew.
    surprise = (panel["inflation"].shift(-1) - rates["policy_rate"] + rates["real_rate"])[:-1]
    for known in (high[:-1], ~high[:-1]):
        assert abs(surprise[known].mean()) < 4 * surprise[known].sem()
    assert "negative in" in sample.notes[-1]


def test_simulation_is_seeded_and_the_placebo_has_no_bubble():
    sample = MODEL.simulate(seed=3)
    assert sample.panel.equals(pickle.loads(pickle.dumps(MODEL)).simulate(seed=3).panel)
    assert not sample.panel.equals(MODEL.simulate(seed=4).panel)
    assert np.allclose(MsOlg().without_bubbles().simulate().bubble, 0)
    assert MsOlg(bubble_switches=False).simulate().bubble.std() < 5 < sample.bubble.std()


def test_matching_recovers_parameters_from_the_models_own_quarterly_responses():
    truth = {
        "new_bubble_high": 0.01,
        "smoothing_high": 0.5,
        "smoothing_low": 0.15,
        "inflation_reaction_high": 1.2,
        "inflation_reaction_low": 1.8,
        "leaning_high": 0.1,
        "leaning_low": 0.05,
    }
    model = MsOlg(information_lags=4)
    annual = model.replace(**truth).impulse_responses(5).estimate.values[:, :, :5]
    quarterly = np.repeat(annual / np.array([1, 4, 4, 4, 1])[:, None], 4, axis=-1)
    data = Responses.from_arrays(
        quarterly,
        shocks=["policy"],
        variables=["gdp", "inflation", "policy_rate", "real_rate", "gap"],
        regimes=["high_finance", "low_finance"],
        draws=quarterly + np.random.default_rng(0).normal(0, 0.001, (50, *quarterly.shape)),
    )
    free = {name: (0.5 * value, 1.3 * value) for name, value in truth.items()}
    fit = match_responses(model, replace(data, level=0.68), free, starts=1)
    assert np.allclose(fit.estimates["estimate"], list(truth.values()), rtol=1e-4)
    assert fit.loss < 1e-8 and not fit.unidentified


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"leaning_high": 2}, "No solution was found.*leaning_high"),
        ({"leaning_high": 0.32}, "stability radius"),
        ({"information_lags": 1}, "not unique.*1.13.*allow_indeterminacy"),
        ({"new_bubble_high": 0.03}, "at most 0.01419"),
        ({"pledgeable_share": 0.3}, "even without bubbles"),
        ({"depreciation": 0, "growth": 0.9}, "without bound"),
        ({"high_to_low": 0, "low_to_high": 0}, "never left"),
    ],
)
def test_parameters_without_equilibrium_name_the_condition(changes, message):
    with pytest.raises(EquilibriumError, match=message):
        MsOlg(**changes).impulse_responses()


def test_indeterminacy_is_refused_or_flagged():
    with pytest.raises(EquilibriumError, match="not unique"):
        MsOlg().scenario_responses("high_credible")
    with pytest.raises(EmpiricsError, match="Did you mean 'low_credible'"):
        MODEL.scenario_responses("low-credible")
    assert "not unique" in " ".join(MODEL.replace(information_lags=1).cautions())
    assert "not unique" not in " ".join(MODEL.cautions())
