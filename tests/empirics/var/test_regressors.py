"""A VAR's trend, exogenous regressors and likelihood, and a real rate made of a nominal one."""

import numpy as np
import pandas as pd
import pytest

from empirics.core.cautions import Code
from empirics.errors import EmpiricsError
from empirics.identification import Instrument, Recursive
from empirics.var import VAR
from tests import policy_economy

PANEL, POLICY, SURPRISE = policy_economy.simulate()
OUTSIDE = pd.DataFrame({"oil": SURPRISE, "crisis": (PANEL.index.year == 2008) * 1.0})


@pytest.mark.parametrize(("trend", "theirs"), [("constant", "c"), ("linear", "ct"), ("ctt", "ctt")])
@pytest.mark.parametrize("outside", [None, OUTSIDE])
def test_against_statsmodels(trend, theirs, outside):
    from statsmodels.tsa.api import VAR as Peer

    peer = Peer(PANEL, exog=outside).fit(2, trend=theirs)
    ours = VAR(PANEL, 2, trend=trend, exogenous=outside).fit()
    expected = peer.params.rename({"trend**2": "trend_squared"}).loc[ours.coefficients.index]
    np.testing.assert_allclose(ours.coefficients, expected, rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(ours.covariance, peer.sigma_u, rtol=1e-6)
    assert ours.log_likelihood == pytest.approx(peer.llf)
    cumulated = ours.identify(Recursive(), horizon=6).responses.cumulated().estimate[:, :4]
    np.testing.assert_allclose(cumulated.T, peer.irf(6).orth_cum_effects, atol=1e-6)
    chosen = Peer(PANEL, exog=outside).select_order(4, trend=theirs).selected_orders
    assert ours.lag_selection()["lags"].tolist() == [chosen[k] for k in ("aic", "bic", "hqic")]


@pytest.mark.parametrize("form", ["levels", "ratio"])
def test_adding_a_trend_to_the_data_changes_nothing_once_it_is_fitted(form):
    def responses(panel):
        fitted = VAR(panel, 2, form=form, trend=True, exogenous=SURPRISE.shift(1)).fit()
        return fitted.identify(Instrument(POLICY, "policy_rate"), 20, horizon=4).responses

    plain, trending = responses(PANEL), responses(PANEL.add(0.1 * np.arange(240), axis=0))
    np.testing.assert_allclose(plain.estimate, trending.estimate, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trend": "liner"}, "Did you mean 'linear'"),
        ({"exogenous": OUTSIDE[:200]}, "'oil' is missing or not finite in 2010Q1"),
        ({"exogenous": OUTSIDE.assign(one=1.0)}, "'one' is constant"),
        ({"exogenous": PANEL["price"].shift(1)}, "exact combination"),
        ({"exogenous": OUTSIDE.to_numpy()}, "must be a DataFrame"),
        ({"exogenous": SURPRISE.rename("trend"), "trend": "linear"}, "name of the constant"),
        ({"price_level": "cpi"}, "no column 'cpi'"),
    ],
)
def test_unusable_regressors_are_refused(options, words):
    with pytest.raises(EmpiricsError, match=words):
        VAR(PANEL, 2, **options)


def paths(panel, **options):
    fitted = VAR(panel, 2, discount=0.9, **options).fit()
    return fitted.identify(Recursive({"policy": "policy_rate"}), horizon=400).responses.paths()


@pytest.mark.parametrize("prices", ["inflation", "price_level"])
@pytest.mark.parametrize("annual_rates", [False, True])
def test_the_fundamental_discounts_by_the_rate_less_next_periods_inflation(prices, annual_rates):
    panel = PANEL.assign(price_level=PANEL["inflation"].cumsum())
    panel = panel.drop(columns=list({"inflation", "price_level"} - {prices}))
    path, periods = paths(panel, annual_rates=annual_rates), 4 if annual_rates else 1
    inflation = path[prices] / periods if prices == "inflation" else path[prices].diff()
    flows = 0.1 * path["dividend"].shift(-1) - path["policy_rate"] / periods + inflation.shift(-1)
    assert path.loc[0, "fundamental"] == pytest.approx((0.9**path.index * flows).sum())


@pytest.mark.parametrize(
    ("options", "words"),
    [({"inflation": None}, "counts as real"), ({"policy_rate": None}, "constant")],
)
def test_what_is_assumed_of_the_real_rate_is_flagged(options, words):
    cautions = VAR(PANEL, 2, **options).fit().identify(Recursive()).cautions()
    assert [words in caution for caution in cautions if caution.code == Code.ASSUMED] == [True]
