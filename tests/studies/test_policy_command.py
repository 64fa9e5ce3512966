"""``bubbles policy``, and the projections in the shocks report."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from data_sources import DataError, open_source, read_table
from empirics.identification import Recursive
from empirics.responses import Responses
from empirics.var import VAR
from studies.inputs.options import Options, StudyError
from studies.policy._answers import Answer
from studies.policy.command import study
from studies.report.content import Report
from studies.shocks import _projections
from studies.shocks.command import fit
from tests import policy_economy

PANEL, _, SURPRISE = policy_economy.simulate(400)


@pytest.fixture
def files(tmp_path):
    """A panel, and surprises that are split over two announcements a quarter."""
    PANEL.to_csv(tmp_path / "panel.csv")
    halves = [(SURPRISE / 2).set_axis(SURPRISE.index.asfreq("D", "start") + d) for d in (20, 66)]
    pd.concat(halves).sort_index().to_csv(tmp_path / "meetings.csv")
    SURPRISE.groupby(SURPRISE.index.asfreq("Y")).sum().to_csv(tmp_path / "years.csv")
    return Options(panel=tmp_path / "panel.csv", draws=0, jobs=1), tmp_path


def test_the_instrument_finds_the_true_sign_where_the_order_does_not(bubbles, files):
    _, folder = files
    arguments = "--panel panel.csv --instrument meetings.csv --lags 1 --draws 200 --out out"
    bubbles("policy", *arguments.split())
    results = json.loads((folder / "out/results.json").read_text("utf-8"))
    assert results["headline"]["instrument"]["verdict"] == "pricks"
    assert results["headline"]["recursive"]["verdict"] == "inflates"
    assert "meetings.csv" in str(results["inputs"])
    assert "contradict one another" in (folder / "out/report.html").read_text("utf-8")

    # One point a year is a quarter of a point a quarter, or 2.5 standard deviations.
    irf = pd.read_csv(folder / "out/tables/irf.csv").set_index(["shock", "variable", "horizon"])
    gap = irf.loc["instrument", "gap", 0]
    assert gap["lower"] < 2.5 * policy_economy.responses(0).loc[0, "gap"] < gap["upper"]
    np.testing.assert_allclose(irf.xs(("policy_rate", 0), level=[1, 2]), 1)
    shocks = pd.read_csv(folder / "out/tables/shocks.csv")
    assert shocks["instrument"].std() == pytest.approx(0.4, rel=0.15)


def test_two_announcements_on_one_day_are_added_up(files):
    options, folder = files
    meetings = pd.read_csv(folder / "meetings.csv", index_col=0)
    twice = pd.concat([meetings[:5] / 4, 3 * meetings[:5] / 4, meetings[5:]]).sort_index()
    twice.to_csv(folder / "twice.csv")
    whole, split = (
        study(options, instrument=str(folder / name)) for name in ("meetings.csv", "twice.csv")
    )
    pd.testing.assert_frame_equal(split.tables["irf"], whole.tables["irf"], atol=1e-6)
    assert any("added up: 1960-01-21" in caution for caution in split.cautions)
    assert any("Prefer monthly data" in caution for caution in split.cautions)
    assert split.findings[0].count("on impact") == 1
    with pytest.raises(DataError, match='repeats = "sum"'):
        read_table(folder / "twice.csv")


def test_annual_rates_give_the_same_answers(files):
    options, folder = files
    rates = {name: 4 * PANEL[name] for name in ("policy_rate", "inflation")}
    PANEL.assign(**rates).to_csv(folder / "annual.csv")
    annual = study(replace(options, panel=folder / "annual.csv"), annual_rates=True)
    pd.testing.assert_frame_equal(annual.tables["irf"], study(options).tables["irf"], atol=1e-6)


def test_bundled_data_need_no_instrument_and_say_how_to_get_one():
    report = study(Options(draws=0))
    assert list(report.headline) == ["recursive", "signs"]
    assert "--instrument" in report.findings[2]


def test_a_weak_instrument_gives_no_verdict(files):
    options, folder = files
    policy_economy.simulate(400, seed=1)[2].to_csv(folder / "noise.csv")
    report = study(replace(options, draws=100), instrument=str(folder / "noise.csv"), lags=1)
    assert report.headline["instrument"]["verdict"] == "unclear"
    assert "too weak" in report.findings[0] and "unbounded" in report.findings[0]
    assert "Under the instrument" not in " ".join(report.findings)


@pytest.mark.parametrize(("mean", "is_marginal"), [(0, False), (1.645, True), (3, False)])
def test_a_band_that_ends_at_zero_is_marginal(mean, is_marginal):
    model = VAR(PANEL, 1)
    answer = Answer("policy_rate", model.fit().identify(Recursive(), horizon=0), model)
    draws = (mean + ndtri(np.linspace(0.001, 0.999, 999))).reshape(-1, 1, 1, 1)
    vars(answer)["responses"] = Responses.from_arrays(
        draws[499], shocks=["policy_rate"], variables=["gap"], draws=draws, level=0.9
    )
    assert answer.is_marginal is is_marginal


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--instrument panel.csv", "holds several series"),
        ("--instrument meetings.csv --instrument-start 2100", "nothing is left"),
        ("--instrument years.csv", "annual but the panel is quarterly, and a sum"),
        ("--instrument absent.csv:x", "absent.csv"),
        ("--instrument jk:MP_pm", "jk:MP_pm"),
        ("--rate funds", "no column 'funds'"),
    ],
)
def test_bad_input_gets_one_message(bubbles, files, arguments, words):
    result = bubbles("policy", "--panel", "panel.csv", *arguments.split(), status=2)
    assert words in " ".join(result.output.split())


def test_gertler_and_karadis_panel_with_the_stock_market(shared, tmp_path):
    folder, source = shared / "instruments/gertler_karadi", open_source(shared / "data")
    table = pd.read_csv(folder / "VAR_data.csv")
    table.index = pd.PeriodIndex.from_fields(**table[["year", "month"]], freq="M").rename("date")
    for name, series in (("dividend", "shiller:D"), ("price", "shiller:P")):
        table[name] = 100 * np.log(source.get(series).values) - table["logcpi"]
    table[["logip", "logcpi", "dividend", "gs1", "ebp", "price"]].to_csv(tmp_path / "panel.csv")
    report = study(
        Options(panel=tmp_path / "panel.csv", draws=0),
        instrument=f"{folder / 'factor_data.csv'}:ff4_tc",
        instrument_start="1991-01",
        policy_rate="gs1",
        price_level="logcpi",
        annual_rates=True,
    )
    gap = report.tables["split"].set_index(["identification", "horizon"])["gap"]
    assert gap["instrument"].tolist()[:3] == pytest.approx([-14.7, -12.6, -5.5], abs=0.05)
    assert gap["recursive"].tolist()[:3] == pytest.approx([0.1, -1.1, 1.1], abs=0.05)


def test_the_shocks_report_projects_the_gap_and_outside_variables():
    options, report = Options(draws=0), Report("shocks", "")
    fitted = fit(options)
    _projections.add(report, fitted.result, fitted.inputs, options, ["tbill", "vix"])
    impacts = report.tables["projections"].query("horizon == 0").set_index("variable")["estimate"]
    in_var = fitted.result.responses.paths("bubble").loc[0]
    assert impacts["price"] == pytest.approx(in_var["price"], rel=0.1)
    assert "tbill" in impacts
    assert [caution[:5] for caution in report.cautions] == ["'vix'"]
    with pytest.raises(StudyError, match="Did you mean 'tbill'"):
        _projections.add(report, fitted.result, fitted.inputs, options, ["tbil"])
