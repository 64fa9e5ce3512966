"""Every public class against every way in which people index, name and type their data."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from empirics.comparison import hp_moments
from empirics.core.panel import checked_panel, checked_quarters
from empirics.core.series import checked_timeline
from empirics.core.units import warn_about_units
from empirics.dating import Explosive, ExplosivePanel, Outcome, credit_gap, r_zone, score_signal
from empirics.errors import PanelError, ScaleWarning
from empirics.identification import Instrument
from empirics.switching import SwitchingSVAR
from empirics.var import VAR, BubbleVAR, LocalProjection
from studies import load_panel
from tests.simulated import bubble_economy

pytestmark = pytest.mark.filterwarnings("error::empirics.errors.ScaleWarning")

NAMES = ["gdp", "dividend", "price", "real_rate"]
PANEL = bubble_economy(80)[0][NAMES].round(2)
STAMPS = PANEL.index.to_timestamp()


def only_price(panel):
    return panel.drop(columns=["gdp", "dividend", "real_rate"])


def with_policy_rate(panel):
    return panel.rename(columns={"real_rate": "policy_rate"})


# Each gives numbers that depend on the order of the rows.
CALLS = {
    "VAR": lambda panel: VAR(panel, 2).fit().coefficients,
    "BubbleVAR": lambda panel: BubbleVAR(panel, lags=2).fit(0).decomposition,
    "SwitchingSVAR": lambda panel: SwitchingSVAR(with_policy_rate(panel), "2v").panel,
    "LocalProjection": lambda panel: LocalProjection(panel, "gdp", lags=1, horizon=1).panel,
    "Explosive": lambda panel: Explosive(only_price(panel)).series,
    "ExplosivePanel": lambda panel: ExplosivePanel(panel).panel,
    "hp_moments": hp_moments,
    "structural models": lambda panel: checked_quarters(panel, NAMES, 20),
}
each_call = pytest.mark.parametrize("call", CALLS)


def labelled(write):
    return PANEL.set_axis([write(period) for period in PANEL.index])


SAME = {
    "period starts": PANEL.set_axis(STAMPS),
    "period ends": PANEL.to_timestamp(how="end"),
    "last business days": PANEL.set_axis(pd.date_range("1960-01", periods=80, freq="BQE")),
    "Berlin": PANEL.set_axis(STAMPS.tz_localize("Europe/Berlin")),
    "New York in UTC": PANEL.set_axis(STAMPS.tz_localize("America/New_York").tz_convert("UTC")),
    "datetime.date": PANEL.set_axis(STAMPS.date),
    "datetime.datetime": PANEL.set_axis(pd.Index(STAMPS.to_pydatetime(), dtype=object)),
    "daily periods": PANEL.set_axis(STAMPS.to_period("D")),
    "monthly periods": PANEL.set_axis(STAMPS.to_period("M")),
    "categories": PANEL.set_axis(pd.CategoricalIndex(PANEL.index.astype(str))),
    "ISO text": PANEL.set_axis(STAMPS.strftime("%Y-%m-%d")),
    "ISO text with offsets": PANEL.set_axis(STAMPS.tz_localize("Europe/London").astype(str)),
    "offsets without seconds": PANEL.set_axis(
        STAMPS.tz_localize("Europe/London").strftime("%Y-%m-%dT%H:%M%z")
    ),
    "month first": PANEL.set_axis(STAMPS.strftime("%m/%d/%Y")),
    "day first": PANEL.set_axis(STAMPS.strftime("%d.%m.%Y")),
    "month names": PANEL.set_axis(STAMPS.strftime("%b %Y")),
    "1960Q1": labelled(str),
    "1960:Q1": labelled(lambda p: f"{p.year}:Q{p.quarter}"),
    "Q1 1960": labelled(lambda p: f"Q{p.quarter} {p.year}"),
    "1960M3": labelled(lambda p: f"{p.year}M{p.month}"),
    "196003": labelled(lambda p: 100 * p.year + p.month),
    "19601": labelled(lambda p: 10 * p.year + p.quarter),
    "1960.25": labelled(lambda p: p.year + (p.quarter - 1) / 4),
    "newest first": PANEL.iloc[::-1],
    "shuffled text": labelled(str).sample(frac=1, random_state=0),
    "dates in a column": PANEL.reset_index(),
    "dates in a column of another name": PANEL.set_axis(STAMPS.rename("DATE")).reset_index(),
    "nullable floats": PANEL.astype("Float64"),
    "objects": PANEL.astype(object),
    "numbers as text": PANEL.astype(str),
}

HOLE = PANEL.index[(PANEL.index.year >= 1966) & (PANEL.index.year <= 1968)]
BERLIN_IN_UTC = STAMPS.tz_localize("Europe/Berlin").tz_convert("UTC")
REFUSED = {
    "three years dropped": (PANEL.drop(HOLE), "1966Q1 to 1968Q4"),
    "three years of timestamps dropped": (PANEL.drop(HOLE).to_timestamp(), "1966Q1 to 1968Q4"),
    "a year twice": (pd.concat([PANEL, PANEL.loc["1969"]]), "1969Q1 to 1969Q4 appear twice"),
    "a row without a date": (PANEL.set_axis(STAMPS.where(STAMPS != "1961")), "Row 5 has no date"),
    "Berlin in UTC": (PANEL.set_axis(BERLIN_IN_UTC), "time zone"),
    "Berlin in UTC as text": (PANEL.set_axis(BERLIN_IN_UTC.astype(str)), "time zone"),
    "integers that restart": (PANEL.set_axis([*range(40), *range(40)]), "dates"),
    "integers that fall": (PANEL.reset_index(drop=True).iloc[::-1], "dates"),
    "text that is no date": (PANEL.set_axis([f"row {i}" for i in range(80)]), "dates"),
    "two levels": (labelled(lambda p: (p.year, p.quarter)), "dates"),
    "a column twice": (pd.concat([PANEL, PANEL["price"]], axis=1), "price appears twice"),
    "infinity": (PANEL.replace(PANEL["price"].iloc[9], np.inf), "'price'.*1962Q2"),
    "thousands": (PANEL.astype(object).replace(PANEL["price"].iloc[9], "1,234"), "'price'.*1962Q2"),
    "no rows": (PANEL.iloc[:0], "empty"),
}


@pytest.fixture(scope="module")
def expected():
    return {name: call(PANEL).to_numpy() for name, call in CALLS.items()}


@each_call
def test_habits_that_change_nothing(call, expected):
    for habit, panel in SAME.items():
        before = panel.copy()
        np.testing.assert_allclose(CALLS[call](panel), expected[call], 1e-9, 1e-9, err_msg=habit)
        pd.testing.assert_frame_equal(panel, before)


@pytest.mark.parametrize("habit", SAME)
def test_every_habit_gives_the_right_quarters(habit):
    assert checked_panel(SAME[habit]).index.equals(PANEL.index)
    assert checked_timeline(SAME[habit]).frequency == "quarterly"


@each_call
@pytest.mark.parametrize("habit", REFUSED)
def test_habits_that_are_refused_by_name(call, habit):
    panel, words = REFUSED[habit]
    with pytest.raises(PanelError, match=words):
        CALLS[call](panel)


@pytest.mark.parametrize("call", [name for name in CALLS if name != "structural models"])
@pytest.mark.parametrize(
    "dates",
    [PANEL.index, STAMPS, STAMPS.date, PANEL.index.astype(str), STAMPS.year + STAMPS.month / 13],
)
def test_dates_kept_as_a_column_are_refused(call, dates):
    with pytest.raises(PanelError, match="'when' holds dates"):
        CALLS[call](PANEL.assign(when=dates))


FITTED = VAR(PANEL, 1).fit()
SURPRISE = np.random.default_rng(0).standard_normal(80) + PANEL["gdp"].diff().fillna(0)
BUST = Outcome.bust(PANEL["price"], fall=5, horizon=4)
# Each takes one series, which must be laid beside other dates.
BESIDE = {
    "Instrument": lambda series: FITTED.identify(Instrument(series, "gdp")).shocks,
    "LocalProjection": lambda series: (
        LocalProjection(PANEL, series, lags=1, horizon=0).fit().responses.paths()
    ),
    "score_signal": lambda series: score_signal(series, BUST).scores,
    "credit_gap": credit_gap,
    "r_zone": lambda series: r_zone(series, PANEL["price"]).astype(float),
}


def written_like(panel):
    """Return the surprises with the index and the order of rows that a habit gave the panel."""
    by_price = dict(zip(PANEL["price"], SURPRISE, strict=True))
    return panel["price"].astype(float).map(by_price).rename("surprise")


@pytest.mark.parametrize("call", BESIDE)
def test_a_lone_series_may_be_dated_in_any_of_these_ways(call):
    expected = BESIDE[call](written_like(PANEL))
    for habit, panel in SAME.items():
        if "column" not in habit:
            np.testing.assert_allclose(BESIDE[call](written_like(panel)), expected, err_msg=habit)
    np.testing.assert_allclose(BESIDE[call](written_like(PANEL).to_frame()), expected)
    for habit in ("a year twice", "Berlin in UTC", "integers that restart", "two levels"):
        panel, words = REFUSED[habit]
        with pytest.raises(PanelError, match=words):
            BESIDE[call](written_like(panel))


@pytest.mark.parametrize("code", ["Q-MAR", "Q-JUN", "Y-JUN"])
@pytest.mark.parametrize("write", [str, lambda period: period])
def test_a_fiscal_period_is_excluded_as_the_panel_names_it(code, write):
    panel = PANEL.set_axis(pd.period_range("1940-01", periods=80, freq=code))
    model = VAR(panel, 1, exclude=write(panel.index[40]))
    assert model.exclude == model.fit().model.exclude == (panel.index[40],)


def test_columns_may_be_numbered():
    numbered = PANEL.set_axis(range(4), axis=1)
    np.testing.assert_allclose(CALLS["VAR"](numbered), CALLS["VAR"](PANEL))
    np.testing.assert_allclose(hp_moments(numbered, reference=0), hp_moments(PANEL))
    assert Explosive(numbered[[2]]).series.name == "2"
    assert list(ExplosivePanel(numbered).panel) == list("0123")


def test_several_columns_are_not_one_series():
    with pytest.raises(PanelError, match="4 series"):
        Explosive(PANEL)


def test_moments_with_a_first_row_missing_are_those_of_the_rest():
    ragged = PANEL.assign(gdp=PANEL["gdp"].diff())
    with pytest.warns(UserWarning, match="1960Q2 to 1979Q4"):
        pd.testing.assert_frame_equal(hp_moments(ragged), hp_moments(ragged.iloc[1:]))


@pytest.fixture(scope="module")
def us():
    with pytest.warns(UserWarning, match="bundled"):
        return load_panel("shocks")


@pytest.mark.parametrize("call", ["BubbleVAR", "SwitchingSVAR"])
@pytest.mark.parametrize("base", ["first period", "a year's mean", "none"])
def test_indexes_in_place_of_logs_are_flagged(call, base, us):
    panel, logs = us[NAMES], ["gdp", "dividend", "price"]
    CALLS[call](panel)
    levels = np.exp(panel[logs] / 100)
    bases = {"first period": levels.iloc[0], "a year's mean": levels.loc["2010"].mean()}
    levels = 100 * levels / bases.get(base, 1.3 * levels.mean())
    with pytest.warns(ScaleWarning) as warned:
        CALLS[call](panel.assign(**levels))
    assert any("100 × log" in str(warning.message) for warning in warned)


def test_logs_in_any_base_pass_and_levels_for_growth_do_not(us):
    logs = us[["gdp", "dividend", "price"]]
    for shifted in (logs - logs.iloc[0], logs - logs.min() + 1, logs - logs.mean() + 100):
        assert not warn_about_units(shifted, list(logs), [])
    assert not warn_about_units(logs.diff(), [], [], growth=list(logs))
    with pytest.warns(ScaleWarning, match="looks like a level"):
        assert len(warn_about_units(logs - logs.mean(), [], [], growth=list(logs))) == 3


WRITINGS = [
    lambda periods: periods,
    lambda periods: periods.astype(str),
    lambda periods: periods.to_timestamp(),
    lambda periods: periods.to_timestamp(how="end").tz_localize("Asia/Tokyo"),
    lambda periods: (periods.to_timestamp() + datetime.timedelta(9)).strftime("%d/%m/%Y"),
    lambda periods: periods.to_timestamp(how="end").strftime("%m/%d/%Y"),
    lambda periods: periods.to_timestamp(how="end").strftime("%Y%m%d").astype(int),
    lambda periods: periods.to_timestamp().date,
]
spans_of_periods = st.builds(
    lambda year, month, count, code: pd.period_range(f"{year}-{month}", periods=count, freq=code),
    st.integers(1900, 2030),
    st.integers(1, 12),
    st.integers(14, 40),
    st.sampled_from("MQY"),
)
DTYPES = ["int16", "uint8", "float32", "Int64", "Float64", object, str, "category"]


@pytest.mark.parametrize("write", WRITINGS)
@given(periods=spans_of_periods, dtype=st.sampled_from(DTYPES), seed=st.integers(0, 9))
def test_any_order_writing_and_dtype_read_back_the_same(write, periods, dtype, seed):
    truth = pd.DataFrame({"x": np.arange(len(periods))}, periods)
    written = truth.astype(dtype).set_axis(write(periods)).sample(frac=1, random_state=seed)
    pd.testing.assert_frame_equal(checked_panel(written), truth.astype(float), check_names=False)
    assert checked_timeline(written).frame["x"].tolist() == truth["x"].tolist()


@given(spans_of_periods, st.sampled_from(WRITINGS), st.integers(1, 12))
def test_any_dropped_row_is_named(periods, write, row):
    written = pd.DataFrame({"x": 1.0}, write(periods.delete(row)))
    for check in (checked_panel, checked_timeline):
        with pytest.raises(PanelError, match=str(periods[row])):
            check(written)
