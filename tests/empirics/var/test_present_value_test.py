import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from empirics.core.cautions import collecting
from empirics.structural import MsOlg
from empirics.var import BubbleVAR
from tests.simulated import quarters, ratio_economy


def efficient_market(seed, months=1, periods=160):
    """Returns that nothing forecasts. With ``months``, each quarter is a mean over that many."""
    rng, discount = np.random.default_rng(seed), 0.98 ** (1 / months)
    count, persistence = periods * months, 0.9 ** (1 / months)
    news, surprises = rng.standard_normal((2, count))
    expected = np.zeros(count)
    for t in range(1, count):
        expected[t] = persistence * expected[t - 1] + 0.3 * news[t] / months**1.5
    dividend = np.cumsum(np.append(0, expected[:-1]) + 3 * surprises / months**0.5)
    price = dividend + expected / (1 - discount * persistence)
    means = np.column_stack([dividend, price]).reshape(periods, months, 2).mean(axis=1)
    return pd.DataFrame(means, quarters(periods), ["dividend", "price"])


def rejections(panels, **settings):
    settings["form"] = "ratio"
    tests = [BubbleVAR(panel, **settings).fit(0).present_value_test(39) for panel in panels]
    assert all(test.is_informative for test in tests)
    return np.mean(
        [(test.p_value <= 0.05, test.p_value_averaged <= 0.05) for test in tests], axis=0
    )


def test_the_statistic_is_the_r_squared_of_excess_returns_on_the_lags():
    panel = ratio_economy()[0]
    ratio = panel["price"] - panel["dividend"]
    series = panel.diff().assign(price=ratio, real_rate=panel["real_rate"])
    excess = 0.98 * ratio + series["dividend"] - ratio.shift() - panel["real_rate"].shift()
    lags = sm.add_constant(pd.concat([series.shift(1), series.shift(2).add_suffix("2")], axis=1))
    expected = sm.OLS(excess, lags, missing="drop").fit().rsquared
    for form in ("levels", "ratio"):
        test = BubbleVAR(panel, lags=2, form=form).fit(0).present_value_test(19)
        assert test.statistic == pytest.approx(expected)


def test_it_seldom_rejects_an_efficient_market():
    """At a true 5%, more than 12 rejections in 100 have a chance of 0.0015."""
    assert rejections(map(efficient_market, range(100)), lags=1, real_rate=None).max() <= 0.12


def test_averaged_prices_mislead_the_plain_test_and_not_the_one_that_skips_a_period():
    panels = (efficient_market(seed, months=3) for seed in range(100))
    plain, averaged = rejections(panels, lags=2, real_rate=None)
    assert plain > 0.25 and averaged <= 0.12


def test_it_finds_a_bubble_that_reverts():
    panels = (ratio_economy(600, seed)[0] for seed in range(20))
    assert rejections(panels, lags=1).min() >= 0.8


def test_it_says_so_when_no_stable_model_meets_the_present_value():
    """In this placebo the lags foretell nearly all of the tiny excess return."""
    placebo = MsOlg().without_bubbles()
    panel = placebo.simulate().panel[["gdp", "dividend", "price", "real_rate"]]
    with collecting():
        test = BubbleVAR(panel, form="ratio").fit(0).present_value_test(19)
    assert not test.is_informative and test.p_value == 1 and "no answer" in test.findings()[0]


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    result = BubbleVAR(ratio_economy()[0]).fit(0)
    settings = {"jobs": 1}, {"jobs": 2}, {"seed": 1}
    one, two, other = (result.present_value_test(299, **each) for each in settings)
    np.testing.assert_array_equal(one.null, two.null)
    assert not np.array_equal(one.null, other.null)
