import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import mannwhitneyu, norm

from empirics.dating import Outcome, combine_signals, credit_gap, r_zone, score_signal
from empirics.dating._auc import auc_and_influence, band, half_width
from empirics.dating._combination import _ridge_logit
from empirics.dating.monitoring import running_bsadf
from empirics.errors import EmpiricsError


def yearly(values):
    dates = pd.period_range("1950", periods=len(values), freq="Y")
    return (pd.DataFrame if np.ndim(values) == 2 else pd.Series)(values, dates)


def together(rng, periods=40, markets=16):
    """Standard normal noise, half of whose variance all markets share."""
    return (rng.standard_normal((periods, 1)) + rng.standard_normal((periods, markets))) / 2**0.5


@given(st.integers(0, 1000))
def test_the_auc_is_mann_and_whitneys_with_ties_and_holes(seed):
    rng = np.random.default_rng(seed)
    readings, happened = rng.integers(0, 6, (30, 3)).astype(float), rng.random((30, 3)) < 0.3
    readings[rng.random((30, 3)) < 0.1] = np.nan
    record = score_signal(yearly(readings), Outcome(yearly(happened), 2))
    groups = [readings[~np.isnan(readings) & (happened == kind)] for kind in (True, False)]
    expected = mannwhitneyu(*groups).statistic / len(groups[0]) / len(groups[1])
    roc = record.tables()["roc"]
    assert record.scores["auc"] == pytest.approx(expected)
    assert np.trapezoid(roc["hit_rate"], roc["false_alarm_rate"]) == pytest.approx(expected)


def test_every_score_of_a_small_case_follows_from_its_definition():
    price = yearly([0, 10, 50, 40, 0, 5, 10, 15])
    bust = Outcome.bust(price, fall=30, horizon=2)
    assert bust.happened["series"].tolist()[:6] == [0, 0, 1, 1, 0, 0]
    assert bust.happened["series"].iloc[6:].isna().all()
    readings = yearly([0, 3, 4, 1, 0, 0, 9, 9])
    scores = score_signal(readings, bust, threshold=2, price=price, revised=readings + 2).scores
    expected = {
        "auc": 7 / 8,
        "readings": 6,
        "events": 1,
        "hit_rate": 1 / 2,
        "false_alarm_rate": 1 / 4,
        "rate_after_alarm": 1 / 2,
        "lead": 2,
        "return_after_alarm": (30 - 50) / 2,
        "return_otherwise": (50 - 35 + 10 + 10) / 4,
        "revision": 2,
        "revision_correlation": 1,
    }
    assert scores[list(expected)].to_dict() == pytest.approx(expected)


def test_an_event_counts_only_before_it_and_only_in_whole_windows():
    happened = Outcome.event(yearly([0, 0, 0, 1, 0, 0, 1]), 2).happened["series"]
    assert happened.fillna(-1).tolist() == [0, 1, 1, 0, 1, -1, -1]


def test_the_band_covers_when_windows_overlap_and_markets_move_together():
    rng, covered, naive = np.random.default_rng(0), [], []
    for _ in range(400):
        readings = lfilter([1], [1, -0.8], together(rng, 60), axis=0)[20:]
        returns = together(rng, 44)
        happened = sum(returns[ahead : ahead + 40] for ahead in range(5)) < -0.8 * 5**0.5
        auc, influence = auc_and_influence(readings, happened.astype(float))
        lower, upper = band(auc, half_width(influence, 5, 0.95))
        covered.append(lower < 0.5 < upper)
        naive.append(abs(auc - 0.5) < 1.96 * np.sqrt((influence**2).sum()))
    assert 0.90 <= np.mean(covered) <= 0.99 and np.mean(naive) < 0.7


def test_a_known_auc_is_found_and_a_shuffled_outcome_scores_one_half():
    rng = np.random.default_rng(0)
    happened = rng.random((200, 16)) < 0.2
    readings = yearly(happened + rng.standard_normal(happened.shape))
    record = score_signal(readings, Outcome(yearly(happened), 1))
    assert record.scores["lower"] < norm.cdf(2**-0.5) < record.scores["upper"]
    assert "beats a coin" in record.findings()[0]
    noisier = record.against(readings + 3 * rng.standard_normal(happened.shape))
    assert 0 < noisier["lower"] < norm.cdf(2**-0.5) - norm.cdf(20**-0.5) < noisier["upper"]
    shuffled = [
        score_signal(readings, Outcome(yearly(rng.permuted(happened, axis=0)), 1)).scores["auc"]
        for _ in range(20)
    ]
    assert np.mean(shuffled) == pytest.approx(0.5, abs=0.01)  # Its standard error is 0.003.


