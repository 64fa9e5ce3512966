from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import fractional_matrix_power
from scipy.signal import lfilter

import studies
from empirics.core.cautions import collecting
from empirics.responses import Responses
from empirics.structural.ms_olg import MsOlg
from empirics.switching import SwitchingSVAR
from empirics.switching.lasting import lasting_paths, shares_at_median
from empirics.var import SimsZhaPrior
from studies.inputs.options import Options, StudyError
from studies.models.ms_olg._estimate import add_match, degeneracy, estimate, match_svar
from studies.models.ms_olg._report import describe
from studies.report.content import Report

HELD = {"new_bubble_high": 0.01, "new_bubble_low": 0.0, "information_lags": 4}
HELD |= {"smoothing_low": 0.2, "inflation_reaction_high": 1.3, "inflation_reaction_low": 1.6}
HELD |= {"leaning_low": 0.0}


def described(model):
    report = Report("model", "MS-OLG")
    describe(model, report, Options())
    return report


def quarterly_responses(model):
    annual = model.impulse_responses(5).estimate.values[:, :, :5]
    paths = np.repeat(annual / np.array([1, 4, 4, 4, 1])[:, None], 4, axis=-1) / 3
    return Responses.from_arrays(
        paths,
        shocks=["policy"],
        variables=["gdp", "inflation", "policy_rate", "real_rate", "gap"],
        regimes=["high_finance", "low_finance"],
        draws=paths + np.random.default_rng(0).normal(0, 0.01, (50, *paths.shape)),
    )


def test_the_default_report_says_which_claims_and_scenarios_fail():
    report = described(MsOlg())
    verdicts = report.tables["claims"].set_index("item")["verdict"]
    failed = " ".join(verdicts.index[verdicts == "differs"])
    assert verdicts.value_counts().to_dict() == {"reproduced": 17, "differs": 7}
    assert "Table 2's" in failed and "amplifies" in failed and "raises the bubble" not in failed
    assert "No solution was found in these scenarios: long-lasting." in report.cautions
    assert "high_long" not in set(report.tables["scenario_irf"]["scenario"])
    assert set(report.figures) == {"steady_states", "credibility", "duration"}


def test_claims_are_left_out_at_other_parameters():
    report = described(MsOlg(**HELD | {"new_bubble_high": 0}))
    assert "claims" not in report.tables
    assert (report.tables["scenarios"]["bubble"].abs() < 1e-12).all()


def test_an_svar_without_regimes_is_refused(tmp_path):
    MsOlg().simulate(60).panel.drop(columns="real_rate").to_csv(tmp_path / "panel.csv")
    text = (Path(studies.__file__).parent / "specs" / "regimes.toml").read_text("utf-8")
    (tmp_path / "spec.toml").write_text(text + 'models = ["linear"]\n', "utf-8")
    options = Options(spec=tmp_path / "spec.toml", panel=tmp_path / "panel.csv", draws=80, jobs=1)
    with pytest.raises(StudyError, match="'linear' does not have exactly the two regimes"):
        estimate(MsOlg(), options)


def test_estimation_recovers_the_rule_and_the_yearly_switches():
    truth = {"smoothing_high": 0.5, "leaning_high": 0.07, "high_to_low": 0.3, "low_to_high": 0.2}
    data = quarterly_responses(MsOlg(**HELD, **truth))
    quarterly = fractional_matrix_power([[0.7, 0.3], [0.2, 0.8]], 1 / 4)
    report = Report("estimate", "MS-OLG")
    add_match(MsOlg(**HELD), data, quarterly, report, Options())
    estimates = report.tables["estimates"].set_index("name")
    assert estimates["estimate"].to_dict() == pytest.approx(truth, abs=1e-5)
    assert "published" not in estimates and report.headline["share_inside_bands"] == 1
    assert report.tables["irf"]["matched"].sum() == 2 * (4 * 5 - 1)
    with pytest.raises(StudyError, match="fixes every parameter"):
        estimate(MsOlg(**HELD, **truth), Options())


def test_a_match_without_a_bubble_is_called_degenerate():
    held = {name: value for name, value in HELD.items() if name != "new_bubble_high"}
    held |= {"smoothing_high": 0.5, "leaning_high": 0.0, "high_to_low": 0.3, "low_to_high": 0.2}
    data = quarterly_responses(MsOlg(**held, new_bubble_high=1e-9))
    match = match_svar(MsOlg(**held), data, np.eye(2), Options())[0]
    assert "1 of 1 estimates are at a limit and the bubble vanishes" in degeneracy(match)


@pytest.fixture(scope="module")
def linear_svar():
    """A stationary VAR whose price has variance 100 / (1 − 0.5²), a fifth of it from policy."""
    shocks = np.random.default_rng(0).standard_normal((1200, 3))
    impact = np.array([[2, 0, 0], [0, 0.3, 0], [0, 20**0.5, 80**0.5]])
    values = lfilter([1], [1, -0.5], shocks @ impact.T, axis=0) + np.array([0, 1, 0])
    dates = pd.period_range("1700Q1", periods=len(values), freq="Q")
    panel = pd.DataFrame(values, dates, ["dividend", "policy_rate", "price"])
    # The paper's prior would pull the constant, and so the mean, towards zero.
    loose = SimsZhaPrior(constant=10.0, unit_roots=0.0, cointegration=0.0)
    with collecting():
        return SwitchingSVAR(panel, "linear", lags=2, prior=loose).fit(200, jobs=1)


def test_a_lasting_regime_has_the_moments_of_its_var(linear_svar):
    (paths,) = lasting_paths(linear_svar).values()
    assert paths["price"].std().median() == pytest.approx((100 / 0.75) ** 0.5, rel=0.05)
    assert paths["policy_rate"].mean().median() == pytest.approx(1, abs=0.05)


def test_shares_at_the_median_are_near_the_true_ones_and_the_median_share(linear_svar):
    (shares,) = shares_at_median(linear_svar).values()
    by_draw = linear_svar.variance_shares.query("variable == 'price'")["share"]
    assert shares["price"].to_numpy() == pytest.approx(by_draw.to_numpy(), abs=0.01)
    assert shares["price"].to_numpy() == pytest.approx(0.2, abs=0.05)
