"""Local projections, against statsmodels and known truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from empirics.core.cautions import Code
from empirics.errors import EmpiricsError
from empirics.var import LocalProjection, _projecting
from tests import policy_economy
from tests.simulated import quarters

PANEL, POLICY, SURPRISE = policy_economy.simulate()


def cell(result, variable, horizon, table="irf"):
    return result.tables()[table].set_index(["variable", "horizon"]).loc[variable, horizon]


def regression_data(series, horizon):
    """Return the price ``horizon`` periods on, and two lags of everything with a constant."""
    past = pd.concat([PANEL, series], axis=1)
    controls = pd.concat([past.shift(1), past.shift(2)], axis=1).assign(const=1.0).dropna()
    outcome = PANEL["price"].shift(-horizon)[controls.index].dropna()
    return outcome, controls.loc[outcome.index]


@pytest.mark.parametrize("horizon", [0, 3, 8])
def test_the_last_horizon_is_statsmodels(horizon):
    """statsmodels uses the last horizon's periods at every horizon."""
    from statsmodels.tsa.api import LocalProjections

    peer = LocalProjections(pd.concat([POLICY, PANEL], axis=1), lags=2, horizons=horizon).fit()
    ours = LocalProjection(PANEL, POLICY, lags=2, horizon=horizon).fit(0)
    np.testing.assert_allclose(ours.responses.paths().loc[horizon], peer.irfs[horizon, 1:, 0])


def test_standard_errors_are_hc2_and_give_the_bands():
    import statsmodels.api as sm

    part = POLICY["1980":]
    outcome, controls = regression_data(part, 5)
    peer = sm.OLS(outcome, controls.assign(x=part).to_numpy()).fit(cov_type="HC2")
    ours = cell(LocalProjection(PANEL, part, 2, 8).fit(corrected=False), "price", 5)
    assert ours["observations"] == len(outcome)
    assert ours["std_error"] == pytest.approx(peer.bse.iloc[-1])
    assert [ours["lower"], ours["upper"]] == pytest.approx(list(peer.conf_int().iloc[-1]), 1e-4)


def test_newey_west_is_statsmodels():
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    scores = np.random.default_rng(0).standard_normal((4, 50, 2))
    regressions = _projecting.Regressions(None, scores, scores[..., :1], None, None, None)
    errors = _projecting.standard_errors(_projecting.with_newey_west(regressions))
    expected = [np.diag(S_hac_simple(scores[h], nlags=h + 1)) for h in range(4)]
    np.testing.assert_allclose(errors**2, expected)


def test_an_instrument_gives_two_stage_least_squares():
    import statsmodels.api as sm
    from statsmodels.sandbox.regression.gmm import IV2SLS

    def with_current(series, controls):
        return controls.assign(x=series).to_numpy()

    result = LocalProjection(PANEL, "policy_rate", 2, 4, instrument=SURPRISE).fit(corrected=False)
    outcome, controls = regression_data(SURPRISE, 4)
    both = with_current(PANEL["policy_rate"], controls), with_current(SURPRISE, controls)
    peer = IV2SLS(outcome.to_numpy(), *both).fit()
    assert cell(result, "price", 4)["estimate"] == pytest.approx(peer.params[-1])
    assert cell(result, "price", 4)["std_error"] == pytest.approx(peer.bse[-1], rel=0.2)
    assert cell(result, "policy_rate", 0)["estimate"] == pytest.approx(1)

    _, controls = regression_data(SURPRISE, 0)
    first = sm.OLS(PANEL["policy_rate"][2:].to_numpy(), with_current(SURPRISE, controls))
    for name, kind in (("first_stage_f", "nonrobust"), ("robust_first_stage_f", "HC2")):
        assert result.diagnostics[name] == pytest.approx(first.fit(cov_type=kind).tvalues[-1] ** 2)

    # At the set's edge, the instrument just fails to explain the outcome less that effect.
    edge = cell(result, "price", 0, "weak_instrument_sets")["upper"]
    rest = (PANEL["price"] - edge * PANEL["policy_rate"])[2:].to_numpy()
    test = sm.OLS(rest, with_current(SURPRISE, controls)).fit(cov_type="HC2")
    assert test.pvalues[-1] == pytest.approx(0.05)


def test_a_weak_instrument_is_flagged():
    noise = policy_economy.simulate(seed=1)[2]
    result = LocalProjection(PANEL, "policy_rate", 2, 4, instrument=noise).fit()
    assert result.cautions()[0].code == Code.WEAKLY_IDENTIFIED


