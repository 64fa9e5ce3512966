import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from data_sources import open_source
from empirics.dating import Explosive, episodes
from empirics.dating.recursive import sequences
from empirics.errors import EmpiricsError, ScaleWarning


def walk(count, seed=0):
    values = np.random.default_rng(seed).standard_normal(count).cumsum()
    return pd.Series(values, pd.period_range("1980-01", periods=count, freq="M"), name="x")


def walks(count, length):
    return np.random.default_rng(1).standard_normal((count, length)).cumsum(axis=1)


@pytest.mark.parametrize("lags", [0, 2])
def test_every_window_equals_a_plain_regression(lags):
    y, window = walk(30).to_numpy(), 10
    rows = [
        (y[t] - y[t - 1], y[t - 1], 1, *np.diff(y)[t - 1 - lags : t - 1])
        for t in range(lags + 1, 30)
    ]
    rows = np.array(rows)
    ratios = [
        [sm.OLS(rows[a:b, 0], rows[a:b, 1:]).fit().tvalues[0] for a in range(b - window + 1)]
        for b in range(window, len(rows) + 1)
    ]
    np.testing.assert_allclose(
        sequences(y, window, lags), [[r[0] for r in ratios], [max(r) for r in ratios]]
    )


@pytest.mark.parametrize("lags", [0, 1, 4])
def test_sequences_equal_pyexuber(lags):
    theirs = pytest.importorskip("exuber").radf(walk(300).to_numpy(), minw=40, lag=lags)
    ours = sequences(walk(300).to_numpy(), 40, lags)
    np.testing.assert_allclose(ours, [theirs.badf[:, 0], theirs.bsadf[:, 0]], rtol=0, atol=1e-8)


@given(st.integers(0, 100), st.sampled_from([0, 1]), st.sampled_from([2.0**-400, 1, 2.0**400]))
def test_huge_levels_and_units_change_nothing(seed, lags, scale):
    y = np.round(walk(80, seed).to_numpy() * 1024) / 1024  # Still exact after the shift.
    np.testing.assert_allclose(
        sequences((y + 2.0**40) * scale, 12, lags), sequences(y, 12, lags), atol=1e-8
    )


@pytest.mark.parametrize("lags", [0, 1])
def test_constant_stretches_have_no_statistic_and_harm_no_other(lags):
    y = walk(120)
    y.iloc[:30], y.iloc[60:90] = y.iloc[30], y.iloc[60]
    tested = Explosive(y, 15, lags).fit(50)
    assert (
        tested.sequences["bsadf"].iloc[:10].isna().all()
        and tested.sequences["bsadf"].iloc[25:].notna().all()
    )
    assert tested.statistics["value"].abs().max() < 10
    assert any("no statistic" in text for text in tested.cautions())


def test_critical_values_equal_table_1_of_phillips_shi_and_yu():
    found = Explosive(walk(200), 27).fit(4000).statistics.set_index("statistic")
    assert found.loc[["sadf", "gsadf"], "critical_95"].tolist() == pytest.approx(
        [1.40, 2.08], abs=0.1
    )
    assert found.loc["adf", "critical_95"] == pytest.approx(-0.07, abs=0.1)


def test_a_planted_bubble_is_dated():
    y = walk(200) + 100
    y.iloc[120:145] += 3 * 1.15 ** np.arange(25)
    tested = Explosive(y).fit(300)
    longest = tested.episodes.nlargest(1, "periods").iloc[0]
    assert y.index[120] <= longest["start"] <= y.index[132] and longest["end"] == y.index[144]
    assert longest["direction"] == "rise" and tested.statistics["p_value"][2] < 0.01
    assert (tested.sequences["bsadf_critical"] > tested.sequences["adf_critical"]).iloc[1:].all()


@pytest.mark.parametrize(("periods", "is_too_short"), [(30, True), (2, False)])
def test_a_last_spell_that_is_too_short_to_count_is_called_so(periods, is_too_short):
    y = walk(145) + 100
    y.iloc[120:] += 3 * 1.15 ** np.arange(25)
    latest = Explosive(y).fit(300, min_duration=periods).findings()[2]
    assert ", above its critical" in latest and ("not yet for long" in latest) == is_too_short


@pytest.mark.filterwarnings("ignore::empirics.errors.ScaleWarning")
def test_the_wild_bootstrap_holds_its_size_when_volatility_jumps():
    rng, rejected = np.random.default_rng(0), {"simulation": 0, "wild": 0}
    for seed in range(60):
        y = pd.Series((rng.standard_normal(100) * np.repeat([1, 5], [70, 30])).cumsum())
        for method in rejected:
            rejected[method] += (
                Explosive(y).fit(99, method=method, seed=seed, jobs=1).statistics["p_value"][2]
                <= 0.05
            )
    assert rejected["wild"] <= 9 and rejected["simulation"] > 25


def test_control_limits_false_alarms_in_every_span():
    critical = Explosive(walk(100)).fit(3000, control=24).sequences["bsadf_critical"].to_numpy()
    above = np.array([sequences(y, 19, 0)[1] > critical for y in walks(3000, 100)])
    rates = [above[:, start : start + 24].any(axis=1).mean() for start in range(58)]
    # Two standard errors of both simulations are 0.011.
    assert max(rates) < 0.062 and min(rates) > 0.025


