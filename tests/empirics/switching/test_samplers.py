"""Proofs on tiny models: the filter, each sampler and the marginal data density."""

import itertools
import sys

import numba
import numpy as np
import pytest
from scipy import special, stats

from empirics.bayes.chains import Checkpoint
from empirics.switching import sampler
from empirics.switching.sampler import (
    _lanes,
    density,
    evidence,
    gibbs,
    hamilton,
    labels,
    search,
    tempering,
)
from empirics.switching.sampler._scratch import new_scratch
from empirics.switching.sampler.system import State, blank_state, lay_out, padded_zeros

PERIODS = 6


def tiny(sizes, drawner, zeros=(), recursive=True, neighbours=True, scaled=False):
    n = len(drawner)
    rng = np.random.default_rng(3)
    rows = np.column_stack(
        [rng.standard_normal((PERIODS, n)), -np.ones(PERIODS), rng.standard_normal((PERIODS, n))]
    )
    rows[3:, -n:] *= 2.5
    root = rng.standard_normal((n + 1, n + 1))
    prior = np.eye(2 * n + 1)
    prior[: n + 1, : n + 1] += 0.3 * root @ root.T
    free = np.ones((2, n, n), bool)
    free[0] = np.triu(free[0]) if recursive else free[0]
    for place in zeros:
        free[place] = False
    return lay_out(
        rows,
        prior,
        sizes,
        np.array(drawner),
        free,
        neighbours=neighbours,
        scaled=scaled,
        duration=3,
    )


def impact_and_drift(system, state, regime):
    equations = state.theta[system.version[regime]]
    return equations[:, -len(equations) :], equations[:, : -len(equations)]


