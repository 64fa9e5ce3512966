import functools

import pytest

from empirics.structural.tang_zhang import TangZhang
from studies.inputs.options import Options
from studies.models import tang_zhang
from studies.models.tang_zhang import _claims
from studies.report.content import Report

Quick = functools.partial(TangZhang, fine_productivity_states=5, fine_capital_points=30)
Coarse = functools.partial(Quick, productivity_states=5, capital_points=30)


def described(model):
    report = Report("model", "Tang and Zhang")
    tang_zhang.PAPER.describe(model, report, Options())
    return report


def test_the_published_parameters_are_reported_both_ways_beside_the_paper():
    report = described(Quick())
    moments = report.tables["moments"].set_index("moment")
    assert list(moments) == ["no_ceiling", "ceiling", "published", "data"]
    assert moments.loc["pe_large"].tolist() == pytest.approx([123, 8.1, 8.5, 16.36], rel=0.01)
    failed = report.tables["claims"].query("verdict == 'differs'")["item"]
    assert len(failed) == 7
    assert failed.str.contains("P/E|s.d.|consumption|with the ceiling|year 100").all()
    assert set(report.tables["transitions"]["version"]) == {"No ceiling", "Ceiling 1000"}
    assert set(report.figures) == {"life_cycle", "transition", "entry_and_exit"}
    assert any("before simulating" in caution for caution in report.cautions)


def test_the_proper_calibration_shows_the_moments_that_it_gives_up():
    report = described(Quick(calibration="proper"))
    moments = report.tables["moments"].set_index("moment")
    assert moments["published"]["investment_mean"] == 0.141
    assert moments["no_ceiling"]["investment_mean"] < 0.12
    assert "claims" not in report.tables


def test_a_calibrated_economy_without_bubbles_is_not_compared_with_the_paper():
    start = Coarse(initial_bubble=0)
    target = {"new_firm_share": start.moments()["new_firm_share"]}
    report = described(start.calibrate(target, ["entrant_shift"]))
    assert "published" not in report.tables["moments"]
    assert {"claims", "transitions"}.isdisjoint(report.tables)
    assert report.tables["calibration"]["miss"].tolist() == [0]


def test_the_scorecard_computes_every_item(monkeypatch):
    monkeypatch.setattr(_claims, "TangZhang", Quick)
    monkeypatch.setattr(_claims, "_SAMPLES", 8)
    card = _claims.model_scorecard(Options(jobs=1))
    assert set(card["verdict"]) == {"reproduced", "differs"}
    assert card.query("fitted")["item"].str.contains("ceiling|observes A|proper").all()
