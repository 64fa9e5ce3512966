import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from data_sources import open_source
from empirics.dating import Explosive, episodes
from empirics.dating.recursive import sequences
from empirics.errors import EmpiricsError


def walk(count, seed=0):
    values = np.random.default_rng(seed).standard_normal(count).cumsum()
    return pd.Series(values, pd.period_range("1980-01", periods=count, freq="M"), name="x")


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


def test_control_limits_false_alarms_over_a_stretch():
    critical = Explosive(walk(100)).fit(2000, control=24).sequences["bsadf_critical"].to_numpy()
    alarms = [
        (sequences(walk(100, s).to_numpy(), 19, 0)[1] > critical)[-24:].any() for s in range(1000)
    ]
    assert 0.03 < np.mean(alarms) < 0.08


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
