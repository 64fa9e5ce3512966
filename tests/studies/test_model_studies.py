import pandas as pd
import pytest

from studies.compare import command as compare
from studies.inputs.options import Options
from studies.validate import command as validate


def test_model_reports_each_regimes_steady_state(bubbles):
    bubbles("model", "guerron-hirano-jinnai", "--set", "phi=0.15", "--out", "out")
    steady = pd.read_csv("out/tables/steady_state.csv").set_index(["name", "regime"])["value"]
    assert steady["bubble", "fundamental"] == 0 < steady["bubble", "bubbly"]
    assert 1 < steady["growth", "fundamental"] < steady["growth", "bubbly"] < 1.02


def test_compare_names_what_the_data_lack():
    report = compare.study(Options(draws=100), "tang-zhang", samples=10)
    assert any("data lack them" in text and "firms" in text for text in report.cautions)
    assert {"fit", "fit_like_for_like", "moments"} <= set(report.tables)
    unit = report.tables["irf"].query("variable == 'gdp' and horizon == 2").iloc[0]
    assert (unit["estimate"], unit["model"]) == pytest.approx((1, 1))


def test_validate_holds_the_estimate_against_the_raw_price_and_a_placebo():
    report = validate.study(Options(), "tang-zhang", samples=40)
    row = report.tables["validation"].set_index("method").loc["max-FEV"]
    assert row["bubble"] > 0.85 and row["raw_price"] > 0.85
    assert (
        report.tables["max_fev_placebo"]["gap_sd"].median()
        < report.tables["max_fev"]["gap_sd"].median() / 2
    )
