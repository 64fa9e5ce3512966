import json

import numpy as np
import pandas as pd
import pytest

from empirics.bayes.storage import load_draws
from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.miao_wang_xu._posterior import posterior
from empirics.structural.miao_wang_xu._sample import Sample
from studies.inputs.options import Options, StudyError
from studies.inputs.price_indexes import tornqvist
from studies.models import miao_wang_xu, scoring
from studies.models.miao_wang_xu._data import load
from studies.report.content import Report
from studies.report.folder import write

PAPER = scoring.load(miao_wang_xu.PUBLISHED)


def scored(options):
    return miao_wang_xu.PAPER.scorecard(options).set_axis(list(PAPER["items"]))


def test_the_models_published_results_reproduce_except_four():
    table = scored(Options())
    differing = list(table.index[table["verdict"] == "differs"])
    assert differing == [
        "impact_investment",
        "transitory_tfp_small",
        "table_4_misprints",
        "true_output_sd",
    ]
    assert table["verdict"]["mode_habit"] == "needs data"
    assert table["computed"]["impact_investment"] == pytest.approx(1.340, abs=1e-3)
    assert table["computed"]["table_4"] == pytest.approx(0.21, abs=0.01)


def test_the_recovered_calibrations_give_the_rival_versions_tables():
    table = scored(Options()).filter(regex="^recovered_", axis=0)
    assert len(table) == 49 and table["fitted"].all()
    assert not table["verdict"].isin(["differs", "needs data"]).any()
    assert table["computed"].filter(like="table_5_no").max() < 0.5  # As for Table 4.


def test_four_misprints_are_the_two_quarter_values():
    shares = MiaoWangXu().variance_shares(1).set_index(["shock", "variable", "horizon"])
    for variable, _, shock in PAPER["table_4"]["misprints"][:4]:
        printed = PAPER["table_4"]["percent"][variable][1][3]
        assert 100 * shares["share"][shock, variable, 1] == pytest.approx(printed, abs=0.15)


@pytest.mark.parametrize("changes", [{}, {"habit": 0.6}, {"version": "no_bubble"}])
def test_published_values_appear_only_at_published_parameters(changes):
    report = Report("model", "")
    miao_wang_xu.PAPER.describe(MiaoWangXu(**changes), report, Options())
    assert ("claims" in report.tables) == (not changes)
    totals = report.tables["fevd"].groupby(["variable", "horizon"])["share"].sum()
    assert totals.to_numpy() == pytest.approx(1)


def test_a_tornqvist_index_is_exact_for_cobb_douglas_spending():
    prices = pd.DataFrame({"a": [1, 1.2, 0.9], "b": [2, 2.1, 3.0]})
    spending = pd.DataFrame({"a": [1, 2, 5.0], "b": [3, 6, 15.0]})
    exact = prices["a"] ** 0.25 * prices["b"] ** 0.75
    assert list(tornqvist(spending, prices)) == pytest.approx(list(100 * exact / exact[0]))


def test_estimate_on_the_bundled_data_writes_a_report_that_adds_up(tmp_path):
    free = ("habit", "sentiment_sd", "labor_sd")
    model = MiaoWangXu(**{n: v[1] for n, v in PAPER["table_2"].items() if n not in free})
    report = miao_wang_xu.PAPER.estimate(model, Options(draws=800, out=tmp_path, jobs=1))
    assert (tmp_path / "unfinished-chains" / "no_bubble").is_dir()
    figures, report.figures = report.figures, {}
    report.blocks = [block for block in report.blocks if block.kind != "figure"]
    write(report, tmp_path)
    tables, results = report.tables, json.loads((tmp_path / "results.json").read_text())
    assert {"decomposition", "episode_1", "episode_2", "var", "posterior", "ist_alone"} <= set(
        figures
    )
    assert not (tmp_path / "unfinished-chains").exists()
    assert set(load_draws(tmp_path / "draws.nc", "miao_wang_xu")[0]["posterior"]) == set(free)
    assert max(results["headline"]["log_mdd"].items(), key=lambda x: x[1])[0] == "baseline"
    assert "published" not in tables["mdd"]
    assert sum("Stand-in" in caution for caution in report.cautions) == 6
    assert any("not converged" in caution for caution in report.cautions)
    parts = tables["contributions"].query("variable == 'investment'").groupby("date")
    yearly = tables["panel"]["investment_growth"].rolling(4).sum()[4:]
    assert parts["contribution"].sum().to_numpy() == pytest.approx(yearly.to_numpy())
    again = load(Options(panel=tmp_path / "tables" / "panel.csv")).panel
    assert again.to_numpy() == pytest.approx(tables["panel"].iloc[:, 1:].to_numpy())


