import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data_sources import DataError, open_source
from studies.inputs import catalogue, loading
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import builtin_names, builtin_text, load_spec
from studies.regimes._settings import RegimesSettings
from studies.shocks.command import Settings

MONTHS = pd.period_range("2000-01", "2002-11", freq="M")
STEP = np.arange(len(MONTHS))


@pytest.fixture
def build(tmp_path):
    columns = {
        "a": 100 + STEP,
        "b": 200 + 4 * STEP,
        "rate": 6.0,
        "holed": np.where((STEP == 13) | (STEP == 14), np.nan, 1),
        "zero": STEP - 9,
    }
    pd.DataFrame(columns, MONTHS).to_csv(tmp_path / "m.csv", index_label="date")
    (tmp_path / "y.csv").write_text("year,n\n2000,10\n2001,18\n2002,14")
    days = pd.bdate_range("2000-02-15", "2000-11-10")
    pd.DataFrame({"d": days.month}, days).to_csv(tmp_path / "d.csv", index_label="date")

    def run(recipe, top="", **options):
        (tmp_path / "spec.toml").write_text(f"{top}\n[variables.x]\n{recipe}")
        return loading.load("shocks", Options(spec=tmp_path / "spec.toml", **options))

    return run


@pytest.mark.parametrize(
    ("recipe", "second_quarter"),
    [
        ('source = "m.csv:a"', 104),
        ('source = "m.csv:A"\naggregate = "last"', 105),
        ('source = "m.csv:a"\naggregate = "sum"\nper = "m.csv:rate"', 312 / 6),
        ('source = ["m.csv:a", "m.csv:b"]\nscale = 2', 2 * (104 + 216)),
        ('source = "m.csv:a"\ndeflate = "m.csv:b"\ntransform = "log"', 100 * np.log(104 / 2.16)),
        ('source = "m.csv:a"\ntransform = "growth"', 100 * np.log(104 / 101)),
        ('source = "m.csv:rate"\ntransform = "annual_rate"\ncumulate = true', 3),
        (
            'source = "m.csv:rate"\ntransform = "annual_rate"\nless_inflation = "m.csv:a"',
            1.5 - 100 * np.log(104 / 101),
        ),
        ('source = "y.csv:n"\ninterpolate = 3', 12),
        ('source = "m.csv:a"\nsplice = { source = "m.csv:b", start = "2000-04", end = 2000 }', 216),
        (
            'source = "m.csv:a"\nsplice = { source = "m.csv:b", start = "2000Q2", link = true }',
            216 * 101 / 204,
        ),
    ],
)
def test_each_step_of_a_recipe(build, recipe, second_quarter):
    assert build(recipe).panel["x"]["2000Q2"] == pytest.approx(second_quarter)


def test_unfinished_periods_are_left_out_and_a_shortened_sample_is_flagged(build):
    data = build('source = "m.csv:a"', start="1999", end="2005")
    assert data.sample == "2000Q1 to 2002Q3" and len(data.cautions) == 2
    assert build('source = "d.csv:d"').sample == "2000Q2 to 2000Q3"
    annual = build('source = "m.csv:rate"\ntransform = "annual_rate"', 'frequency = "annual"')
    assert annual.panel["x"].tolist() == [6, 6]


def test_as_of_hides_later_data_from_interpolation(build):
    assert build('source = "y.csv:n"\ninterpolate = 3', as_of="2002Q2").sample == "2000Q1 to 2001Q1"


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ('source = "m.csv:holed"', r"'x' \(m.csv:holed\) is missing in 2001Q1"),
        ('source = "m.csv:a"\nper = "m.csv:holed"', "2001Q1"),
        ('source = "y.csv:n"', "annual but the panel is quarterly"),
        ('sorce = "m.csv:a"', r"\[variables.x\].*Did you mean 'source'"),
        ('source = "m.csv:rates"', "Did you mean 'rate'"),
        ('source = "shiler:P"', "Did you mean 'shiller'"),
        ('source = "FEDFUND"\noptional = true', "Did you mean 'FEDFUNDS'"),
        ('source = "m.csv:a"\ntransform = "logs"', "Did you mean 'log'"),
        ('source = "m.csv:a"\nscale = "__import__(1)"', "'scale' cannot be"),
        ('source = "m.csv:a"\nstand_in = { sourc = "b" }', "Did you mean 'source'"),
        ('source = "absent.csv:a"', "absent.csv cannot be read"),
        ('source = "BAA"', "not in the bundled data.*--data live"),
        ("source = ", "not valid TOML"),
    ],
)
def test_mistakes_are_refused_with_the_way_out(build, recipe, words):
    with pytest.raises((StudyError, DataError), match=words):
        build(recipe)


