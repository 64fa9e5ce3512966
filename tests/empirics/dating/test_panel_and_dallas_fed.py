import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from empirics.dating import Explosive, ExplosivePanel
from empirics.dating._null import sieve_samples
from empirics.dating.recursive import sequences

pytestmark = pytest.mark.filterwarnings("ignore::empirics.errors.ScaleWarning")


def countries(path, sheet):
    table = pd.read_excel(path, sheet, index_col=0, engine="calamine").iloc[1:]
    return table.loc[:, ~table.columns.str.match("Unnamed|Aggregate")]


@pytest.fixture(scope="module")
def prices(shared):
    return countries(shared / "markets/dallasfed/hp2404.xlsx", "RHPI")


def published(shared, lags):
    path = shared / "reference/dallasfed/hpta2404.xlsx"
    return pd.read_excel(path, f"LAG={lags}", header=1, engine="calamine").iloc[1:]


@pytest.mark.parametrize("lags", [1, 4])
def test_every_bsadf_sequence_equals_the_dallas_feds(shared, prices, lags):
    affordability = prices / countries(shared / "markets/dallasfed/hp2404.xlsx", "RPDI")
    theirs = published(shared, lags)
    for panel, suffix in ((prices, ""), (affordability, ".1")):
        ours = ExplosivePanel(panel, lags=lags).fit(20, jobs=1)
        expected = theirs[panel.columns + suffix].dropna()
        assert expected.shape == (173 - lags, 26)
        np.testing.assert_allclose(ours.individual, expected, atol=1e-7)
        np.testing.assert_allclose(ours.sequences["bsadf"], expected.mean(axis=1), atol=1e-7)


def test_the_dallas_feds_rule_gives_their_critical_values_and_dates(shared, prices):
    theirs = published(shared, 1).dropna(subset="Spain")
    tested = Explosive(prices["Spain"], lags=1).fit(2000, rule="dallasfed")
    ours, edge = tested.sequences["bsadf_critical"], theirs["95% CRITICAL VALUES"].to_numpy()
    assert np.abs(ours - edge).mean() < 0.1  # Each side is a simulation with an error of 0.04.
    assert tested.settings.min_duration == 2
    agree = (tested.sequences["bsadf"] > ours) == (theirs["Spain"].to_numpy() > edge)
    assert agree.mean() > 0.97


def test_table_1_and_the_panel_episode_of_pavlidis_et_al(shared):
    prices = countries(shared / "reference/dallasfed/hp1302.xlsx", "RHPI")
    table = {"US": (1.52, 3.81), "UK": (1.83, 3.34), "Japan": (1.66, 3.76), "Spain": (0.39, 3.34)}
    for name, expected in table.items():
        ours = sequences(prices[name].to_numpy(float), 36, 4).max(axis=1)
        assert ours == pytest.approx(expected, abs=0.011)
    tested = ExplosivePanel(prices, 36, 4).fit(99, jobs=1)
    longest = tested.episodes.nlargest(1, "periods").iloc[0]
    assert tested.statistics["p_value"][0] <= 0.05 and longest["direction"] == "rise"
    assert 1999 <= longest["start"].year <= 2003 and 2006 <= longest["end"].year <= 2008


def correlated_walks(seed, periods=60, count=4):
    rng = np.random.default_rng(seed)
    shocks = 2 * rng.standard_normal((periods, 1)) + rng.standard_normal((periods, count))
    return lfilter([1], [1, -0.5], shocks, axis=0).cumsum(axis=0)


def test_the_sieve_keeps_persistence_and_comovement():
    values = correlated_walks(0, 1500, 2).T
    drawn = sieve_samples(values, 1, 1, np.random.default_rng(0))[0]
    np.testing.assert_allclose(drawn[:, :2], values[:, :2])
    changes = np.diff(drawn)
    assert np.corrcoef(changes)[0, 1] == pytest.approx(0.8, abs=0.05)
    assert np.corrcoef(changes[0, 1:], changes[0, :-1])[0, 1] == pytest.approx(0.5, abs=0.08)


def test_the_panel_test_holds_its_size_when_series_move_together():
    p_values = [
        ExplosivePanel(pd.DataFrame(correlated_walks(seed)), lags=1)
        .fit(39, seed=seed, jobs=1)
        .statistics["p_value"][0]
        for seed in range(60)
    ]
    assert np.mean(np.array(p_values) <= 0.05) <= 0.12 and 0.35 < np.mean(p_values) < 0.65
