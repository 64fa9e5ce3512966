from dataclasses import replace

import pandas as pd
import pytest

from empirics.bayes.storage import load_draws
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from studies.inputs import loading
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import builtin_text
from studies.models import guerron_hirano_jinnai as study
from studies.models.guerron_hirano_jinnai import _versions as versions
from studies.models.guerron_hirano_jinnai._data import SPEC, Observed
from studies.report.content import Report

MODEL, OPTIONS = GuerronHiranoJinnai(), Options(jobs=1)
DATES = "1999Q1 to 2000Q4, 2006Q4 to 2008Q3"


def with_settings(folder, text):
    (path := folder / "spec.toml").write_text(builtin_text(SPEC) + text, encoding="utf-8")
    return replace(OPTIONS, spec=path)


@pytest.mark.parametrize(("phi", "equilibrium"), [(0.19, "recurrent"), (0.95, "loose")])
def test_published_values_stand_only_beside_the_published_parameters(phi, equilibrium):
    report = Report("model", "")
    study.PAPER.describe(MODEL.replace(phi=phi), report, OPTIONS)
    assert report.headline["equilibrium"] == equilibrium
    assert ("published" in report.tables["impacts"]) == (phi == 0.19)
    assert any("30 of the 30" in finding for finding in report.findings) == (phi == 0.19)
    assert not report.cautions


def test_scorecard_on_provider_files(shared):
    card = study.PAPER.scorecard(replace(OPTIONS, data=str(shared / "data")))
    misses = card[card["verdict"] != "reproduced"]
    assert list(misses["verdict"]) == ["differs"] * 6
    expected = ["larger", "2 points", "productivity", "preference", "tighter", "two regimes"]
    for item, words in zip(misses["item"], expected, strict=True):
        assert words in item


def test_estimate_on_bundled_data_and_its_panel_read_back(tmp_path):
    options = replace(with_settings(tmp_path, "sensitivity = false\nchains = 1"), draws=40)
    report = study.PAPER.estimate(MODEL, options)
    assert versions._spells(report.tables["probabilities"].set_index("date")["bubbly"]) == DATES
    assert list(report.tables["episodes"]["regime"]) == ["bubbly"] * 2
    for words in ("Stand-in", "reconstructed", "no independent", "Not dated", "not converged"):
        assert any(words in caution for caution in report.cautions)
    assert report.headline["no_bubble_came"] < 0 < report.headline["no_bubble_expected"]
    report.files["draws.nc"](tmp_path / "draws.nc")
    assert load_draws(tmp_path / "draws.nc", SPEC)[0]["posterior"].sizes["draw"] == 40

    report.tables["panel"].to_csv(tmp_path / "panel.csv", index=False)
    again = Observed.of(loading.load(SPEC, replace(OPTIONS, panel=tmp_path / "panel.csv")))
    mode = list(report.headline["mode"].values())
    likelihood = again.fit(MODEL, "stock_ratio").problem.log_likelihood(mode)
    assert likelihood == pytest.approx(report.headline["log_likelihood"])


def test_sensitivity_counts_the_choices_that_move_the_dates(monkeypatch):
    few = ["Baseline", "Ratio in levels", "No constants", "Measurement errors fixed"]
    monkeypatch.setattr(versions, "_CHOICES", {name: versions._CHOICES[name] for name in few})
    report = Report("estimate", "")
    versions.describe_sensitivity(MODEL, Observed.of(loading.load(SPEC, OPTIONS)), report, OPTIONS)
    assert list(report.tables["sensitivity"]["same_dates"]) == [True, False, True]
    assert report.headline == {"choices_tried": 2, "choices_changing_dates": 1}


def test_the_reading_runs_to_the_latest_quarter_and_treats_2020():
    reading = study.PAPER.gauge.read(OPTIONS)
    assert reading.values.index[-1] >= pd.Period("2022Q3")
    assert versions._spells(reading.values[:"2019"]) == DATES
    assert reading.lower["2007Q2"] > 0.5 > reading.upper["1993Q1"]
    assert any("2020Q1 to 2020Q4" in caution for caution in reading.cautions)


def test_nothing_after_the_end_or_in_a_missing_quarter_is_used():
    loaded = loading.load(SPEC, replace(OPTIONS, end="2021Q2"))
    spoilt = loaded.extended.copy()
    spoilt.loc["2021Q3":] *= 9
    spoilt.loc["2020Q1":"2020Q4"] *= 9
    clean, dirty = (
        Observed.of(replace(loaded, extended=data)).sample("stock_ratio")
        for data in (loaded.extended, spoilt)
    )
    assert clean.index[-1] == pd.Period("2021Q2")
    pd.testing.assert_frame_equal(clean, dirty)


def test_bad_input_is_refused(tmp_path):
    with pytest.raises(StudyError, match="credit_ratio"):
        study.PAPER.estimate(MODEL, with_settings(tmp_path, 'ratio = "credit_ratio"'))
    (path := tmp_path / "panel.csv").write_text("date,gdp\n2000Q1,1\n2000Q2,2\n2000Q3,3\n")
    with pytest.raises(StudyError, match="needs 'gdp_growth'"):
        study.PAPER.estimate(MODEL, replace(OPTIONS, panel=path))
