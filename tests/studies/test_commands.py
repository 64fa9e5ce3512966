import json
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from studies import report_figures
from studies.inputs.options import Options, StudyError
from studies.regimes.command import rank
from studies.shocks import command as shocks
from tests.simulated import bubble_economy, switching_economy

COLUMNS = {
    "shocks/panel": "date tfp gdp dividend price real_rate",
    "shocks/decomposition": "date price fundamental gap",
    "shocks/shocks": "date tfp news bubble",
    "shocks/irf": "shock variable horizon estimate lower upper",
    "shocks/fevd": "shock variable horizon share",
    "regimes/panel": "date gdp dividend inflation commodity_inflation policy_rate price",
    "regimes/probabilities": "date high_finance",
    "regimes/irf": "shock variable horizon estimate lower upper regime",
    "regimes/episodes": "method regime start end",
    "regimes/mdd": "model method log_mdd std_error",
}


def test_the_main_job_writes_the_promised_files(bubbles, tmp_path):
    output = bubbles("run", "--draws", 200, "--jobs", 2, "--out", "out").stdout
    assert output.rstrip().endswith("index.html") and "stand-ins" in output
    for name, columns in COLUMNS.items():
        table = pd.read_csv(tmp_path / "out" / f"{name.replace('/', '/tables/')}.csv")
        assert list(table)[: len(columns.split())] == columns.split()
    results = json.loads((tmp_path / "out/shocks/results.json").read_text())
    assert results["headline"]["gap_peak"] == "2000Q3"
    assert results["headline"]["bubble_shares"]["gdp"] == pytest.approx(0.51, abs=0.02)
    assert all(len(origin["sha256"]) == 64 for origin in results["inputs"])
    assert "stand-ins" in (tmp_path / "out/index.html").read_text()
    assert "Stand-in for TFP" in (tmp_path / "out/shocks/report.html").read_text()
    assert not list((tmp_path / "out").rglob("unfinished-chains"))


def test_provider_files_give_the_known_figures_and_show_the_collapse(shared):
    report = shocks.study(Options(data=str(shared / "data"), draws=0))
    assert report.headline["bubble_peak"]["firms"] == pytest.approx(0.477, abs=0.001)
    assert report.headline["bubble_shares"]["gdp"] == pytest.approx(0.576, abs=0.001)
    assert str(report.headline["gap_peak"]) == "2000Q3"
    assert any("0.7% (sample ending 2019Q4)" in text for text in report.findings)
    assert {"VIX", "Exit rate", "Discount factor 0.75"} <= set(report.tables["robustness"]["check"])


@pytest.mark.parametrize("code", ["M", "Y"])
def test_a_panel_at_any_frequency_with_awkward_names(tmp_path, code):
    panel = (
        bubble_economy(240)[0]
        .drop(columns=["tfp", "gdp"])
        .rename(columns={"confidence": "=<i>$a$", "price": "Price"})
    )
    panel.set_axis(pd.period_range("1780", periods=240, freq=code)).to_csv(
        tmp_path / "p.csv", sep=";", decimal=","
    )
    report = shocks.study(Options(panel=tmp_path / "p.csv", draws=20))
    assert report.settings["horizon"] == {"M": 120, "Y": 10}[code]
    assert any("not purged" in text for text in report.cautions)
    assert "=<i>$a$" in set(report.tables["irf"]["variable"])


def test_several_models_are_ranked_and_a_run_repeats_exactly(bubbles, tmp_path):
    switching_economy()[0].to_csv(tmp_path / "p.csv")
    spec = """
        variables.price.source = "unused"
        settings.lags = 1
        settings.custom.mine = { variance_regimes = 2, coefficients = [{ equations = "price" }] }
    """
    (tmp_path / "s.toml").write_text(spec)
    output = bubbles(
        "regimes",
        "--panel",
        "p.csv",
        "--spec",
        "s.toml",
        "--model",
        "mine",
        "--model",
        "linear",
        "--draws",
        400,
        "--jobs",
        2,
    )
    assert "the order is mine, linear" in output.stdout
    (tmp_path / "s.toml").unlink()
    assert "identical" in bubbles("repeat", "reports/regimes", "--jobs", 1).stdout
    for name in ("irf", "mdd", "probabilities"):
        first, second = (
            (tmp_path / f"reports/{run}/tables/{name}.csv").read_text()
            for run in ("regimes", "repeat")
        )
        assert first == second