@pytest.mark.parametrize(
    ("index", "rows"),
    [
        (pd.bdate_range("2000-01-03", periods=60), 504),
        (pd.bdate_range("2000-01-03", periods=60).to_period("D"), 504),
        (pd.date_range("2000-01-03", periods=60), 730),
        (pd.date_range("2000-01-07", periods=60, freq="W-FRI").to_period("D"), 104),
        (pd.period_range("2000-01-07", periods=60, freq="W"), 104),
        (pd.DatetimeIndex(list(pd.date_range("2000-01-01", periods=60, freq="QS"))), 8),
        (pd.period_range("2000-01", periods=180, freq="M")[::3], 8),
        (pd.date_range("2000-01-01", periods=60, freq="6MS"), 4),
        (pd.Index(range(1950, 2010)), 2),
        (pd.RangeIndex(60), 24),
    ],
)
def test_two_years_follow_from_the_spacing(index, rows):
    tested = Explosive(walk(60).set_axis(index)).fit(20, method="wild")
    assert tested.settings.control == rows
    assert tested.sequences.index.equals(index[-len(tested.sequences) :])


def test_holidays_are_no_holes_but_a_lost_month_is():
    daily = walk(200).set_axis(pd.bdate_range("2001-01-01", periods=200))
    closed = daily.index[(daily.index >= "2001-09-11") & (daily.index <= "2001-09-14")]
    assert len(Explosive(daily.drop(closed)).series) == 196
    with pytest.warns(UserWarning, match="4 days without a value"):
        assert Explosive(daily.mask(daily.index.isin(closed))).series.equals(daily.drop(closed))
    with pytest.raises(EmpiricsError, match="between 2001-02-28 and 2001-04-02"):
        Explosive(daily[daily.index.month != 3])


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize(
    "values",
    [
        np.arange(100) + 1e-8 * np.diff(walk(101)),
        0.1 * np.arange(100) + 1e-8,
        np.log(50 * 1.02 ** np.arange(100)),
        np.log(50 * 1.02 ** np.arange(100)).astype(np.float32),
    ],
)
def test_a_perfect_fit_is_refused(values, lags):
    with pytest.raises(EmpiricsError, match="perfectly"):
        Explosive(values, lags=lags).fit(20)


@pytest.mark.filterwarnings("error")
def test_a_growing_price_in_levels_is_flagged_and_its_log_or_ratio_is_not():
    source = open_source()
    price, dividend = (source.get(f"shiller:{name}").values.loc["1980":"2010"] for name in "PD")
    with pytest.warns(ScaleWarning, match="raw levels"):
        model = Explosive(price)
    assert "raw levels" in model.fit(20).cautions()[0]
    Explosive(np.log(price))
    ratio = Explosive((price / dividend).rename("ratio")).fit(20)
    assert "'ratio' (monthly, 1980-01 to 2010-12)" in ratio.findings()[0]
    assert ratio.statistics["value"][2] == pytest.approx(3.89, abs=0.005)


def test_a_result_keeps_the_settings_and_data_it_was_made_with():
    model = Explosive(walk(60), np.floor(12.3))
    tested = model.fit(np.int64(20), seed=None, min_duration=2.0)
    before = tested.summary()
    model.min_window, model.series.name = 30, "other"
    assert tested.model.min_window == 12 and tested.summary() == before


@pytest.mark.filterwarnings("ignore:adfuller")
@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_lags_are_chosen_as_statsmodels_chooses_them(criterion):
    chosen = []
    for seed in range(12):
        y = lfilter([1], [1, -0.3, -0.15, -0.03 * seed], walk(120, seed))
        chosen.append(Explosive(y, lags=criterion, max_lags=5).lags)
        assert chosen[-1] == sm.tsa.adfuller(y, 5, autolag=criterion)[2]
    assert len(set(chosen)) > 2


def test_the_price_dividend_ratio_gives_the_known_statistics_and_episodes():
    source = open_source()
    ratio = (source.get("shiller:P").values / source.get("shiller:D").values).loc[:"2010-12"]
    tested = Explosive(ratio, 90).fit(300, min_duration=1)
    assert tested.statistics["value"][1:].tolist() == pytest.approx([3.461896, 4.160298], abs=1e-6)
    known = """1879-10 1880-04  1917-08 1918-04  1928-11 1929-10  1955-01 1956-04
        1986-06 1987-09  1995-11 2001-08  2009-02 2009-04"""
    for first, last in np.reshape(known.split(), (-1, 2)):
        assert ((tested.episodes["start"] <= last) & (tested.episodes["end"] >= first)).any(), first


@given(st.lists(st.booleans(), max_size=30))
def test_episodes_cover_exactly_the_flags(flags):
    found = episodes(pd.Series(flags, dtype=bool))
    assert [t for e in found.itertuples() for t in range(e.start, e.end + 1)] == list(
        np.flatnonzero(flags)
    )
    assert (found["start"].to_numpy()[1:] > found["end"].to_numpy()[:-1] + 1).all()


@pytest.mark.parametrize("dtype", [float, object, "boolean"])
def test_a_missing_flag_is_false(dtype):
    flags = pd.Series([None, True, None, True, True, False]).astype(dtype)
    assert episodes(flags)[["start", "end"]].to_numpy().tolist() == [[1, 1], [3, 4]]


def test_episodes_refuse_probabilities_and_follow_the_calendar():
    with pytest.raises(EmpiricsError, match="threshold"):
        episodes(pd.Series([0.0, 0.2, 0.9]))
    flags = pd.Series(True, pd.PeriodIndex(["2003", "2002", "2000", "1999"], freq="Y"))
    dated = episodes(flags)[["start", "end"]].astype(str)
    assert dated.to_numpy().tolist() == [["1999", "2000"], ["2002", "2003"]]


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (walk(50).drop(walk(50).index[9]).reindex(walk(50).index), "1980-10"),
        (walk(50) * 0, "constant"),
        (walk(3), "longer series"),
    ],
)
def test_bad_series_are_refused(series, words):
    with pytest.raises(EmpiricsError, match=words):
        Explosive(series).fit(20)
