import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from empirics.bayes.priors import Priors, beta, gamma, inverse_gamma, normal
from empirics.errors import EmpiricsError

PLAIN = [normal(-1, 2), gamma(2, 1.5), beta(0.3, 0.1), inverse_gamma(0.5, 6)]
CUT = [normal(0, 2).truncated(0), normal(0, 2).truncated(upper=1), beta(0.5, 0.2).truncated(0, 0.6)]
JOINT = Priors({str(i): prior for i, prior in enumerate(PLAIN + CUT)})


def moment(prior, order):
    alone = Priors({"x": prior})
    return integrate.quad(
        lambda x: x**order * np.exp(alone.log_density([x])), prior.lower, prior.upper
    )[0]


@pytest.mark.parametrize("prior", PLAIN)
def test_a_density_has_the_stated_mean_and_sd(prior):
    expected = [1, prior.mean, prior.mean**2 + prior.sd**2]
    assert [moment(prior, order) for order in range(3)] == pytest.approx(expected)


@pytest.mark.parametrize("prior", CUT)
def test_a_truncated_density_integrates_to_one_and_agrees_with_its_draws(prior):
    draws = Priors({"x": prior}).draw(20_000, np.random.default_rng(0))
    assert moment(prior, 0) == pytest.approx(1)
    assert prior.share_below(np.median(draws)) == pytest.approx(0.5, abs=0.015)
    assert draws.mean() == pytest.approx(moment(prior, 1), abs=4 * draws.std() / 20_000**0.5)


def test_the_inverse_gamma_with_infinite_variance_has_its_closed_form():
    s, sigma = 2 * 0.01**2 / np.pi, 0.023
    expected = np.log(s) - 3 * np.log(sigma) - s / (2 * sigma**2)
    assert Priors({"x": inverse_gamma(0.01)}).log_density([sigma]) == pytest.approx(expected)


@given(st.lists(st.floats(-5, 5), min_size=7, max_size=7))
def test_free_coordinates_invert_and_carry_their_jacobian(free):
    free = np.array(free)
    values, log_density, log_jacobian = JOINT.from_free(free)
    slopes = (JOINT.from_free(free + 1e-5)[0] - JOINT.from_free(free - 1e-5)[0]) / 2e-5
    assert JOINT.to_free(values) == pytest.approx(free, abs=1e-9)
    assert log_density == pytest.approx(JOINT.log_density(values))
    assert log_jacobian == pytest.approx(np.log(abs(slopes)).sum(), abs=1e-5)


def test_impossible_priors_and_values_are_refused():
    with pytest.raises(EmpiricsError, match="No beta"):
        beta(0.5, 0.6)
    with pytest.raises(EmpiricsError, match="no mass"):
        gamma(1, 1).truncated(upper=-1)
    with pytest.raises(EmpiricsError, match="'habit' is 2"):
        Priors({"habit": beta(0.5, 0.1)}).to_free([2])
    assert Priors({"habit": beta(0.5, 0.1)}).log_density([2]) == -np.inf
    assert JOINT.from_free(np.full(7, 800.0))[1] == -np.inf