def test_a_repeat_on_changed_data_is_refused(bubbles, tmp_path):
    walk = pd.DataFrame(
        {"a": np.random.default_rng(0).normal(size=60).cumsum(), "b": 1.0}, range(1950, 2010)
    )
    walk.to_csv(tmp_path / "x.csv", index_label="year")
    assert "--column with one of: a, b" in bubbles("explosive", "x.csv", status=2).stderr
    bubbles("explosive", "x.csv", "--column", "a", "--critical", "wild", "--lags", 1, "--draws", 50)
    assert list(pd.read_csv("reports/explosive/tables/explosive.csv")["statistic"]) == [
        "adf",
        "sadf",
        "gsadf",
    ]
    (walk + 1).to_csv(tmp_path / "x.csv", index_label="year")
    assert "have changed" in bubbles("repeat", "reports/explosive/results.json", status=2).stderr


def test_differences_within_monte_carlo_error_are_ties():
    mdd = pd.DataFrame({"model": list("aabc"), "log_mdd": [10, 99, 20, 19.5], "std_error": 0.4})
    table = rank(mdd)
    assert list(table["model"]) == list("bca") and list(table["tied_with_above"]) == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("shocks --start 2015", "Too few observations: 2015Q1 to 2016Q4"),
        ("shocks --start 2030 --end 2031", "is empty"),
        ("shocks --end soon", "'soon' is not a period"),
        ("shocks --data nowhere", "no folder 'nowhere'"),
        ("shocks --panel absent.csv", "absent.csv cannot be read"),
        ("shocks --vintage 2005-01-01", "--data live"),
        ("regimes --model 3v2c-qr", "Did you mean"),
        ("regimes --draws 999999999999", "number of draws"),
        ("model larn", "Did you mean 'larin'"),
        ("model ms-olg --set nonsense=1", "[assumed]"),
        ("model ms-olg --set oops", "KEY=VALUE"),
        ("estimate larin", "calibrated, not estimated"),
        ("monitor --as-of yesterday", "not a period"),
        ("replicate --paper larn", "Did you mean 'larin'"),
        ("init shock", "Did you mean 'shocks'"),
    ],
)
def test_bad_input_ends_with_one_message_and_writes_nothing(bubbles, tmp_path, arguments, words):
    assert words in bubbles(*arguments.split(), status=2).stderr
    assert not list(tmp_path.iterdir())


def test_help_lists_a_models_parameters(bubbles):
    assert "habit" in bubbles("model", "miao-wang-xu", "--help").stdout


def test_help_imports_nothing_heavy():
    code = "import sys, studies.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )


def test_the_scorecard_check_fails_when_a_row_is_lost(bubbles, tmp_path, monkeypatch):
    from studies.models.ms_olg import _claims

    monkeypatch.setattr(_claims, "scorecard", _claims.data_scorecard)
    (tmp_path / "old.csv").write_text(
        "paper,item,verdict,computed\nciccarone,Table B1: three variance regimes beat "
        "two,reproduced,1\n"
        "larin,x,reproduced,1"
    )
    result = bubbles("replicate", "--paper", "ciccarone", "--check", "old.csv", status=1)
    assert result.stderr.count("No longer reproduced") == 1
    card = pd.read_csv("reports/replicate/tables/scorecard.csv")
    assert list(card)[:7] == [
        "paper",
        "item",
        "published",
        "computed",
        "tolerance",
        "verdict",
        "note",
    ]
    assert set(card["verdict"]) == {"needs data"}


def test_python_gets_a_reports_figures_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning) as warned, matplotlib.rc_context({"axes.titlesize": 17}):
        figures = report_figures("bubbles shocks --form ratio --draws 20 --start 1990")
    assert any("Stand-in for TFP" in str(each.message) for each in warned)
    assert {"sample_ends", "specification_curve", "robustness"} <= set(figures)
    titles = [text for text in figures["sample_ends"].findobj(Text) if text.get_fontsize() == 17]
    assert any(text.get_text() for text in titles) and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("shock", "Did you mean 'shocks'"),
        ("init shocks", "no command with a report"),
        ("shocks --end soon", "'soon' is not a period"),
        ("shocks --from 1990", "No such option"),
        ("shocks --out here", "leave --out out"),
        ("explosive 'open", "cannot be read"),
    ],
)
def test_a_bad_command_from_python_raises(command, words):
    with pytest.raises(StudyError, match=words):
        report_figures(command)
