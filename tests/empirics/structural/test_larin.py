import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq, root

from empirics.errors import EmpiricsError, EquilibriumError
from empirics.structural.larin import Larin
from empirics.structural.larin._households import exhaust_budget
from empirics.var import BubbleVAR

INELASTIC, ELASTIC = Larin(), Larin(labour="elastic")
SHORT_LIVES = {
    "working_years": 3, "retired_years": 2, "path_length": 30, "theta": 0.01, "eta": 0.2,
    "alpha": 0.2, "delta": 0.8, "sigma": 0.7, "epsilon": 2.5, "psi": 1.3, "n": 0.05, "g": 0.06,
    "rho": 0.5, "o": 0.7, "p": 0.6,
}  # fmt: skip


def steady(model):
    return model.steady_state().set_index("name")["value"]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (INELASTIC, "1.16177 0.012007 1.51102 1.17885 0.70731 0.730389"),
        (Larin(calibration="table2"), "1.14951 0.011782 1.50600 1.17205 0.70323 0.730389"),
        (ELASTIC, "0.43381 0.014738 0.58137 1.25150 0.75090 0.39904"),
        (ELASTIC.replace(calibration="table2"), "0.43880 0.01433 0.59563 1.24228 0.74537 0.40461"),
    ],
)
def test_steady_states_match_an_independent_calculation(model, expected):
    names = "capital bubble capital_unproductive return_productive return_unproductive hours"
    for name, digits in zip(names.split(), expected.split(), strict=True):
        assert f"{steady(model)[name]:.{len(digits) - 2}f}" == digits


def test_a_set_parameter_overrides_the_named_calibration():
    values = Larin(calibration="table2", alpha=0.3).values
    assert (values.capital_share, values.technology_growth) == (0.3, 0.02)


def test_two_period_lives_give_diamonds_closed_form():
    model = Larin(
        working_years=1, retired_years=1, epsilon=1, beta=0.8, theta=0, sigma=0.7, eta=0.3, delta=1
    )
    v = model.values
    # The young save β/(1 + β) of the wage, of which η + σ(1 − η) becomes capital.
    rate = 0.8 / 1.8 * (0.3 + 0.7 * 0.7) * 0.65 / 1.03
    path = model.extended_path([0, 1, 1, 0], [1, -2, 0, 3])
    per_worker = path["capital"] / path["hours"]
    assert per_worker[0] == pytest.approx(rate ** (1 / 0.65))
    assert_allclose(per_worker[1:], (rate * path["tfp"] * per_worker**v.capital_share)[:-1])


@given(
    labour=st.sampled_from(["inelastic", "elastic"]),
    alpha=st.floats(0.25, 0.36),
    epsilon=st.floats(3.8, 6),
    sigma=st.floats(0.5, 0.65),
    theta=st.floats(0, 0.15),
    n=st.floats(0, 0.02),
    years=st.integers(35, 45),
)
def test_age_profiles_obey_budgets_euler_equations_and_markets(labour, years, **changes):
    model = Larin(labour=labour, working_years=years, path_length=20, **changes)
    v, rest, profiles = model.values, steady(model), model.age_profiles()
    growth, psi = 1 + v.technology_growth, v.leisure_weight * (labour == "elastic")
    shares = (1 + v.population_growth) ** -np.arange(years + 20.0)
    shares /= shares.sum()
    capital = hours = 0
    for investor, weight, efficiency in [
        ("productive", 0.05, 1),
        ("unproductive", 0.95, v.efficiency),
    ]:
        own = profiles[profiles["investor"] == investor]
        c, work, wealth, bubble = own[["consumption", "hours", "wealth", "bubble"]].to_numpy().T
        gross = rest[f"return_{investor}"]
        windfall = rest["return_unproductive"] * v.new_bubble * (investor == "productive")
        income = rest["wage"] * work + windfall * (np.arange(len(c)) < years)
        assert_allclose(c + growth * np.append(wealth[1:], 0), income + gross * wealth, atol=1e-7)
        marginal = c**-v.risk_aversion * (1 - work) ** (psi * (1 - v.risk_aversion))
        assert_allclose(growth**v.risk_aversion * marginal[:-1], v.discount * gross * marginal[1:])
        capital += weight * efficiency * shares @ (wealth - bubble)
        hours += weight * shares @ work
    assert (capital, hours) == pytest.approx((rest["capital"], rest["hours"]))
    marginal_product = v.capital_share * (capital / hours) ** (v.capital_share - 1)
    assert rest["return_productive"] == pytest.approx(1 + marginal_product - v.depreciation)