def test_values_without_a_logarithm_are_not_dropped_silently(build):
    with pytest.raises(StudyError, match="zero or negative in 2000Q2, 2000Q3"):
        build('source = "m.csv:zero"\ntransform = "log"')
    assert (
        build('source = "m.csv:zero"\ntransform = "log"', start="2001").sample == "2001Q1 to 2002Q3"
    )


def test_a_later_format_is_refused(build):
    with pytest.raises(StudyError, match="Upgrade"):
        build('source = "m.csv:a"', "format = 2")


@pytest.mark.parametrize("name", builtin_names())
def test_init_writes_the_built_in_spec_and_overwrites_nothing(bubbles, tmp_path, name):
    bubbles("init", name)
    assert load_spec(name, tmp_path / f"{name}.toml").model_dump() == load_spec(name).model_dump()
    bubbles("init", name, status=2)


@pytest.mark.parametrize(("name", "section"), [("shocks", Settings), ("regimes", RegimesSettings)])
def test_the_commented_settings_are_valid(name, section):
    head, mark, tail = builtin_text(name).partition("[settings]\n")
    text = head + mark + re.sub(r"(?m)^# (?=\w+ = |\[)", "", tail)
    assert load_spec(name, Path("mine.toml"), text).settings_as(section).lags in (4, 5)


def test_a_column_of_text_in_a_ready_panel_is_not_dropped_silently(tmp_path):
    rows = "".join(f"{year},{year},high\n" for year in range(2000, 2004))
    (tmp_path / "panel.csv").write_text(f"date,price,dividend\n{rows}")
    (caution,) = loading.load("shocks", Options(panel=tmp_path / "panel.csv")).cautions
    assert "dividend" in caution


def test_stand_ins_are_named_with_the_way_to_the_real_series():
    data = loading.load("shocks", Options())
    text = " ".join(data.cautions)
    assert all(
        words in text
        for words in ("output per hour", "T-bill", "Left out: Number of firms", "--data live")
    )
    subjects = [caution.subject for caution in data.cautions]
    assert subjects == ["TFP", "GDP per head", "Real rate", "Number of firms"]
    assert data.labels["tfp"] == "TFP (stand-in)" and data.sample == "1977Q1 to 2016Q4"


def test_the_regimes_panel_equals_the_reference_panel(shared):
    ours = loading.load("regimes", Options(data=str(shared / "data"))).panel
    theirs = pd.read_csv(shared / "reference/dynare/panel.csv", index_col=0)
    np.testing.assert_allclose(ours / [100, 100, 100, 100, 0.25, 100], theirs, atol=1e-5)


def test_any_spec_can_name_a_price_index_and_fetches_its_parts(tmp_path):
    (path := tmp_path / "spec.toml").write_text('[variables.prices]\nsource = "index:investment"')
    inputs = loading.load("shocks", Options(spec=path))
    nominal, real = (open_source().get(name).values for name in ("GPDI", "GPDIC1"))
    assert inputs.panel["prices"]["2000Q1"] == pytest.approx((100 * nominal / real)["2000Q1"])
    assert inputs.stand_ins and "the deflator of all private investment" in inputs.cautions[0]
    assert {"PNFI", "PNFIx", "GPDIC1"} <= set(catalogue.series_in(inputs.spec))


def test_release_1s_commodity_stand_in_is_kept_for_its_records():
    def series(**options):
        return tuple(o["series"] for o in loading.load("regimes", Options(**options)).origins)

    earlier = tuple(name.replace("PPICMM", "PPIACO") for name in series())
    assert "PPICMM" in series() and series(repeating=earlier) == earlier