def test_the_combinations_logit_is_statsmodels_without_a_penalty():
    rng = np.random.default_rng(0)
    design = sm.add_constant(rng.standard_normal((300, 2)))
    happened = (design @ [-1, 1, 0.5] + rng.logistic(size=300) > 0).astype(float)
    theirs = sm.Logit(happened, design).fit(disp=False).params
    np.testing.assert_allclose(_ridge_logit(design, happened, 0), theirs, atol=1e-7)


def test_the_combination_uses_an_outcome_only_once_it_is_known():
    rng = np.random.default_rng(0)
    signal = yearly(together(rng))
    happened = signal + rng.standard_normal(signal.shape) > 0.5
    signals = {"true": signal, "noise": yearly(together(rng)).loc["1960":]}
    chances = combine_signals(signals, Outcome(happened, 5))
    assert score_signal(chances, Outcome(happened, 5)).scores["auc"] > 0.75
    happened.loc["1976":] = ~happened.loc["1976":]  # The first of these is known in 1981.
    changed = combine_signals(signals, Outcome(happened, 5))
    pd.testing.assert_frame_equal(changed.loc[:"1980"], chances.loc[:"1980"])
    assert (changed.loc["1981"] != chances.loc["1981"]).all()


@pytest.mark.parametrize("rule", ["bsadf", "dallasfed"])
def test_running_bsadf_does_not_depend_on_the_length_of_the_sample(rule):
    walk = yearly(np.random.default_rng(0).standard_normal(90).cumsum())
    short, long = (running_bsadf(walk[:count], 10, 1, rule, 100, 0) for count in (35, 90))
    pd.testing.assert_frame_equal(short, long.iloc[: len(short)])


FLAGS = yearly([0, 1] * 10)
QUARTERLY = FLAGS.set_axis(pd.period_range("1950Q1", periods=20, freq="Q"))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Outcome(FLAGS / 2, 1), "true or false"),
        (lambda: Outcome.bust(FLAGS, fall=0.3, horizon=5), "in percent"),
        (lambda: score_signal(FLAGS, FLAGS), "Outcome"),
        (lambda: score_signal(FLAGS, Outcome(FLAGS * 0, 1)), "nothing to tell apart"),
        (lambda: score_signal(QUARTERLY, Outcome(FLAGS, 1)), "frequency"),
        (lambda: score_signal(FLAGS.to_frame("a"), Outcome(FLAGS.to_frame("b"), 1)), "in common"),
        (lambda: credit_gap(FLAGS.drop(FLAGS.index[3])), "1953"),
    ],
)
def test_what_cannot_be_scored_is_refused(call, words):
    with pytest.raises(EmpiricsError, match=words):
        call()


def test_the_credit_gap_is_the_last_point_of_each_two_sided_filter():
    credit = yearly(100 + np.random.default_rng(0).standard_normal(30).cumsum())
    slow = [sm.tsa.filters.hpfilter(credit.to_numpy()[:n], 1562.5)[0][-1] for n in range(11, 31)]
    np.testing.assert_allclose(credit_gap(credit).dropna(), slow, atol=1e-8)


def test_the_credit_gap_equals_the_bis_file(shared):
    table = pd.read_csv(shared / "markets/bis/WS_CREDIT_GAP_csv_col.csv")
    series = table.set_index(["BORROWERS_CTY", "CG_DTYPE"]).filter(regex=r"\d-Q").T
    for country in ("JP", "ES", "GB", "US"):
        ours, theirs = credit_gap(series[country, "A"]).dropna(), series[country, "C"].dropna()
        np.testing.assert_allclose(ours, theirs, atol=2e-4)  # The file has four decimals.
    assert ours["2007Q4"] == pytest.approx(11.63, abs=0.005)


def test_the_household_r_zone_preceded_27_crises_in_72_years(shared):
    jst = pd.read_excel(shared / "markets/jst/JSTdatasetR6.xlsx", engine="calamine")
    jst = jst[jst["year"] >= 1947].pivot(index="year", columns="iso")
    debt, price = 100 * jst["thh"] / jst["gdp"], 100 * np.log(jst["hpnom"] / jst["cpi"])
    zones = pd.concat({iso: r_zone(debt[iso], price[iso]) for iso in debt}, axis=1, sort=True)
    strength, growth = (zones.xs(key, axis=1, level=1) for key in ("strength", "price_growth"))
    crisis = Outcome.event(jst["crisisJST"], 3)
    strength = strength.loc["1950":"2012"]
    inside, followed = strength > 1, crisis.happened.loc["1950":"2012"]
    assert inside.sum().sum() == 72 and followed[inside].sum().sum() == 27
    assert score_signal(strength, crisis, threshold=1).scores["rate_after_alarm"] == 27 / 72
    assert followed[strength <= 1].stack().mean() == pytest.approx(0.058, abs=5e-4)
    boom_alone = (strength <= 1) & (growth.loc["1950":"2012"] > 12.67)
    assert followed[boom_alone].stack().mean() == pytest.approx(0.082, abs=5e-4)