def test_filter_and_smoother_equal_a_sum_over_all_paths():
    layout = tiny([2, 2], [0, 1, 1], [(0, 1, 0), (0, 2, 1), (0, 0, 2)], recursive=False)
    system, state = layout.system, density.draw_prior(layout, np.random.default_rng(0))
    densities = np.empty((4, PERIODS))
    for s, t in np.ndindex(densities.shape):
        impact, drift = impact_and_drift(system, state, s)
        inverse = np.linalg.inv(impact)
        covariance = inverse / state.zeta[s // 2] @ inverse.T
        x, change = np.split(system.regressors[t], [4])
        densities[s, t] = stats.multivariate_normal(-inverse @ drift @ x, covariance).logpdf(change)
    joint = np.kron(*state.transitions)
    paths = np.array(list(itertools.product(range(4), repeat=PERIODS + 1)))
    weights = np.log(joint[paths[:, :-1], paths[:, 1:]]).sum(1) - np.log(4)
    weights += densities[paths[:, 1:], np.arange(PERIODS)].sum(1)
    likelihood, filtered, smoothed = hamilton.infer(system, State(*(part[None] for part in state)))
    assert likelihood[0] == pytest.approx(special.logsumexp(weights), abs=1e-9)
    np.testing.assert_allclose(
        smoothed[0], np.tensordot(special.softmax(weights), np.eye(4)[paths[:, 1:]], 1), atol=1e-10
    )
    np.testing.assert_allclose(filtered[0, -1], smoothed[0, -1])


def with_new_data(layout, state, rng):
    system, n = layout.system, len(layout.blocks)
    rows = system.rows.copy()
    for t, s in enumerate(state.path[1:]):
        impact, drift = impact_and_drift(system, state, s)
        errors = rng.standard_normal(n) / np.sqrt(state.zeta[system.regimes[s, 0]])
        rows[t, n + 1 : 2 * n + 1] = np.linalg.solve(impact, errors - drift @ rows[t, : n + 1])
    system = system._replace(rows=rows)
    return type(layout)(system, layout.blocks, layout.restricted)


def summaries(layout, state):
    """Functions of parameters, regimes and data whose means a wrong step would shift."""
    system, path = layout.system, state.path
    equations, zeta = state.theta[system.version[path[1:]]], state.zeta[system.regimes[path[1:], 0]]
    errors = np.einsum("tjk,tk->tj", equations, system.regressors)
    determinants = np.linalg.slogdet(equations[..., -len(layout.blocks) :])[1]
    fit = determinants.sum() + (np.log(zeta / (2 * np.pi)) - zeta * errors**2).sum() / 2
    parts = [
        np.abs(state.theta),
        np.abs(state.delta),
        state.zeta,
        state.transitions,
        np.diff(path) != 0,
    ]
    return np.arcsinh(np.concatenate([np.ravel(part) for part in parts] + [[fit, *path]]))


SAMPLERS = {
    "recursive": ([3, 2], [0, 1, 1], {}),
    "two chains, free moves": ([3, 3, 2], [1, 0, 2], {"neighbours": False}),
    "lag exclusions": ([2, 2], [0, 1, 0], {"zeros": [(1, 0, 1), (1, 2, 1)]}),
    "non-recursive": (
        [2, 2],
        [0, 0, 1],
        {"zeros": [(0, 1, 0), (0, 2, 0), (0, 0, 1)], "recursive": False},
    ),
    "sims_zha": ([2, 2], [0, 1, 1], {"scaled": True}),
}


def largest_shift(name, power, count):
    """Geweke's (2004) test: sweeps must leave the joint law of parameters and data unchanged."""
    sizes, drawner, options = SAMPLERS[name]
    layout, rng, shifts = tiny(sizes, drawner, **options), np.random.default_rng(0), []
    for _ in range(count):
        state = density.draw_prior(layout, rng)
        drawn = with_new_data(layout, state, rng)
        before = summaries(drawn, state)
        gibbs.sweep(drawn, state, np.full(4, power), rng)
        shifts.append(summaries(drawn, state) - before)
    shifts = np.array(shifts)
    moving = shifts[:, shifts.std(axis=0) > 0]
    return np.abs(stats.ttest_1samp(moving, 0).statistic).max()


@pytest.mark.parametrize("name", SAMPLERS)
def test_each_sampler_keeps_the_joint_distribution(name):
    assert largest_shift(name, 1.0, 1500) < 4


def test_that_test_notices_a_wrong_posterior():
    assert largest_shift("recursive", 0.8, 1500) > 5


def brute_force(layout):
    """Sum over every path, with coefficients and transitions in closed form and ζ by quadrature."""
    rows, prior = layout.system.regressors, layout.system.prior
    paths = np.array(list(itertools.product([0, 1], repeat=PERIODS)))

    def chance(path):
        total = 0.0
        for first in (0, 1):
            moves = np.zeros((2, 2))
            np.add.at(moves, (np.append(first, path[:-1]), path), 1)
            total += 0.5 * np.prod(
                special.beta(2 + np.diag(moves), 1 + moves[[0, 1], [1, 0]]) / special.beta(2, 1)
            )
        return total

    def integral(weights, size, precision):
        z, count = rows[:, :size], (weights > 0).sum(-1)
        whole = precision[:size, :size] + np.einsum("...t,ti,tk->...ik", weights, z, z)
        moment = (2 * np.linalg.inv(whole)[..., -1, -1]) ** (count / 2) * special.gamma(
            (count + 1) / 2
        )
        scale = np.sqrt(np.where(weights > 0, weights / (2 * np.pi), 1)).prod(-1)
        return (
            scale
            * moment
            * np.sqrt(np.linalg.det(precision[:size, :size]) / np.linalg.det(whole) / np.pi)
        )

    logs = np.linspace(-12, 3.5, 60)
    mass = np.exp(logs - np.exp(logs)) * (logs[1] - logs[0])
    weights = np.where(paths[:, None, :] == 1, np.exp(logs)[:, None], 1.0)
    constant = integral(weights, 4, 2 * prior) @ mass
    parts = [integral(weights[:, None] * (paths == c)[:, None, :], 5, prior) for c in (0, 1)]
    chances = np.array([chance(path) for path in paths])
    return np.log((chances * constant) @ (parts[0] * parts[1] @ mass) @ chances)


def test_tempering_and_the_three_estimators_equal_brute_force():
    layout = tiny([2, 2], [0, 1])
    exact = brute_force(layout)
    densities, starts = tempering.temper(layout, 1, 0.5, 0, Checkpoint(None, {}), 1, None)
    assert evidence.from_islands(densities)[1] == pytest.approx(exact, abs=0.1)

    rng = np.random.default_rng(0)
    draws = gibbs.sweep(layout, State(**starts[0]), np.ones(60_000), rng, keep=20_000)
    labels.make_diagonal_positive(layout, draws.theta)
    smoothed = hamilton.infer(layout.system, draws).smoothed
    growth = layout.system.regressors.T[-1:]
    order = labels.rank(layout.system, draws.zeta, smoothed, growth)[1]
    labels.reorder(layout.system, draws, 1, order)
    rows = evidence.from_draws(layout, draws, growth, rng)
    assert [row[1] for row in rows] == pytest.approx([exact] * 3, abs=0.25)
    assert all(0 < row[2] < 0.25 for row in rows)


def test_estimators_refuse_without_overlap():
    layout, rng = tiny([2, 2], [0, 1]), np.random.default_rng(0)
    draws = gibbs.sweep(layout, density.draw_prior(layout, rng), np.ones(1000), rng, keep=1000)
    labels.make_diagonal_positive(layout, draws.theta)
    # Half of the stretches sit on a thin slice, so a proposal fitted to the others misses them.
    draws.theta[np.arange(1000) // 50 % 2 == 1] *= 30
    for _, value, _, reason in evidence.from_draws(
        layout, draws, layout.system.regressors.T[-1:], rng
    ):
        assert np.isnan(value) and "overlap" in reason


def run_sweeps(sweeps, layout):
    """Return the state and the terms after a few sweeps, at rising powers and with a guide."""
    rng, system = np.random.default_rng(1), layout.system
    state = density.draw_prior(layout, rng)
    guide = padded_zeros(PERIODS, len(system.regimes))
    guide[:, : len(system.regimes)] = -rng.random((PERIODS, len(system.regimes)))
    schedule = np.column_stack([np.linspace(0.1, 1, 6), np.full(6, 0.5)])
    terms, kept = np.empty(schedule.shape), blank_state(layout, 2)
    sweeps(system, None, state, schedule, guide, rng, new_scratch(system), terms, kept)
    return [*state, terms, *kept]


@pytest.mark.parametrize(("sizes", "owner"), [([3, 2], [0, 1, 1]), ([2, 3, 2], [1, 2, 1, 0, 1])])
def test_the_plain_twin_of_the_lanes_makes_the_same_draws(sizes, owner):
    layout = tiny(sizes, owner)
    compiled, plain = (run_sweeps(each, layout) for each in (gibbs._sweeps, gibbs._sweeps.py_func))
    for ours, twin in zip(compiled, plain, strict=True):
        np.testing.assert_allclose(ours, twin, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("fault", ["import", "compilation"])
def test_the_plain_twin_is_compiled_if_the_vectors_fail(fault, monkeypatch, request):
    def broken():
        raise numba.TypingError("changed")

    if fault == "import":
        monkeypatch.delattr(sampler, "_vectors", raising=False)
        monkeypatch.delitem(sys.modules, f"{sampler.__name__}._vectors", raising=False)
        monkeypatch.setitem(sys.modules, "numba.core", None)
    else:
        monkeypatch.setattr(f"{sampler.__name__}._vectors.prove", broken)
    _lanes.vectors.cache_clear()
    request.addfinalizer(_lanes.vectors.cache_clear)
    with pytest.warns(UserWarning, match="plain code"):
        assert _lanes.vectors() is None
    monkeypatch.undo()
    # Numba remembers what it chose for each type, so this asks for one that nothing else uses.
    values = np.arange(6, dtype=np.float32).reshape(2, 3)
    assert numba.njit(lambda array: _lanes.load(array, 1, 2))(values) == 5


def test_the_exponential_of_lanes_is_as_accurate_as_it_says():
    x = np.linspace(-600, 0, 2401)
    error = np.abs(hamilton._exponential(x) / np.exp(x) - 1)
    assert error.max() < 1e-8 and error[x >= -250].max() < 1e-12


def test_each_stride_of_the_climb_gains_and_its_end_is_a_mode():
    layout = tiny([2, 2], [0, 1])
    state = search.annealed_start(layout, np.random.default_rng(0))
    heights = [search.climb(layout, state, 10, 0).height for _ in range(40)]
    assert np.diff(heights).min() > -1e-9
    vector = density.pack(layout, State(*(part[None] for part in state)))
    nearby, _ = density.unpack(
        layout, vector + 1e-3 * np.r_[np.eye(vector.size), -np.eye(vector.size)]
    )
    around = hamilton.infer(layout.system, nearby).log_likelihood + density.log_prior(
        layout, nearby
    )
    assert around.max() < heights[-1] + 1e-6