def test_it_recovers_known_responses():
    panel, policy, surprise = policy_economy.simulate(6000)
    truth = policy_economy.responses(6)[policy_economy.COLUMNS]
    plain = LocalProjection(panel, policy, 1, 6)
    instrumented = LocalProjection(panel, "policy_rate", 1, 6, instrument=surprise)
    for model, size in ((plain, 1), (instrumented, 10)):
        table = model.fit(0).tables()["irf"]
        errors = (table["estimate"] - size * truth.T.to_numpy().ravel()).abs()
        assert (errors <= 3.5 * table["std_error"] + 1e-9).all()


def test_regimes_are_those_before_the_shock():
    shock, noise = np.random.default_rng(0).standard_normal((2, 600))
    boom = pd.Series(np.arange(600) % 5 < 2, quarters(600), name="boom")
    effect = np.where(boom.shift(1, fill_value=False), 3, -1)
    panel = pd.DataFrame({"gdp": effect * shock + 0.1 * noise}, boom.index)
    result = LocalProjection(panel, pd.Series(shock, boom.index), 1, 2, regimes=boom).fit()
    impacts = result.tables()["irf"].query("horizon == 0").set_index("regime")
    assert impacts["estimate"].to_dict() == pytest.approx({"boom": 3, "not boom": -1}, abs=0.03)
    assert impacts["observations"].to_dict() == {"boom": 240, "not boom": 359}


def test_cumulated_bands_know_that_horizons_are_correlated():
    changes = PANEL[["price"]].diff().dropna()
    summed = LocalProjection(changes, POLICY, 0, 4).fit(corrected=False).responses.cumulated()
    total = changes.rolling(5).sum().shift(-4).dropna()
    direct = cell(LocalProjection(total, POLICY, 0, 0).fit(0), "price", 0)["std_error"]
    assert float(summed.draws.sel(horizon=4).std()) == pytest.approx(direct, rel=0.1)


def test_the_correction_removes_most_of_the_bias():
    dates, plain, corrected = quarters(80), [], []
    for shocks in np.random.default_rng(0).standard_normal((300, 80)):
        level = np.convolve(shocks, 0.95 ** np.arange(80))[:80]
        design = _projecting.Design(level[:, None], shocks, shocks, np.roll(level, 1)[:, None])
        fitted = _projecting.regress(design, [np.arange(1, len(dates) - h) for h in range(7)])
        plain.append(fitted.slopes[6, 0] - 0.95**6)
        corrected.append(_projecting.bias_corrected(fitted).slopes[6, 0] - 0.95**6)
    assert abs(np.mean(corrected)) < abs(np.mean(plain)) / 2


def test_controls_do_not_move_on_impact_and_excluded_periods_do_not_count():
    def fitted(panel):
        model = LocalProjection(panel, "policy_rate", 2, 4, controls="inflation", exclude="1990")
        return model.fit(0).responses.paths()

    wild = PANEL.copy()
    wild.loc["1990Q1":"1990Q4"] += 500
    pd.testing.assert_frame_equal(fitted(wild), fitted(PANEL))
    assert fitted(PANEL).loc[0, "inflation"] == 0


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.floats(-4, 4), st.floats(-9, 9), st.integers(0, 99))
def test_bands_scale_with_the_shock_and_ignore_the_seed(power, shift, seed):
    changed = LocalProjection(PANEL, 10**power * (POLICY + shift), 1, 3).fit(201, seed=seed)
    plain = LocalProjection(PANEL, POLICY, 1, 3).fit(201)
    np.testing.assert_allclose(10**power * changed.responses.bands()[0], plain.responses.bands()[0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shock": 0 * POLICY}, "shock is constant"),
        ({"shock": "policy"}, "no column 'policy'"),
        ({"shock": POLICY[-40:]}, "Too few observations"),
        ({"shock": PANEL["price"].shift(1)}, "explain all of the shock"),
        ({"shock": POLICY, "regimes": SURPRISE}, "2 to 8 values"),
        ({"shock": POLICY, "regimes": SURPRISE > 3}, "in the regime 'surprise'"),
        ({"shock": POLICY, "horizon": -1}, "horizon must be"),
    ],
)
def test_unusable_input_is_refused(options, words):
    with pytest.raises(EmpiricsError, match=words):
        LocalProjection(PANEL, **options).fit(0)
