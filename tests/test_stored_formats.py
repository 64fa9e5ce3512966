"""Files that released versions wrote must keep opening. Never regenerate those in stored/."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from data_sources import cache as disk_cache
from empirics.switching import Regimes

STORED = Path(__file__).parent / "stored"


def test_draws_of_format_1_load_whole():
    result = Regimes.load(STORED / "draws-1.nc")
    assert result.model.switching.name == "3v2c-q" and result._posterior.chains == 2
    assert result.probabilities["high_finance"]["1961Q1":"1964Q4"].min() > 0.9
    impact = result.responses.estimate.sel(shock="policy", variable="price", horizon=0)
    assert impact.sel(regime="low_finance") == pytest.approx(-5, abs=1.5)
    assert all(len(table) for table in result.tables().values())


def test_results_and_the_spec_of_format_1_repeat(bubbles):
    bubbles("repeat", STORED / "results-1.json", "--data", "bundled")
    statistics = pd.read_csv("reports/repeat/tables/explosive.csv").set_index("statistic")
    assert statistics["value"]["gsadf"] == pytest.approx(4.3053084, abs=1e-6)


def test_a_cache_entry_of_format_1_loads():
    shutil.copy(STORED / "cache-1.zip", disk_cache._path("key"))
    assert disk_cache.load("key").content == b"observation_date,X\n2000-01-01,1\n"
