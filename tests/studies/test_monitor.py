from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from empirics.core.cautions import Code
from studies.inputs.options import Options
from studies.monitor import command as monitor
from studies.monitor._backtest import calls
from studies.monitor._latest import state_of
from studies.monitor.command import LIMITS
from studies.monitor.readings import Reading
from studies.report import Report
from tests.simulated import bubble_economy, switching_economy


def write_folder(path, change_after=None):
    """Write the bundled series as provider files, scrambling those after a year."""
    path.mkdir()
    for name in ("shiller", "monthly", "quarterly"):
        frame = pd.read_csv(
            resources.files("data_sources") / f"snapshot/{name}.csv", index_col="date"
        )
        later = frame.index.str[:4].astype(int) > (change_after or 9999)
        frame.loc[later] *= np.random.default_rng(0).uniform(0.5, 2, frame.loc[later].shape)
        frame = frame.rename(columns=lambda column: column.removeprefix("shiller:"))
        frame.to_csv(
            path / f"{name}.csv", index_label="Date" if name == "shiller" else "observation_date"
        )
    return str(path)


def test_as_of_uses_nothing_later(tmp_path):
    first, second = (
        monitor.study(Options(data=write_folder(tmp_path / str(year), year), draws=200), "1999Q4")
        for year in (None, 1999)
    )
    latest = first.tables["latest"].set_index("method")
    assert set(latest["status"]) == {"ok"} and len(latest) == 5
    assert latest["bubbly"][["gap", "explosive"]].all() and (latest["age_months"] == 0).all()
    pd.testing.assert_frame_equal(
        first.tables["readings"], second.tables["readings"], check_exact=True
    )


def test_the_pandemic_breaks_no_method():
    report = monitor.study(Options(draws=200))
    latest, warned = report.tables["latest"], {c.partition(": ")[0]: c for c in report.cautions}
    assert warned[f"This method {LIMITS[Code.UNCONVERGED]}"].endswith("High finance (bull market).")
    assert warned[f"Each of these {LIMITS[Code.STAND_IN]}"].count(";") == 3
    assert not any(LIMITS[Code.UNITS] in text or LIMITS[Code.STALE] in text for text in warned)
    assert all(date.year >= 2022 for date in latest["date"]) and np.isfinite(latest["value"]).all()


def test_a_failed_method_is_shown_and_the_others_run(tmp_path):
    panel = bubble_economy()[0]
    panel.assign(confidence=panel["price"]).to_csv(tmp_path / "p.csv")
    report = monitor.study(Options(panel=tmp_path / "p.csv", draws=100))
    status = report.tables["latest"].set_index("method")["status"]
    assert (status["gap"], status["regimes"], status["explosive"]) == (
        "failed",
        "not applicable",
        "ok",
    )
    assert any("failed" in text and "collinear" in text for text in report.findings)


def test_the_backtest_equals_readings_made_as_of_then(tmp_path):
    bubble_economy()[0].to_csv(tmp_path / "p.csv")
    options = Options(panel=tmp_path / "p.csv", draws=50)
    past = monitor.study(options, backtest=True, backtest_from="1999Q4", backtest_step=20).tables[
        "backtest"
    ]
    then = monitor.study(options, "2004Q4").tables["latest"].set_index("method")["value"].dropna()
    stood = past[past["as_of"] == "2004Q4"].set_index("method")["value"]
    assert stood.to_dict() == pytest.approx(then.to_dict())


def test_delays_and_false_alarms():
    dates = pd.period_range("2000Q1", periods=10, freq="Q")
    today = pd.Series([0, 1, 1, 1, 0, 0, 1, 0, 0, 0], dates, dtype=bool)
    past = pd.DataFrame({"date": dates, "bubbly": np.isin(np.arange(10), [3, 4])})
    rows, false = calls("m", today, past)
    assert rows[0][3:] == (dates[3], 6) and rows[1][3] == "missed" and false == [dates[4]]


def test_odd_units_reach_the_top_of_the_page(tmp_path):
    panel = switching_economy()[0]
    panel.assign(policy_rate=panel["policy_rate"] + 5).to_csv(tmp_path / "p.csv")
    report = monitor.study(Options(panel=tmp_path / "p.csv", draws=100), methods=["regimes"])
    assert f"This method {LIMITS[Code.UNITS]}: High finance (bull market)." in report.cautions


def test_agreement_is_the_share_of_same_calls_and_cohens_kappa():
    """Of 20 quarters, both fire in 4, only one in 2, and only the other, a monthly one, in 4."""
    months = pd.period_range("2000-01", periods=60, freq="M")
    quarters = pd.period_range("2000Q1", periods=20, freq="Q")
    first = pd.Series(np.arange(20) < 6, quarters)
    second = pd.Series((np.arange(60) >= 7) & (np.arange(60) <= 30), months)
    readings = {
        name: Reading(flags.astype(float), 0.5, flags, None)
        for name, flags in (("gap", first), ("explosive", second))
    }
    monitor._agreement(report := Report("monitor", ""), readings)
    row = report.tables["agreement"].iloc[0]
    by_chance = 0.3 * 0.4 + 0.7 * 0.6
    assert (row["periods"], row["same_call"]) == (20, 0.7)
    assert row["kappa"] == pytest.approx((0.7 - by_chance) / (1 - by_chance))


@pytest.mark.parametrize(
    ("value", "band", "fires", "state"),
    [
        (2.49, (None, None), False, "above, not yet confirmed"),
        (2.49, (None, None), True, "above"),
        (0.5, (None, None), False, "borderline"),
        (2.49, (0, 3), True, "borderline"),
        (-1, (-2, 0), False, "below"),
    ],
)
def test_each_state(value, band, fires, state):
    row = {"value": value, "threshold": 0.63, "lower": band[0], "upper": band[1], "bubbly": fires}
    assert state_of(row | {"unit": "t ratio"}) == state


@pytest.mark.parametrize(("chance", "state"), [(0.9, "above"), (0.8, "borderline")])
def test_a_known_chance_replaces_the_band(chance, state):
    row = {"value": 44, "threshold": 10, "lower": 0, "upper": 79, "bubbly": True}
    assert state_of(row | {"unit": "log points"}, chance=chance) == state


def test_the_record_is_the_published_one(tmp_path):
    bubble_economy()[0].to_csv(tmp_path / "p.csv")
    report = monitor.study(Options(panel=tmp_path / "p.csv", draws=50), methods=["gap"])
    published = pd.read_csv(Path(__file__).parents[2] / "reports/record.csv")
    scores = published.query("signal == 'gap' and outcome == 'bust'").set_index("study")["auc"]
    stocks, houses = report.headline["methods"]["gap"]["record"].split("for stocks, ")
    assert stocks.startswith(f"{scores['jst-equity']:.2f} [")
    assert houses.startswith(f"{scores['jst-housing']:.2f} [")