def test_the_reading_skips_2020_and_stops_at_the_end():
    options = Options(start="1995Q1", end="2021Q2", jobs=1)
    panel, reading = load(options).panel, miao_wang_xu.PAPER.gauge.read(options)
    assert list(panel.index[panel.isna().any(axis=1)].year) == [2020] * 4
    assert panel["stock_price_growth"].notna().all()
    assert panel.equals(load(Options(start="1995Q1", end="latest")).panel[:"2021Q2"])
    assert reading.values.index[-1] == pd.Period("2021Q2")
    assert reading.values.idxmax().year in (1998, 1999, 2000)
    assert ((reading.lower < reading.values) & (reading.values < reading.upper)).all()
    assert any("2020Q1 to 2020Q4" in caution for caution in reading.cautions)


def test_an_estimate_without_draws_is_refused():
    with pytest.raises(StudyError, match="needs draws"):
        miao_wang_xu.PAPER.estimate(MiaoWangXu(), Options(draws=0))


def test_the_papers_data_give_the_reference_estimates(shared):
    options = Options(data=str(shared / "data"), draws=400, jobs=1)
    table = scored(options)
    computed = table["computed"]
    assert not (table["verdict"] == "needs data").any()
    assert (table["verdict"].filter(regex="^data_|^ranking|^consumer") == "reproduced").sum() == 24
    assert "not converged" in table["note"]["mean_habit"] and not table["note"]["mode_habit"]
    laplace = computed[["laplace_baseline", "laplace_no_bubble", "laplace_no_sentiment"]]
    assert list(laplace) == pytest.approx([2063.7, 1961.1, 1887.7], abs=0.2)
    nearest = computed[["nearest_laplace_no_bubble", "nearest_laplace_no_sentiment"]]
    assert list(nearest) == pytest.approx([1883.4, 1802.6], abs=0.3)
    modes = computed[["mode_collateral", "mode_elasticity", "mode_sentiment_sd"]]
    assert list(modes) == pytest.approx([0.407, 2.05, 0.283], rel=0.01)

    model = MiaoWangXu(**{name: values[0] for name, values in PAPER["table_2"].items()})
    data = Sample.of(load(options).panel, model.values, "auto").centred
    target, (start, *_) = posterior(model.solved.vector, "baseline", data)
    assert target.log_likelihood(start) == pytest.approx(2100.73, abs=0.05)
    assert target.priors.log_density(start) == pytest.approx(4.3735, abs=0.005)


def test_fred_series_alone_track_the_papers(shared, tmp_path):
    for name in ("2026-02-QD.csv", "2026-02-MD.csv", "CNP16OV.csv", "PNFI.csv", "PCDG.xlsx",
                 "PCND.xlsx", "PCESV.xlsx"):  # fmt: skip
        (tmp_path / name).symlink_to(shared / "data" / "fred" / name)
    fred, papers = load(Options(data=str(tmp_path))), load(Options(data=str(shared / "data")))
    assert papers.is_papers and not fred.is_papers
    correlations = fred.panel.corrwith(papers.panel).to_numpy()
    assert correlations == pytest.approx(np.array([0.87, 0.93, 1, 0.83, 0.998]), abs=0.01)