@given(
    st.floats(-1e3, 1e3).filter(lambda x: abs(x) > 1e-6),
    st.floats(1e-2, 1e6),
    st.floats(1e-2, 1e6),
    st.floats(0.05, 5),
)
def test_the_lifetime_budget_is_exhausted(resources, work, retirement, power):
    level, at_work = exhaust_budget(resources, work, retirement, power)
    assert work * at_work + retirement * level == pytest.approx(resources, rel=1e-12)
    assert at_work == pytest.approx(np.sign(level) * abs(level) ** power, rel=1e-12)


def shoot(v, age, cash, gross, wage, windfall):
    """One life, by the paper's method: guess marginal utility until no wealth is left."""
    psi, epsilon = v.leisure_weight * (v.labour == "elastic"), v.risk_aversion

    def live(log_marginal):
        marginal, held, rows = np.exp(log_marginal), cash, []
        for year in range(v.working_years + v.retired_years - age):
            c, hours = marginal ** (-1 / epsilon), 0.0
            if age + year < v.working_years:
                leisure_term = (psi / wage[year]) ** (psi * (1 - epsilon))
                c = (marginal / leisure_term) ** (1 / (psi * (1 - epsilon) - epsilon))
                hours = 1 - psi * c / wage[year]
                held += wage[year] * hours + windfall[year]
            saving = (held - c) / (1 + v.technology_growth)
            rows.append((c, hours, saving))
            held = gross[year + 1] * saving
            marginal *= (1 + v.technology_growth) ** epsilon / (v.discount * gross[year + 1])
        return rows

    return live(brentq(lambda guess: live(guess)[-1][2], -20, 40, xtol=1e-13))


def slow_path(model, optimistic, shocks, dates=14):
    """Appendix D, literally, with capital and hours as separate unknowns."""
    v, rest, profiles = model.values, steady(model), model.age_profiles()
    ages, sigma, eta, alpha = 5, v.efficiency, v.productive_share, v.capital_share
    shares = (1 + v.population_growth) ** -np.arange(ages + 0.0)
    shares /= shares.sum()
    growth = (1 + v.population_growth) * (1 + v.technology_growth)
    wealth = profiles["wealth"].to_numpy().reshape(2, ages)
    bubble, log_tfp = rest["bubble"], 0.0
    promised = rest["return_unproductive"] / rest["optimism_probability"]

    def economy(unknowns, sentiment):
        tail = np.ones(ages + 1)
        first = shares @ (eta * wealth[0] + sigma * (1 - eta) * wealth[1]) - sigma * bubble
        k = np.r_[first, unknowns[:dates], rest["capital"] * tail[1:]]
        hours = np.r_[unknowns[dates:], rest["hours"] * tail]
        y = (
            np.exp(log_tfp * v.tfp_persistence ** np.arange(len(k)))
            * k**alpha
            * hours ** (1 - alpha)
        )
        wage, gross = (1 - alpha) * y / hours, 1 + alpha * y / k - v.depreciation
        q, b = np.r_[sentiment * promised, sigma * gross[1:]], [bubble]
        for rate in q:
            b.append(rate * (b[-1] + eta * v.new_bubble * shares[:3].sum()) / growth)
        rule = wealth[1] if v.holdings == "wealth" else np.arange(ages) > 0
        held = bubble * rule / ((1 - eta) * shares @ rule)
        cash = [gross[0] * wealth[0], sigma * gross[0] * (wealth[1] - held) + q[0] * held]
        plans = np.zeros((2, dates + ages, ages, 3))
        for kind, (returns, extra) in enumerate(
            [(gross, q * v.new_bubble), (sigma * gross, 0 * q)]
        ):
            for birth in range(1 - ages, dates):
                age, date = max(-birth, 0), max(birth, 0)
                life = shoot(v, age, cash[kind][age], returns[date:], wage[date:], extra[date:])
                for year, row in enumerate(life):
                    plans[kind, date + year, age + year] = row
        high, low = np.einsum("a,ktac->kct", shares, plans[:, :dates])
        saved = (eta * high[2] + sigma * (1 - eta) * low[2]) / (1 + v.population_growth)
        consumption, worked, _ = eta * high + (1 - eta) * low
        excess = np.r_[saved - sigma * np.array(b[1 : dates + 1]), worked] - unknowns
        return excess, (y[0], consumption[0], hours[0], k[0], bubble), plans, b[1], gross[1]

    rows = []
    for sentiment, shock in zip(optimistic, shocks, strict=True):
        log_tfp = v.tfp_persistence * log_tfp + v.tfp_volatility * shock
        guess = np.repeat([rest["capital"], rest["hours"]], dates)
        solution = root(lambda x, z: economy(x, z)[0], guess, args=(sentiment,), tol=1e-10)
        _, row, plans, bubble, expected = economy(solution.x, sentiment)
        rows.append(row)
        wealth = np.c_[np.zeros(2), plans[:, 0, :-1, 2]]
        chance = v.optimism_persistence if sentiment else 1 - v.pessimism_persistence
        promised = sigma * expected / chance
    return np.array(rows)


