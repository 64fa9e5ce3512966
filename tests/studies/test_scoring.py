"""The rules by which the scorecard judges and counts."""

import pytest

from studies.models import scoring
from studies.replicate import _counts, command

PUBLISHED = """
[items]
size = { item = "Size", published = 2.0, tolerance = 0.5, reason = "why" }
size_again = { item = "Size again", published = 2.0, tolerance = 0.5, repeat = true }
small = { item = "Small", published = 0.1, tolerance = 0.2 }
zero = { item = "Zero", published = 0.0, tolerance = 0.2 }
sign = { item = "Sign" }
mean = { item = "Mean", published = 1.0, tolerance = 0.1, data = true }
absent = { item = "Absent" }

[readings.other]
title = "read otherwise"
items = ["si?e", "sign"]
note = "Chosen."
tolerances = { size = 0.01 }

[reasons]
why = "Because."
"""
VALUES = {"size": 2.1, "size_again": 2.1, "small": 0.1, "zero": 0.0, "sign": True, "mean": 2.0}


@pytest.fixture
def score(tmp_path):
    (file := tmp_path / "published.toml").write_text(PUBLISHED, encoding="utf-8")
    return lambda values, **more: scoring.score(file, values, **more).set_index("item")


def test_a_row_that_zero_would_pass_is_inconclusive_unless_zero_is_the_claim(score):
    verdicts = score(VALUES)["verdict"]
    assert list(verdicts[["Size", "Small", "Zero", "Mean", "Absent"]]) == [
        "reproduced",
        "inconclusive",
        "reproduced",
        "differs",
        "needs data",
    ]
    assert score(VALUES | {"small": 1.0})["verdict"]["Small"] == "differs"


def test_a_degenerate_fit_can_miss_but_not_pass(score):
    doubt = {"size": "On a bound."}
    for value, expected in {
        2.0: ["inconclusive", "On a bound."],
        9.0: ["differs", "Because."],
    }.items():
        row = score({"size": value}, degenerate=doubt).loc["Size"]
        assert list(row[["verdict", "note"]]) == expected


def test_only_a_reversed_verdict_flips(score):
    variants = {"a=1": {"size": 3.0, "sign": True, "mean": 1.0}, "a=2": {"size": 1.9}}
    card = score(VALUES, variants=variants)
    assert card["flips_with"][card["flips_with"] != ""].to_dict() == {"Size": "a=1", "Mean": "a=1"}
    assert card["note"]["Size"] == "The verdict flips with a=1."


def test_another_reading_is_fitted_and_counted_apart_and_a_repeat_not_at_all(score):
    card = score(VALUES | scoring.under("other", {"size": 2.1, "sign": True}))
    assert list(card.index[card["fitted"]]) == ["Size (read otherwise)", "Sign (read otherwise)"]
    table = _counts.counts(card)
    assert table[list(scoring.VERDICTS)].T.to_dict("list") == {
        "Model: numbers": [2, 0, 1, 0],
        "Model: yes or no": [1, 0, 0, 1],
        "Data only": [0, 1, 0, 0],
        "Fitted": [1, 1, 0, 0],
    }
    totals = _counts.totals(table)
    assert (totals["reproduced"], totals["fitted"], totals["fitted_differs"]) == (3, 2, 1)


@pytest.mark.parametrize(
    ("values", "degenerate", "lost"),
    [
        ({"size": 1.6}, {}, False),
        ({"size": 2.55}, {}, False),  # Outside its tolerance, but by another processor's noise.
        ({"size": 2.7}, {}, True),
        ({"size": 2.45}, {"size": "On a bound."}, True),
        ({"size": float("nan")}, {}, True),
        ({}, {}, True),
    ],
)
def test_a_row_is_lost_unless_it_passes_or_has_barely_moved(score, values, degenerate, lost):
    def card(*args, **more):
        return score(*args, **more).reset_index().assign(paper="p")

    before = card({"size": 2.45}).query("verdict == 'reproduced'")[["paper", "item", "computed"]]
    assert command.regressions(before, card(values, degenerate=degenerate)) == ["p: Size"] * lost
