import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from empirics.bayes import kim
from empirics.errors import EmpiricsError
from empirics.structural.markov import ergodic


def random_system(rng, regimes=2, persistence=0.6):
    switching = rng.dirichlet(np.ones(regimes), regimes) / 2 + np.eye(regimes) / 2
    root = rng.normal(size=(regimes, 2, 2))
    return kim.SwitchingSystem(
        switching,
        persistence * rng.uniform(-0.7, 0.7, (regimes, 2, 2)),
        root @ root.mT,
        rng.normal(size=(regimes, 2)),
        rng.normal(size=(regimes, 2, 2)),
        rng.uniform(0.2, 1, (regimes, 2)),
        ergodic(switching),
        np.eye(2),
    )


def enumerate_histories(system, data):
    """Sum over all histories, each a joint normal of every state and observation. No recursion."""
    periods, regimes, size = len(data), len(system.switching), len(system.initial_covariance)
    seen = ~np.isnan(data.ravel())
    paths = np.array(list(itertools.product(range(regimes), repeat=periods)))
    logs, states = [], []
    for path in paths:
        sources = np.zeros(((periods + 1) * size,) * 2)
        sources[:size, :size] = system.initial_covariance
        state, rows = np.eye(size, len(sources)), []
        for t, z in enumerate(path, 1):
            own = slice(t * size, (t + 1) * size)
            sources[own, own] = system.shock_covariance[z]
            state = system.transition[z] @ state + np.eye(size, len(sources), t * size)
            rows.append(state)
        observe = np.vstack(system.loading[path] @ np.array(rows))[seen]
        variance = observe @ sources @ observe.T
        variance += np.diag(system.error_variance[path].ravel()[seen])
        error = (data - system.intercept[path]).ravel()[seen]
        prior = (system.initial_probabilities @ system.switching)[path[0]]
        prior *= system.switching[path[:-1], path[1:]].prod()
        logs.append(np.log(prior) + multivariate_normal.logpdf(error, cov=variance))
        states.append(np.array(rows) @ sources @ observe.T @ np.linalg.solve(variance, error))
    weights = np.exp(logs - logsumexp(logs))
    probabilities = np.einsum("p,ptz->tz", weights, np.eye(regimes)[paths])
    return logsumexp(logs), probabilities, np.tensordot(weights, states, 1)


def mean_state(inference):
    return np.einsum("tz,tzi->ti", inference.smoothed, inference.states)


@given(st.integers(0, 10_000))
def test_full_memory_is_exact_with_missing_observations(seed):
    rng = np.random.default_rng(seed)
    system, data = random_system(rng), rng.normal(size=(4, 2))
    data[1], data[2, 0] = np.nan, np.nan
    total, probabilities, states = enumerate_histories(system, data)
    found = kim.smooth(system, data, memory=5)
    assert found.log_likelihood == pytest.approx(total)
    np.testing.assert_allclose(found.smoothed, probabilities, atol=1e-9)
    np.testing.assert_allclose(mean_state(found), states, atol=1e-8)
    np.testing.assert_allclose(found.filtered[2], enumerate_histories(system, data[:3])[1][-1])


def test_a_state_without_persistence_needs_no_memory():
    rng = np.random.default_rng(1)
    system, data = random_system(rng, regimes=3, persistence=0), rng.normal(size=(4, 2))
    total, probabilities, states = enumerate_histories(system, data)
    found = kim.smooth(system, data)
    assert kim.log_likelihood(system, data) == pytest.approx(total)
    np.testing.assert_allclose(found.smoothed, probabilities)
    np.testing.assert_allclose(mean_state(found), states)


def test_one_period_of_memory_is_close_and_more_is_closer():
    rng = np.random.default_rng(2)
    system, data = random_system(rng, persistence=1), 2 * rng.normal(size=(8, 2))
    total, probabilities, states = enumerate_histories(system, data)
    short, long = kim.smooth(system, data), kim.smooth(system, data, memory=4)
    assert short.log_likelihood == pytest.approx(total, abs=0.05)
    np.testing.assert_allclose(short.smoothed, probabilities, atol=0.05)
    np.testing.assert_allclose(mean_state(short), states, atol=0.15)
    assert abs(long.smoothed - probabilities).max() < abs(short.smoothed - probabilities).max() / 10


def test_a_step_in_a_persistent_series_is_dated_on_time():
    switching, one = np.array([[0.98, 0.02], [0.02, 0.98]]), np.ones((2, 1, 1))
    system = kim.SwitchingSystem(
        switching, 0.9 * one, one, np.array([[0.0], [8.0]]), one, np.full((2, 1), 0.01),
        ergodic(switching), np.array([[1 / 0.19]]),
    )  # fmt: skip
    data = np.array([[4.0], [4.1], [3.9], [12.0], [11.5], [11.0]])
    exact = enumerate_histories(system, data)[1]
    np.testing.assert_allclose(kim.smooth(system, data).smoothed, exact, atol=1e-3)


def test_a_precisely_measured_state_and_its_lag_stay_sensible_around_a_switch():
    switching = np.array([[0.95, 0.05], [0.05, 0.95]])
    parts = [[0.5, 0], [1, 0]], np.diag([25.0, 0]), np.eye(1, 2), [0.1]
    transition, shocks, loading, errors = (np.array([part, part]) for part in parts)
    system = kim.SwitchingSystem(
        switching, transition, shocks, np.array([[0.0], [20.0]]), loading, errors,
        ergodic(switching), np.array([[4, 2], [2, 4]]) * 25 / 3,
    )  # fmt: skip
    data = np.array([[2.0], [5], [7], [9], [11], [13], [17], [20]])
    exact = enumerate_histories(system, data)[2]
    np.testing.assert_allclose(mean_state(kim.smooth(system, data))[:, 0], exact[:, 0], atol=1)


def test_an_outlier_does_not_underflow():
    rng = np.random.default_rng(3)
    system, data = random_system(rng), rng.normal(size=(6, 2))
    data[3] = 1e4
    found = kim.smooth(system, data)
    np.testing.assert_allclose(found.smoothed.sum(axis=1), 1)
    assert np.isfinite(found.states).all()


def test_bad_input_is_refused():
    system = random_system(np.random.default_rng(4))
    with pytest.raises(EmpiricsError, match="2 columns"):
        kim.log_likelihood(system, np.zeros((5, 3)))
    with pytest.raises(EmpiricsError, match="'intercept' must have shape"):
        kim.log_likelihood(system._replace(intercept=np.zeros(2)), np.zeros((5, 2)))
    with pytest.raises(EmpiricsError, match="memory"):
        kim.smooth(system, np.zeros((5, 2)), memory=20)
    silent = system._replace(loading=np.zeros((2, 2, 2)), error_variance=np.zeros((2, 2)))
    assert kim.log_likelihood(silent, np.ones((5, 2))) == -np.inf
    with pytest.raises(EmpiricsError, match="no density"):
        kim.smooth(silent, np.ones((5, 2)))


def test_probabilities_alone_are_those_of_the_whole_smoother():
    rng = np.random.default_rng(0)
    system, data = random_system(rng, 3), rng.normal(size=(12, 2))
    quick = kim.smoothed_probabilities(system, data, 2)
    assert quick == pytest.approx(kim.smooth(system, data, 2).smoothed)
