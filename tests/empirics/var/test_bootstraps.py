"""The sign of the bubble shock, and the bootstraps on errors that plain resampling gets wrong."""

import numpy as np
import pandas as pd
import pytest

from empirics.var import BubbleVAR

DISCOUNT, HORIZON = 0.95, 12
PERIODS, PANELS, DRAWS = 1000, 10, 60


def as_panel(**columns):
    panel = pd.DataFrame(columns)
    return panel.set_axis(pd.period_range("1900-01", periods=len(panel), freq="M"))


def rumour_economy(impact, periods=400):
    """A rumour moves the price by ``impact`` at once, and raises it for long afterwards."""
    rumour, noise, payout, policy = np.random.default_rng(0).standard_normal((4, periods))
    dividend, rate, bubble = np.zeros((3, periods))
    for t in range(1, periods):
        dividend[t] = 0.8 * dividend[t - 1] + payout[t]
        rate[t] = 0.5 * rate[t - 1] + 0.1 * policy[t]
        bubble[t] = 0.8 * bubble[t - 1] + impact * rumour[t] + 5 * rumour[t - 1] + noise[t]
    return as_panel(dividend=300 + dividend, real_rate=rate, price=600 + bubble, rumour=rumour)


def slow_bubble_responses(panel):
    """Return the responses, by horizon and variable, under the cumulative sign of a VAR(1)."""
    values = panel.to_numpy()
    regressors = np.column_stack([values[:-1], np.ones(len(values) - 1)])
    coefficients = np.linalg.lstsq(regressors, values[1:])[0]
    errors = values[1:] - regressors @ coefficients
    covariance = errors.T @ errors / (len(errors) - regressors.shape[1])

    paths = [np.linalg.cholesky(covariance)]
    for _ in range(1000):
        paths.append(coefficients[:-1].T @ paths[-1])
    dividend, rate, price, _ = np.swapaxes(paths, 0, 1)
    gap = price[: HORIZON + 1].copy()
    for horizon, ahead in np.ndindex(HORIZON + 1, 900):
        flow = (1 - DISCOUNT) * dividend[horizon + ahead + 1] - rate[horizon + ahead]
        gap[horizon] -= DISCOUNT**ahead * flow

    direction = np.linalg.svd(gap)[2][0]
    if (gap @ direction).sum() < 0:
        direction = -direction
    responses = pd.DataFrame(paths[: HORIZON + 1] @ direction, columns=panel.columns)
    return responses.assign(gap=gap @ direction)


def signed(panel, sign, draws=0):
    model = BubbleVAR(panel, lags=1, discount=DISCOUNT, horizon=HORIZON, sign=sign)
    return model.fit(draws, jobs=1)


@pytest.mark.parametrize("impact", [-2, 2])
def test_the_cumulative_sign_equals_a_slow_computation(impact):
    panel = rumour_economy(impact)
    expected = slow_bubble_responses(panel)
    assert np.sign(expected["gap"][0]) == np.sign(impact) and expected["rumour"][0] > 0.9

    cumulative, on_impact = signed(panel, "cumulative"), signed(panel, "impact")

    for result, turn in [(cumulative, 1), (on_impact, np.sign(impact))]:
        for variable, path in expected.items():
            estimate = result.responses.estimate.sel(shock="bubble", variable=variable)
            np.testing.assert_allclose(estimate, turn * path, atol=1e-8)
        assert turn * result.shocks["bubble"].corr(panel["rumour"]) > 0.9


def test_each_draw_takes_its_own_sign():
    """With no true effect on impact, the two rules disagree in some draws and not in others."""
    panel = rumour_economy(-0.2)
    cumulative, on_impact = (
        signed(panel, sign, DRAWS).responses.draws.sel(shock="bubble")
        for sign in ("cumulative", "impact")
    )
    gap = cumulative.sel(variable="gap", drop=True)
    turn = np.sign(gap.sel(horizon=0, drop=True))
    assert (gap.sum("horizon") > 0).all() and set(turn.values) == {-1, 1}
    np.testing.assert_allclose(on_impact, cumulative * turn, atol=1e-10)


def feedback_errors(rng, samples):
    """Errors that are four times as large after a large value, which is their own regressor."""
    errors = rng.standard_normal((PERIODS, samples))
    for t in range(1, PERIODS):
        errors[t] *= np.where(np.abs(errors[t - 1]) > 2.3, 4, 1)
    return errors


def clustered_errors(rng, samples):
    """Errors whose variance is 1 or 9, and changes with probability 0.1 each period."""
    changes = rng.random((PERIODS, samples)) < 0.1
    loud = (rng.integers(2, size=samples) + changes.cumsum(axis=0)) % 2
    return np.where(loud, 3, 1) * rng.standard_normal((PERIODS, samples))


def tfp_draws(make_errors, bands):
    """Return draws of TFP's response to its surprise, by panel, draw and horizon.

    TFP is white noise. Its response on impact estimates its standard deviation, and the next over
    that estimates its autocorrelation.
    """
    rng = np.random.default_rng(0)
    draws = []
    for seed, tfp in enumerate(make_errors(rng, PANELS).T):
        dividend, price, rate = rng.standard_normal((3, PERIODS))
        panel = as_panel(
            tfp=tfp, dividend=300 + dividend, price=600 + 3 * price, real_rate=rate / 9
        )
        model = BubbleVAR(panel, lags=1, news_horizon=1, horizon=1, sign="impact")
        result = model.fit(DRAWS, bands=bands, seed=seed, jobs=1)
        draws.append(result.responses.draws.sel(shock="tfp", variable="tfp"))
    return np.array(draws)


def standard_error(draws):
    """Return the bootstrap's standard error, pooled over the panels."""
    return np.sqrt(draws.var(axis=1).mean())


@pytest.mark.parametrize(
    ("bands", "lowest", "highest"), [("wild", 0.8, 1.2), ("block", 0.8, 1.2), ("kilian", 0, 0.65)]
)
def test_only_wild_and_block_see_variances_that_depend_on_the_regressor(bands, lowest, highest):
    samples = feedback_errors(np.random.default_rng(1), 2000)
    slopes = (samples[1:] * samples[:-1]).sum(axis=0) / (samples[:-1] ** 2).sum(axis=0)

    draws = tfp_draws(feedback_errors, bands)

    assert lowest < standard_error(draws[..., 1] / draws[..., 0]) / slopes.std() < highest


@pytest.mark.parametrize(
    ("bands", "lowest", "highest"), [("block", 0.85, 1.15), ("kilian", 0, 0.8)]
)
def test_only_blocks_see_what_volatility_clusters_do_to_a_shocks_size(bands, lowest, highest):
    # Squared errors have mean 5, variance 3 × 41 − 25 and autocovariances 16 × 0.8 ** lag.
    long_run_variance = 98 + 2 * 16 * 0.8 / (1 - 0.8)
    truth = np.sqrt(long_run_variance / PERIODS) / (2 * np.sqrt(5))

    draws = tfp_draws(clustered_errors, bands)

    assert lowest < standard_error(draws[..., 0]) / truth < highest