@pytest.mark.parametrize(("labour", "holdings"), [("inelastic", "equal"), ("elastic", "wealth")])
def test_extended_path_agrees_with_shooting(labour, holdings):
    model = Larin(labour=labour, holdings=holdings, **SHORT_LIVES)
    optimistic, shocks = [1, 0, 1, 1], [2, -1, 0.5, -3]
    fast = model.extended_path(optimistic, shocks)
    columns = ["output", "consumption", "hours", "capital", "bubble"]
    assert_allclose(fast[columns], slow_path(model, optimistic, shocks), rtol=1e-6)


@pytest.mark.parametrize(
    "model", [INELASTIC, ELASTIC.replace(theta=0.05), Larin(holdings="wealth", **SHORT_LIVES)]
)
def test_goods_market_clears_and_the_bubble_follows_sentiment(model):
    v, path = model.values, model.sample_path(100, seed=1)
    now, then = path.iloc[:-1].reset_index(), path.iloc[1:].reset_index()
    growth = (1 + v.population_growth) * (1 + v.technology_growth)
    uses = now["consumption"] + growth * then["capital"] + now["friction_loss"]
    assert_allclose(now["output"] + (1 - v.depreciation) * now["capital"], uses, rtol=1e-10)
    assert ((then["bubble"] > 0) == now["optimistic"]).all()
    # (40): averaged over sentiment, the bubble pays what the unproductive earn on capital.
    chance = then["optimistic"] - then["sentiment_shock"]
    fair = v.efficiency * now["expected_return"]
    assert_allclose(chance * then["bubble_return"], fair * then["optimistic"])


def test_a_longer_expected_path_changes_nothing():
    drivers = [0, 1, 1, 1, 0, 0], [2, 2, 0, -1, 0, 1]
    short, long = (Larin(path_length=n).extended_path(*drivers)["consumption"] for n in (150, 300))
    assert_allclose(short, long, rtol=1e-8)


def test_tfp_responses_without_bubbles():
    responses = INELASTIC.without_bubbles().impulse_responses(30)
    percent = 100 * np.expm1(responses.estimate.sel(shock="tfp") / 100)
    peaks = percent.sel(variable=["gdp", "consumption", "investment"]).max("horizon")
    assert_allclose(peaks, [1.430, 0.447, 7.954], atol=5e-4)
    assert percent.sel(variable="consumption").values.argmax() == 3
    assert abs(responses.estimate.sel(shock="sentiment")).max() < 1e-8


def test_the_fundamental_is_the_present_value_of_dividends():
    rest, responses = steady(INELASTIC), INELASTIC.impulse_responses(200)
    for shock in responses.shocks:
        ratio = np.exp(responses.estimate.sel(shock=shock).to_pandas().T / 100)
        discount = np.cumprod(1.03 / (rest["return_productive"] * ratio["real_rate"].to_numpy()))
        value = discount[:-1] @ (rest["dividend"] * ratio["dividend"][1:])
        assert value == pytest.approx(1.03 * rest["capital"] * ratio["fundamental"][0], rel=1e-7)
        assert_allclose(ratio["price"], ratio["fundamental"] * ratio["gap"])


def test_the_var_recovers_the_gap_with_the_models_own_discount():
    sample = INELASTIC.simulate(160, seed=3)
    result = BubbleVAR(sample.panel, discount=steady(INELASTIC)["present_value_discount"]).fit(0)
    assert result.decomposition["gap"].corr(sample.bubble) > 0.95


def test_simulation_carries_its_truth():
    exact = Larin(measurement_error=0).simulate(300, seed=2)
    path = INELASTIC.sample_path(301, seed=2)
    assert list(exact.panel) == ["tfp", "gdp", "dividend", "price", "real_rate"]
    assert_allclose(exact.bubble, 100 * np.log1p(path["bubble"] / path["capital"])[1:], atol=1e-7)
    tfp = exact.panel["tfp"].to_numpy()
    assert_allclose(tfp[1:] - 0.814 * tfp[:-1], 1.42 * exact.shocks["tfp"][1:], atol=1e-10)
    assert_allclose(exact.regimes, path["optimistic"][:-1])
    noise = INELASTIC.simulate(300, seed=2).panel - exact.panel
    assert_allclose(noise.std(), 0.01, rtol=0.15)


