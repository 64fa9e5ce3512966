import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from empirics.bayes.kalman import StateSpace
from empirics.errors import EmpiricsError

PERIODS, STATES = 9, 4


def example(seed, noise):
    rng = np.random.default_rng(seed)
    transition = rng.normal(size=(STATES, STATES))
    transition *= 0.95 / abs(np.linalg.eigvals(transition)).max()
    impact, design = rng.normal(size=(STATES, 3)), rng.normal(size=(2, STATES))
    space = StateSpace(transition, impact, design, rng.normal(size=2), np.array([noise, 0]))
    return space, rng.normal(size=(PERIODS, 2))


def condition(space, data):
    """Treat the first state, every shock and every observation as one normal vector."""
    start = linalg.solve_discrete_lyapunov(space.transition, space.impact @ space.impact.T)
    prior = linalg.block_diag(start, np.eye(3 * PERIODS))
    state, states = np.eye(STATES, len(prior)), []
    for t in range(PERIODS):
        state = space.transition @ state + space.impact @ np.eye(3, len(prior), STATES + 3 * t)
        states.append(state)
    states, seen = np.array(states), ~np.isnan(data)
    rows = (space.design @ states)[seen]
    covariance = rows @ prior @ rows.T + np.diag(np.broadcast_to(space.noise**2, data.shape)[seen])
    gain, errors = prior @ rows.T @ np.linalg.inv(covariance), (data - space.mean)[seen]
    mean, spread = gain @ errors, prior - gain @ rows @ prior
    density = stats.multivariate_normal(cov=covariance).logpdf(errors)
    return density, states @ mean, states @ spread @ states.mT, mean[STATES:].reshape(-1, 3)


@given(st.integers(0, 999), st.sampled_from([0.0, 0.5]), st.sampled_from([None, 0, 1, 5, 8]))
def test_filter_and_smoother_equal_direct_conditioning(seed, noise, first_gap):
    space, data = example(seed, noise)
    if first_gap is not None:
        data[first_gap, 1] = data[first_gap + 2 : first_gap + 3] = data[-1, 0] = np.nan
    density, states, covariances, shocks = condition(space, data)
    smoothed = space.smooth(data)
    assert space.log_likelihood(data) == pytest.approx(density)
    assert smoothed.log_likelihood == pytest.approx(density)
    assert smoothed.states == pytest.approx(states, abs=1e-6)
    assert smoothed.covariances == pytest.approx(covariances, abs=1e-6)
    assert smoothed.shocks == pytest.approx(shocks, abs=1e-6)
    assert smoothed.contributions.sum(axis=1) == pytest.approx(states, abs=1e-6)
    assert smoothed.filtered[5] == pytest.approx(space.smooth(data[:6]).states[-1], abs=1e-6)


@pytest.mark.parametrize("root, shocks", [(1.0, 2), (1.2, 2), (0.5, 1)])
def test_unit_roots_and_singular_models_have_no_density(root, shocks):
    space = StateSpace(root * np.eye(2), np.tri(2, shocks), np.eye(2), np.zeros(2), np.zeros(2))
    data = np.arange(8.0).reshape(4, 2)
    assert space.log_likelihood(data) == -np.inf
    with pytest.raises(EmpiricsError, match="no density"):
        space.smooth(data)
