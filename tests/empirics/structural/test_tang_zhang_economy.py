"""The balanced path and transitions, against slow obvious versions and the model's identities."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from empirics.errors import EmpiricsError, EquilibriumError
from empirics.structural.tang_zhang import TangZhang
from empirics.structural.tang_zhang._grid import rouwenhorst

COARSE = {"productivity_states": 5, "capital_points": 30}


@functools.cache
def model(**changes):
    return TangZhang(**changes)


def state(model):
    return model.steady_state().set_index("name")["value"]


def path(responses):
    return responses.estimate.isel(shock=0).to_pandas().T


@given(st.integers(3, 15), st.floats(0, 0.99))
def test_the_chain_has_the_mean_and_variance_of_the_autoregression(states, persistence):
    chain, scores = (
        rouwenhorst(states, persistence),
        np.linspace(-1, 1, states) * (states - 1) ** 0.5,
    )
    assert chain.sum(axis=1) == pytest.approx(1)
    assert chain @ scores == pytest.approx(persistence * scores, abs=1e-10)
    assert chain @ scores**2 - (chain @ scores) ** 2 == pytest.approx(1 - persistence**2)


@pytest.mark.parametrize(
    ("name", "value", "tolerance"),
    [
        ("output", 465, 1),
        ("firms", 12.95, 0.01),
        ("consumption_to_output", -0.110, 0.001),
        ("bubble_to_output", 117, 0.5),
        ("new_bubble_to_output", 0.88, 0.005),
        ("safe_bubble", 57, 0.5),
        ("new_firm_share", 0.072, 0.001),
        ("age_four_share", 0.052, 0.001),
        ("inaction_rate", 0.246, 0.001),
        ("investment_mean", 0.134, 0.001),
        ("investment_sd", 0.326, 0.001),
        ("pe_large", 120, 6),
        ("pe_small", 610, 30),
    ],
)
def test_table_one_agrees_with_an_independent_calculation(name, value, tolerance):
    assert state(model())[name] == pytest.approx(value, abs=tolerance)


def test_a_ceiling_changes_prices_only():
    capped, free = state(model(bubble_ceiling=1000)), state(model())
    assert capped[["pe_large", "pe_small"]].tolist() == pytest.approx([8.1, 21.0], rel=0.02)
    assert capped.bubble_leak == pytest.approx(0.88, abs=0.01)
    real = ["output", "firms", "fundamental", "investment_sd"]
    assert capped[real].tolist() == pytest.approx(free[real].tolist())


@pytest.mark.parametrize("ceiling", [1000, 20_000])
def test_the_capped_bubble_is_a_sum_over_ages(ceiling):
    age = np.arange(2000)
    firms = 0.92 * (0.92 / 1.0281) ** age
    total = firms @ np.minimum(443.57 / (0.98 * 0.92) ** age, ceiling)
    found = state(model(bubble_ceiling=ceiling))
    assert found.bubble_to_output * found.output == pytest.approx(total)


def test_the_bubble_shock_agrees_with_an_independent_calculation():
    free, capped = path(model().transition()), path(model(bubble_ceiling=1000).transition())
    assert free.gdp[0] == pytest.approx(0, abs=1e-6)
    assert (free.gdp.idxmax(), free.firms.idxmax(), capped.price.idxmax()) == (11, 4, 4)
    found = [free.gdp[11], free.firms[0], free.firms[4], free.tfp[10], free.entry_rate[0]]
    assert found == pytest.approx([0.55, 0.32, 0.62, 0.19, 0.64], abs=0.01)
    found = [free.price[0], free.price[99], capped.price[0], capped.price[4]]
    assert found == pytest.approx([0.98, 0.59, 0.51, 0.90], abs=0.01)
    assert free.exits[0] == pytest.approx(-5.8, abs=0.15)
    assert free.exits[7] < 0 < free.exits[8]
    assert free.welfare[0] == pytest.approx(1.0, abs=0.05)


def test_life_cycles_agree_with_an_independent_calculation():
    at_ten = model().life_cycle().query("age == 10").set_index("group")
    assert at_ten.exit_rate.tolist() == pytest.approx([0, 0.10], abs=0.005)
    assert at_ten.productivity.tolist() == pytest.approx([1.12, 1.28], abs=0.01)
    assert at_ten.capital.tolist() == pytest.approx([193, 253], abs=1)


@pytest.mark.parametrize("bubble", [0, 8, 443.57])
def test_values_solve_equation_17_written_out_in_loops(bubble):
    """The solver iterates on the fundamental alone; the whole value must be optimal too."""
    economy = model(initial_bubble=bubble, alpha=0.66, c_0=0.002, p_b=0.85, **COARSE).economy
    v, grid, plan = economy.values, economy.firms.grid, economy.year.decisions
    k, chain = grid.capital, grid.transition

    def cost(own, chosen):
        spent = chosen - (1 - v.depreciation) * own
        return spent + v.fixed_adjustment_cost * own + v.convex_adjustment_cost * spent**2 / own

    continuing = plan.fundamental + grid.bubbles[:, None, None]
    earnings = np.outer(grid.productivity, k**v.returns_to_scale) - v.fixed_cost
    start = earnings + np.maximum(continuing, -cost(k, 0))
    (lower, weight), overflow, _ = plan.rollover
    for b, p in np.ndindex(len(grid.bubbles) if bubble else 1, len(chain)):
        ahead = np.empty(len(k))
        for j in range(len(k)):
            low, w = lower[b, p, j], weight[b, p, j]
            lasting = (1 - w) * start[low, :, j] + w * start[low + 1, :, j] + overflow[b, p, j]
            mixed = v.bubble_survival * lasting + (1 - v.bubble_survival) * start[0, :, j]
            ahead[j] = v.discount * chain[p] @ mixed
        for i, own in enumerate(k):
            left = (1 - v.depreciation) * own
            waiting = np.interp(left, k, ahead, left=-np.inf)
            best = max(waiting, (ahead - cost(own, k)).max())
            assert continuing[b, p, i] == pytest.approx(best, abs=1e-6)
        assert plan.entry_value[b, p, 0] == pytest.approx((ahead - k).max(), abs=1e-6)


def test_the_stationary_measure_matches_firms_followed_one_by_one():
    solved = model(initial_bubble=25, growth=0.08, **COARSE)
    v, economy = solved.values, solved.economy
    grid, plan, random = economy.firms.grid, economy.year.decisions, np.random.default_rng(0)

    def coin(chance):
        return random.random(len(chance)) < chance

    def place(lottery, *at):
        return lottery.lower[at] + coin(lottery.weight[at])

    projects = 150_000
    b = coin(np.full(projects, v.bubble_survival)).astype(int)
    p = random.choice(len(grid.projects), projects, p=grid.projects)
    entering = coin(plan.enter[b, p, 0])
    b, p = b[entering], p[entering]
    k = place(plan.entry_choice, b, p, 0)
    firms, output = len(b), 0.0
    for age in range(1, 90):
        b = place(plan.rollover.node, b, p, k) * coin(np.full(len(b), v.bubble_survival))
        p = (random.random((len(p), 1)) > grid.transition.cumsum(axis=1)[p, :-1]).sum(axis=1)
        output += grid.productivity[p] @ grid.capital[k] ** 0.65 / 1.08**age
        staying = coin(plan.stay[b, p, k])
        b, p, k = b[staying], p[staying], k[staying]
        firms += len(b) / 1.08**age
        waiting = place(economy.firms.depreciated, 0, 0, k)
        k = np.where(coin(plan.idle[b, p, k]), waiting, place(plan.choice, b, p, k))
    found = state(solved)
    assert found.bubbly_share_of_exits > 0.01
    assert found.firms == pytest.approx(firms / projects, rel=0.02)
    assert found.output == pytest.approx(output / projects, rel=0.02)


@settings(max_examples=10)
@given(
    st.fixed_dictionaries(
        {
            "initial_bubble": st.sampled_from([0, 5, 30, 900]),
            "returns_to_scale": st.floats(0.62, 0.68),
            "fixed_cost": st.floats(8, 16),
            "bubble_survival": st.floats(0.6, 0.93),
            "growth": st.floats(0.025, 0.06),
            "smoothing": st.sampled_from([0, 0.5]),
        }
    ),
    st.sampled_from([("bubble", -0.05), ("tfp", 0.02), ("discount_rate", 0.003)]),
)
def test_bubbles_and_wealth_earn_the_market_return(changes, shock):
    economy = TangZhang(**changes, **COARSE).economy
    years = economy.transition(*shock, 48)
    for now, later in [(economy.totals, economy.totals), (years[:-1], years[1:].reset_index())]:
        net_return = now.rate / (1 + changes["growth"])
        grown = net_return * now.bubble + later.new_bubble  # equation 25
        np.testing.assert_allclose(later.bubble, grown, rtol=1e-7)
        saved = net_return * (now.welfare - now.consumption)  # the budgets of appendix B.6
        np.testing.assert_allclose(later.welfare - later.entry_value, saved, rtol=1e-7)
        carried = now.firms / (1 + changes["growth"])
        np.testing.assert_allclose(later.firms, carried - later.exits + later.entrants, rtol=1e-7)


def test_with_no_exit_firms_are_a_geometric_sum_and_exits_have_no_response():
    free_entry = model(fixed_cost=0, **COARSE)
    assert state(free_entry).firms == pytest.approx(1.0281 / 0.0281)
    assert "exits" not in free_entry.transition(horizon=3).variables
    assert "No firm ever exits at these parameters." in free_entry.cautions()


def test_a_vanishing_bubble_approaches_the_economy_without_one():
    none, tiny = state(model(initial_bubble=0)), state(model(initial_bubble=0.01, p_b=0.5))
    assert none.consumption_to_output == pytest.approx(0.006, abs=0.001)
    assert none.price == none.fundamental
    assert tiny.output == pytest.approx(none.output, rel=0.005)
    assert tiny.bubble_leak == 0
    assert state(model(bubble_survival=0)).output == pytest.approx(none.output)


def test_no_shock_leaves_the_path_alone():
    still = model(initial_bubble=20, bubble_ceiling=300, **COARSE).transition("tfp", 0.0, 60)
    assert abs(still.estimate).max() < 1e-6


def test_the_capital_grid_widens_and_says_so():
    wide = model(returns_to_scale=0.75, **COARSE)
    assert wide.economy.firms.grid.capital[-1] > 5000
    assert any("capital grid, which was raised" in caution for caution in wide.cautions())


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"growth": 0.02}, EquilibriumError, r"R < 1 \+ g"),
        ({"fixed_cost": 1000}, EquilibriumError, "equation 22"),
        ({"initial_bubble": 20, "bubble_ceiling": 30}, EquilibriumError, "equation 20"),
        ({"initial_bubble": 0, "growth": 0, "fixed_cost": 0}, EquilibriumError, "stationary"),
        ({"bubble_ceiling": 100}, EmpiricsError, "at least initial_bubble"),
        ({"initial_bubble": 1e-300, "bubble_survival": 0.999}, EmpiricsError, "too many"),
    ],
)
def test_impossible_parameters_name_the_condition(changes, error, words):
    with pytest.raises(error, match=words):
        TangZhang(**changes, **COARSE).steady_state()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("buble",), "Did you mean 'bubble'"),
        (("bubble", 0.1), "outside 0 to 1"),
        (("tfp", float("nan")), "size"),
        (("discount_rate", -0.2), "R below p_b"),
        (("tfp", 0.01, -1), "horizon"),
    ],
)
def test_impossible_shocks_are_refused(arguments, words):
    with pytest.raises(EmpiricsError, match=words):
        model().transition(*arguments)


def test_a_shock_that_outruns_the_bubble_grid_is_refused():
    with pytest.raises(EmpiricsError, match="top of the bubble grid"):
        model(initial_bubble=20, rho_p=0.9, **COARSE).transition("tfp", -0.5)