def test_sentiment_follows_its_transition_matrix():
    z = Larin(**SHORT_LIVES).sample_path(6000)["optimistic"].to_numpy()
    assert (z[1:][z[:-1]].mean(), z[1:][~z[:-1]].mean()) == pytest.approx((0.7, 0.4), abs=0.03)


def test_the_placebo_has_no_gap_and_the_same_tfp():
    placebo, sample = INELASTIC.without_bubbles().simulate(60), INELASTIC.simulate(60)
    assert (placebo.bubble == 0).all() and not placebo.regimes.any()
    assert sample.bubble.max() > 1
    assert placebo.panel["tfp"].equals(sample.panel["tfp"])


def test_negative_consumption_is_counted_and_holdings_by_wealth_remove_it():
    years = (INELASTIC.sample_path()["lowest_consumption"] < 0).sum()
    assert 100 < years < 220
    assert f"negative in {years} of 400 years" in INELASTIC.simulate(400).notes[-1]
    assert not any("negative" in note for note in Larin(holdings="wealth").simulate(400).notes)


def test_long_pessimism_puts_the_productive_in_debt_if_labour_is_elastic():
    assert INELASTIC.extended_path([False] * 60)["capital_productive"].min() > 0.1
    with pytest.raises(EquilibriumError, match=r"year 25 .* productive are in debt"):
        ELASTIC.extended_path([False] * 60)


def test_histories_without_an_equilibrium_are_counted():
    model = ELASTIC.replace(burn_in=0, p=0.95, path_length=30)
    outcomes = set()
    for seed in range(8):
        redrawn = any("discarded" in note for note in model.simulate(50, seed).notes)
        outcomes.add(redrawn)
        with pytest.raises(EquilibriumError) if redrawn else nullcontext():
            model.sample_path(50, seed)
    assert outcomes == {True, False}
    with pytest.raises(EquilibriumError, match="All 20 histories"):
        model.replace(p=0.999).simulate(50)


def test_negative_hours_are_disclosed():
    assert any("17 cohorts work negative hours, down to -0.276" in c for c in ELASTIC.cautions())
    assert not any("hours" in caution for caution in INELASTIC.cautions())


def test_threads_and_pickles_give_the_same_samples():
    copy = pickle.loads(pickle.dumps(INELASTIC))
    with ThreadPoolExecutor(2) as pool:
        samples = list(pool.map(lambda seed: copy.simulate(20, seed).panel, range(3)))
    for seed, panel in enumerate(samples):
        pd.testing.assert_frame_equal(panel, INELASTIC.simulate(20, seed).panel)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"theta": 50}, "no steady state"),
        ({"eta": 0.99}, r"less than the bubble, against conditions \(19\) and \(23\)"),
        ({"alpha": 0.9}, "rounding"),
        ({"sigma": 1, "theta": 2}, "below the economy's growth"),
        ({"labour": "elastic", "epsilon": 0.5}, "not concave"),
    ],
)
def test_parameters_without_an_equilibrium_are_refused(changes, words):
    with pytest.raises(EquilibriumError, match=words):
        Larin(**changes).steady_state()


def test_a_bubble_that_outgrows_its_buyers_is_refused_in_that_year():
    with pytest.raises(EquilibriumError, match=r"year 25 .*wealth of the unproductive"):
        Larin(o=0.55).extended_path([True] * 40)


@pytest.mark.parametrize(
    "call",
    [
        lambda: INELASTIC.extended_path([]),
        lambda: INELASTIC.extended_path([0.5]),
        lambda: INELASTIC.extended_path(["yes"]),
        lambda: INELASTIC.extended_path([1, 0], [1.0]),
        lambda: INELASTIC.extended_path([1], np.nan),
        lambda: INELASTIC.extended_path([1], 1e5),
        lambda: INELASTIC.simulate(0),
        lambda: INELASTIC.simulate(10, seed=-1),
        lambda: INELASTIC.impulse_responses(-1),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(EmpiricsError):
        call()


def test_the_inverted_euler_equation_changes_paths_but_not_the_steady_state():
    inverted = ELASTIC.replace(euler="inverted")
    assert_allclose(steady(inverted), steady(ELASTIC), rtol=1e-9)
    consumption = inverted.without_bubbles().impulse_responses(20).paths("tfp")["consumption"]
    # Section 4: it falls by 0.1%, and stays down for about 15 years.
    assert (round(consumption.min(), 1), (consumption < 0).sum()) == (-0.1, 14)
    assert any("do not maximise" in caution for caution in inverted.cautions())
    assert any("changes nothing" in caution for caution in Larin(euler="inverted").cautions())
