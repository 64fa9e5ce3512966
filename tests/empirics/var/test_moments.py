import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from empirics.core import algebra
from empirics.var import _moments


@given(st.integers(0, 1000), st.integers(1, 4), st.integers(1, 5), st.sampled_from([0, 1e4]))
def test_cross_products_give_the_laid_out_regression(seed, n, lags, level):
    samples = level + np.random.default_rng(seed).standard_normal((3, 60, n)).cumsum(axis=1)
    quick, plain = _moments.least_squares(samples, lags), algebra.least_squares(samples, lags)
    assert quick.slopes == pytest.approx(plain.slopes, abs=1e-9)
    assert quick.covariance == pytest.approx(plain.covariance, abs=1e-9)
    assert quick.constant == pytest.approx(plain.constant, abs=1e-9 * (1 + level))


@pytest.mark.parametrize(("noise", "is_precise"), [(1.0, True), (1e-4, False)])
def test_a_nearly_exact_relation_is_left_to_the_laid_out_regression(noise, is_precise):
    walk, other = np.random.default_rng(0).standard_normal((2, 100)).cumsum(axis=1)
    series = np.column_stack([walk, walk + noise * other])
    assert _moments.is_precise(series, algebra.least_squares(series, 2).covariance) == is_precise
