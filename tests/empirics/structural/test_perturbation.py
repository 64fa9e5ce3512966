import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from empirics.errors import EmpiricsError, EquilibriumError
from empirics.structural.linearize import LinearSystem, linearize
from empirics.structural.markov import ergodic
from empirics.structural.perturbation import solve

CHAIN = np.array([[0.8, 0.2], [0.05, 0.95]])


def growth_model(share, discount, transition=((1.0,),)):
    def conditions(lead, now, lag, shock, *_):
        return {
            "resources": now.c + now.k - now.a * lag.k**share,
            "saving": 1 / now.c - discount * share * lead.a * now.k ** (share - 1) / lead.c,
            "technology": np.log(now.a) - 0.9 * np.log(lag.a) - shock.e,
        }

    k = (share * discount) ** (1 / (1 - share))
    steady = {"c": k**share - k, "k": k, "a": 1.0}
    return linearize(conditions, steady, ["e"], logs=steady, transition=transition)


def fisher_model(reactions, transition=CHAIN):
    def conditions(lead, now, lag, shock, regime, _):
        return [
            reactions[regime] * now.inflation - lead.inflation - now.rate,
            now.rate - 0.5 * lag.rate - shock.e,
        ]

    return linearize(conditions, {"inflation": 0, "rate": 0}, ["e"], transition=transition)


def scalar_model(lead, current, lag, transition=((1.0,),)):
    def conditions(after, now, before, shock, regime, _):
        return [lead * after.x + current * now.x + lag[regime] * before.x - shock.e]

    return linearize(conditions, {"x": 0}, ["e"], transition=transition)


@given(st.floats(0.1, 0.8), st.floats(0.5, 0.99), st.sampled_from([((1.0,),), CHAIN]))
def test_growth_model_has_its_closed_form(share, discount, transition):
    solution = solve(growth_model(share, discount, transition)).require()
    rule = [[0, share, 0.9], [0, share, 0.9], [0, 0, 0.9]]
    assert np.allclose(solution.persistence, rule) and np.allclose(solution.impact, 1)
    assert solution.stability_radius == pytest.approx(0.81)
    assert solution.determinacy_radius == pytest.approx((share * discount) ** 2)
    assert np.allclose(solution.responses(2)[0, 0, 1], np.convolve(
        share ** np.arange(3), 0.9 ** np.arange(3))[:3])  # fmt: skip


@given(st.floats(0.7, 3), st.floats(0.7, 3))
def test_switching_taylor_rule_has_its_closed_form(first, second):
    reactions = np.array([first, second])
    solution = solve(fisher_model(reactions))
    loading = np.linalg.solve(np.diag(reactions) - 0.5 * CHAIN, np.ones(2))
    radius = np.abs(np.linalg.eigvals(CHAIN / reactions[:, None] ** 2)).max()
    assert np.allclose(solution.impact[:, 0, 0], loading)
    assert solution.determinacy_radius == pytest.approx(radius)
    assert solution.status == ("determinate" if radius <= 1 + 1e-9 else "indeterminate")


def test_an_explosive_regime_is_stable_only_if_it_is_brief():
    assert solve(scalar_model(0, 1, [-1.05, -0.5], CHAIN)).status == "determinate"
    with pytest.raises(EquilibriumError, match="stability radius"):
        solve(scalar_model(0, 1, [-0.5, -1.05], CHAIN)).require()


def test_intercepts_price_a_dividend_that_switches():
    solution = solve(scalar_model(-0.9, 1, [0, 0], CHAIN))
    values = np.linalg.solve(np.eye(2) - 0.9 * CHAIN, [[1], [3]])
    assert np.allclose(solution.intercepts(np.array([[1], [3]])), values)


def test_regimes_with_their_own_steady_states():
    dividend = np.array([1.0, 2.0])
    prices = np.linalg.solve(np.eye(2) - 0.9 * CHAIN, 0.9 * CHAIN @ dividend)

    def conditions(lead, now, lag, shock, _, tomorrow):
        payoff = lead.price + dividend[tomorrow] * np.exp(lead.z)
        return [now.price - 0.9 * payoff, now.z - 0.5 * lag.z - shock.e]

    steady = [{"price": price, "z": 0} for price in prices]
    system = linearize(conditions, steady, ["e"], transition=CHAIN, logs=["price"])
    slopes = np.linalg.solve(np.eye(2) - 0.45 * CHAIN, 0.45 * CHAIN @ dividend)
    assert np.allclose(solve(system).impact[:, 0, 0], slopes / prices)


@given(st.integers(0, 10_000))
def test_random_systems_are_solved_and_radii_equal_the_kronecker_form(seed):
    rng, size = np.random.default_rng(seed), 8
    chain = rng.dirichlet(np.ones(2), 2)
    lead, lag = rng.normal(0, 0.1, (2, 2, size, size)), rng.normal(0, 0.1, (2, size, size))
    current = np.eye(size) + rng.normal(0, 0.03, (2, size, size))
    shock = rng.normal(size=(2, size, 1))
    solution = solve(LinearSystem(lead, current, lag, shock, chain, tuple("abcdefgh"), ("e",)))
    rule = solution.persistence
    today = current + np.einsum("ij,ijkl,jlm->ikm", chain, lead, rule)
    assert np.allclose(today @ rule, -lag) and np.allclose(today @ solution.impact, -shock)

    def radius(block):
        matrix = np.block([[block(i, j) for j in (0, 1)] for i in (0, 1)])
        return pytest.approx(np.abs(np.linalg.eigvals(matrix)).max())

    ahead = np.linalg.inv(today)[:, None] @ lead
    assert solution.stability_radius == radius(lambda i, j: chain[j, i] * np.kron(*rule[[i, i]]))
    assert solution.determinacy_radius == radius(
        lambda i, j: chain[i, j] * np.kron(ahead[i, j], ahead[i, j])
    )


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (scalar_model(1, -1.3, [0.4]), "not unique"),  # roots 0.5 and 0.8
        (scalar_model(1, -3.5, [3.0]), "No stable"),  # 1.5 and 2
        (scalar_model(1, -1, [0.5]), "not unique"),  # a complex pair inside the circle
        (scalar_model(1, -1, [2.0]), "No solution is stable"),
        (scalar_model(1, -1, [2.0, 2.1], CHAIN), "not converged"),
        (scalar_model(0, 0, [0.0]), "singular"),
    ],
)
def test_failures_are_named(system, message):
    with pytest.raises(EquilibriumError, match=message):
        solve(system, iterations=200).require()


def test_bad_input_is_refused():
    def conditions(lead, now, *_):
        return {"level": now.x - 1}

    with pytest.raises(EquilibriumError, match="'level' does not hold"):
        linearize(conditions, {"x": 2}, [])
    with pytest.raises(EquilibriumError, match="'x' must be positive"):
        linearize(conditions, {"x": 0}, [], logs=["x"])
    with pytest.raises(EmpiricsError, match="1 conditions for 2"):
        linearize(conditions, {"x": 1, "y": 1}, [])
    with pytest.raises(EmpiricsError, match="summing to 1"):
        linearize(conditions, {"x": 1}, [], transition=CHAIN.T)


def test_ergodic_shares():
    assert np.allclose(ergodic(CHAIN), [0.2, 0.8])
    with pytest.raises(EquilibriumError, match="never left"):
        ergodic(np.eye(2))
