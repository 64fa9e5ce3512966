import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from empirics.dating import Explosive

DAYS = pd.bdate_range("1994-01-03", "1997-12-31", name="date")
STEPS = np.random.default_rng(0).normal(0.003, 0.015, (len(DAYS), 2))
PRICES = pd.DataFrame(100 * np.exp(STEPS.cumsum(axis=0)), DAYS, ["A", "B"])


@pytest.fixture
def explosive(bubbles, monkeypatch):
    """Run the command on a file of prices, without saving figures, and return its results."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)

    def run(*arguments, prices=PRICES, status=0):
        prices.to_csv("p.csv")
        ran = bubbles("explosive", "p.csv", "--draws", 20, "--out", "o", *arguments, status=status)
        return ran.stderr if status else json.loads(Path("o/results.json").read_text("utf-8"))

    return run


def gsadf(series, **settings):
    return pytest.approx(Explosive(series, **settings).fit(20).statistics["value"][2])


def test_several_columns_are_each_tested_and_named_in_logs_at_a_lower_frequency(explosive):
    results = explosive("--column", "A", "--column", "B", "--log", "--frequency", "monthly")
    table = pd.read_csv("o/tables/explosive.csv").set_index(["series", "statistic"])["value"]
    for name, finding in zip("AB", results["findings"], strict=True):
        assert f"'100 × log of {name}' (monthly, 1994-01 to 1997-12)" in finding
        monthly = np.log(PRICES[name].resample("ME").last())
        assert table[f"100 × log of {name}", "gsadf"] == gsadf(monthly)
    assert not any("raw levels" in text or "The frequency" in text for text in results["cautions"])


def test_daily_data_start_on_a_day(explosive):
    results = explosive("--column", "A", "--log", "--start", "1997-01-03", "--frequency", "weekly")
    assert results["headline"]["gsadf"] == gsadf(
        np.log(PRICES.loc["1997-01-06":"1997-12-28", "A"].resample("W").last())
    )


def test_a_joint_test_of_quarterly_means(explosive):
    columns = ("--column", "A", "--column", "B", "--joint", "--log")
    results = explosive(*columns, "--frequency", "quarterly", "--aggregate", "mean")
    assert results["headline"]["gsadf"] == gsadf(np.log(PRICES["A"].resample("QE").mean()))
    assert "the panel of 2 series" in results["findings"][-1]


def test_a_weekly_file_in_levels_is_called_weekly_and_flagged(explosive):
    weekly = PRICES.loc[DAYS.day_of_week == 4, ["A"]]
    results = explosive("--critical", "wild", "--lags", "bic", prices=weekly)
    assert "'A' (weekly, " in results["findings"][0] and results["settings"]["control"] == 104
    assert any("raw levels" in text for text in results["cautions"])


@pytest.mark.parametrize(
    ("arguments", "prices", "words"),
    [
        (["--log"], PRICES[["A"]] - 200, "no logarithm"),
        (["--aggregate", "mean"], PRICES[["A"]], "--aggregate has no use"),
        (["--panel", "p.csv"], PRICES[["A"]], "--panel has no use"),
        (["--joint"], PRICES[["A"]].iloc[:50], "two or more"),
        (["--lags", "hq"], PRICES[["A"]], "aic, bic"),
        (["--frequency", "monthly"], PRICES[["A"]].resample("QE").last().to_period(), "quarterly"),
        ([], PRICES.loc[DAYS.year != 1995, ["A"]], "between 1994-12-30 and 1996-01-01"),
    ],
)
def test_what_cannot_be_done_is_refused(explosive, arguments, prices, words):
    assert words in " ".join(explosive(*arguments, prices=prices, status=2).split())
