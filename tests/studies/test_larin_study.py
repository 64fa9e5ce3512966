import numpy as np
import pandas as pd
import pytest

from empirics.structural.larin import Larin
from studies.inputs.options import Options, StudyError
from studies.models import larin
from studies.models.larin import _claims
from studies.models.larin._moments import cycle_statistics
from studies.report import Report

QUICK = {"path_length": 30, "burn_in": 0}


def described(model, **options):
    report = Report("model", model.title)
    larin.PAPER.describe(model, report, Options(draws=1, jobs=1, **options))
    return report


def test_cycle_statistics_against_a_dense_filter():
    logs = np.random.default_rng(0).standard_normal((60, 2)).cumsum(axis=0)
    curvature = np.diff(np.eye(60), 2, axis=0)
    output, other = (logs - np.linalg.solve(np.eye(60) + 6.25 * curvature.T @ curvature, logs)).T
    expected = [
        other.std(ddof=1),
        other.std() / output.std(),
        np.corrcoef(other[1:], other[:-1])[0, 1],
        np.corrcoef(other, output)[0, 1],
    ]
    found = cycle_statistics(pd.DataFrame(logs, columns=["output", "other"]))
    assert list(found["other"]) == pytest.approx(expected)


def test_scorecard_reproduces_table_4_and_explains_every_miss(monkeypatch):
    monkeypatch.setattr(_claims, "_SCORED_SAMPLES", 2)
    monkeypatch.setattr(_claims, "_SCORED_PATH", 70)
    monkeypatch.setattr(_claims, "_SURVIVAL", 1)
    card = larin.PAPER.scorecard(Options(jobs=1)).set_index("item")
    verdict = card["verdict"]
    # This cell lies at the edge of its tolerance, and is held closely instead.
    edge = "Table 4, TFP shocks, consumption: relative s.d."
    assert card.loc[edge, "computed"] == pytest.approx(0.2441, abs=0.002)
    bound = "TFP shock without bubbles: investment rises by more than 8%"
    assert verdict[bound] == "differs"
    rest = verdict.drop([edge, bound])
    for start in ("Table 4", "Steady state, elastic", "TFP shock without", "Table 3, US output"):
        assert set(rest[rest.index.str.startswith(start)]) <= {"reproduced", "inconclusive"}
    assert verdict["Table 5, TFP shocks, consumption: correlation with output"] == "differs"
    assert card.loc["TFP shock, elastic labour: consumption on impact, %", "computed"] == (
        pytest.approx(0.85, abs=0.005)
    )
    inverted = verdict.filter(regex="Table 5, TFP.*inverted")
    assert len(inverted) == 14 and (inverted == "differs").sum() <= 4
    assert (card.loc[verdict != "reproduced", "note"] != "").all()


def test_published_values_appear_only_at_published_parameters():
    paper, other = described(Larin()), described(Larin(theta=0.1, **QUICK), end="2000")
    for table in ("moments", "data_moments"):
        assert "published" in paper.tables[table]
        assert "published" not in other.tables[table]
    assert "published_steady_state" in paper.tables.keys() - other.tables.keys()
    assert other.headline["bubble"] < paper.headline["bubble"]


def test_samples_without_an_equilibrium_are_reported():
    report = described(Larin(labour="elastic", p=0.995, tfp_volatility=0, **QUICK))
    assert report.tables["equilibrium_checks"]["dropped"].tolist() == [1]
    assert any("1 of 1 samples are left out" in caution for caution in report.cautions)


def test_an_economy_without_shocks_has_no_cycles_and_short_data_are_refused():
    still = Larin(theta=0, tfp_volatility=0, **QUICK)
    assert not {"moments", "episode"} & described(still).tables.keys()
    with pytest.raises(StudyError, match="at least 10 years"):
        described(still, start="2005")
