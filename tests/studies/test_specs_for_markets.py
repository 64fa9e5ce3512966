"""Specs for many markets and commands, the recipes that they need, and daily data."""

import codecs
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from empirics.core.cautions import Code
from studies.inputs import loading, sources
from studies.inputs.frequencies import bridge
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import Recipe, load_spec

MONTHS = pd.period_range("2000-01", "2003-12", freq="M")
STEP = np.arange(len(MONTHS))
PRICE = 100 * np.exp(0.01 * STEP + 0.05 * np.sin(STEP))
DAYS = pd.bdate_range("1995-01-03", "1995-06-28").drop(pd.Timestamp("1995-02-20"))


@pytest.fixture
def spec(tmp_path):
    """Write a spec beside some files, and return the options that name it."""
    columns = {
        "price": PRICE,
        "gain": np.r_[0, PRICE[1:] / PRICE[:-1] - 1],
        "holed_gain": np.where(STEP == 13, np.nan, 0.01),
        "yield": 0.03,
        "line": 10.0 + STEP,
        "one_hole": np.where(STEP == 13, np.nan, 10.0 + STEP),
        "long_hole": np.where((STEP > 29) & (STEP < 34), np.nan, 1),
        "to_2001": np.where(STEP < 24, 1, np.nan),
        "to_2003Q3": np.where(STEP < 45, 2, np.nan),
        "from_2001": np.where(STEP < 12, np.nan, 3),
    }
    pd.DataFrame(columns, MONTHS).to_csv(tmp_path / "m.csv", index_label="date")
    daily = {"count": np.arange(1.0, len(DAYS) + 1), "shut": np.where(DAYS.month == 4, np.nan, 1)}
    pd.DataFrame(daily, DAYS).to_csv(tmp_path / "d.csv", index_label="date")

    def write(text, **options):
        (tmp_path / "spec.toml").write_text(text)
        return Options(spec=tmp_path / "spec.toml", **options)

    return write


@pytest.fixture
def build(spec):
    def run(recipe, top="", **options):
        return loading.load("shocks", spec(f"{top}\n[variables.x]\n{recipe}", **options))

    return run


def quarterly(values, how):
    return pd.Series(values, MONTHS).groupby(MONTHS.asfreq("Q")).agg(how).to_numpy()


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        ('source = "m.csv:gain"\ncompound = "fraction"', quarterly(PRICE, "mean")),
        (
            'source = "m.csv:gain"\ncompound = "fraction"\ntimes = "m.csv:yield"',
            0.03 * quarterly(PRICE, "mean"),
        ),
        (
            'source = "m.csv:yield"\ncompound = "percent"\naggregate = "last"',
            quarterly(100 * 1.0003 ** (STEP + 1), "last"),
        ),
        ('source = "m.csv:price"\nminus = "m.csv:line"', quarterly(PRICE - 10 - STEP, "mean")),
        ('source = "m.csv:line"\ntransform = "difference"', np.full(15, 3)),
    ],
)
def test_products_differences_and_compounded_returns(build, recipe, expected):
    np.testing.assert_allclose(build(recipe).panel["x"], expected)


def test_returns_are_never_compounded_across_a_hole_or_in_the_wrong_unit(build):
    with pytest.raises(StudyError, match=r"holed_gain has no value in 2001-02"):
        build('source = "m.csv:holed_gain"\ncompound = "fraction"\naggregate = "last"')
    with pytest.raises(StudyError, match='"fraction" or "percent"'):
        build('source = "m.csv:gain"\nminus = "m.csv:line"\ncompound = "fraction"')


def test_one_missing_month_is_bridged_where_it_matters(build):
    inputs = build('source = "m.csv:one_hole"')
    np.testing.assert_allclose(inputs.panel["x"], quarterly(10.0 + STEP, "mean"))
    assert [caution.code for caution in inputs.cautions] == [Code.MISSING_VALUES]
    assert inputs.origins[0]["bridged"] == ["2001-02"]
    assert not build('source = "m.csv:one_hole"\naggregate = "last"').cautions
    filled = build('source = "m.csv:one_hole"\nsplice = { source = "m.csv:yield" }')
    assert filled.panel["x"]["2001Q1"] == pytest.approx(0.03) and not filled.cautions


@given(st.lists(st.booleans(), min_size=3, max_size=24))
def test_bridging_fills_exactly_the_single_holes_inside(blank):
    line = pd.Series(np.arange(len(blank), dtype=float), MONTHS[: len(blank)])
    bridged = bridge(line.mask(blank))
    for i, is_blank in enumerate(blank):
        is_single = 0 < i < len(blank) - 1 and not (blank[i - 1] or blank[i + 1])
        assert bridged.iloc[i] == i if is_single or not is_blank else np.isnan(bridged.iloc[i])


@pytest.mark.parametrize(
    ("gaps", "sample"), [("latest", "2003Q1 to 2003Q4"), ("longest", "2000Q1 to 2002Q2")]
)
def test_a_spec_may_keep_one_unbroken_run(build, gaps, sample):
    inputs = build('source = "m.csv:long_hole"', f'gaps = "{gaps}"')
    assert inputs.sample == sample and "x in 2002Q3, 2002Q4" in inputs.cautions[0]


def test_announcements_are_summed_and_quiet_periods_are_zero(spec, tmp_path):
    (tmp_path / "fomc.csv").write_text(
        "date,surprise\n2000-02-02,0.1\n2000-03-21,0.2\n2000-03-28,-0.05\n2000-11-15,0.4"
    )
    options = spec('[variables.x]\nsource = "m.csv:line"')
    recipe = Recipe(source=["fomc.csv:surprise"], aggregate="events")
    values = loading.outside(recipe, load_spec("shocks", options.spec), options).values
    assert values.tolist() == pytest.approx([0.25, 0, 0, 0.4])


def test_a_providers_surprises_are_summed_unasked(tmp_path):
    rows = "".join(f"2000,{month},1,0,{month},0\n" for month in range(1, 7))
    (tmp_path / "jk.csv").write_text(f"year,month,pc1_hf,SP500_hf,MP_pm,CBI_pm\n{rows}")
    made = loading.outside(Recipe(source=["jk:MP_pm"]), load_spec("shocks"), Options(str(tmp_path)))
    assert made.values.tolist() == [6, 15] and "Jarociński" in made.origins[0]["notice"]


MARKETS = """
title = "Houses"
markets = ["JPN", "ESP"]
frequency = "annual"
[variables.price]
label = "Prices in {market}"
source = "book.xlsx[Prices]:{market}"
per = "book.xlsx[CPI]:{market}"
[variables.rent]
source = "rents:value"
[files.rents]
path = "long.csv"
where = { area = "{market}", kind = 2 }
"""


@pytest.fixture
def markets(spec, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for sheet, scale in (("Prices", 6), ("CPI", 2)):
            table = pd.DataFrame({"JPN": [scale, scale], "ESP": [scale**2, scale**2]}, [2001, 2002])
            table.to_excel(book, sheet_name=sheet, index_label="year")
    rows = [
        f"{area},{kind},{year},{10 * kind + i + year % 2 / 2}\n"
        for i, area in enumerate(["JPN", "ESP"])
        for kind in (1, 2)
        for year in (2001, 2002)
    ]
    (tmp_path / "long.csv").write_text("area,kind,year,value\n" + "".join(rows))
    return spec(MARKETS)


def test_each_market_gets_its_own_series_and_a_sheet_is_parsed_once(markets, monkeypatch):
    parsed, parse = [], sources.parse_file
    monkeypatch.setattr(
        sources, "parse_file", lambda *given: parsed.append(given[2].sheet) or parse(*given)
    )
    whole = load_spec("shocks", markets.spec)
    japan, spain = (loading.build(whole.for_market(code), markets) for code in whole.markets)
    assert japan.panel.loc["2002"].tolist() == [3, 20] and spain.panel.loc["2002"].tolist() == [
        9,
        21,
    ]
    assert (spain.spec.title, spain.labels["price"]) == ("Houses: Spain", "Prices in Spain")
    assert sorted(filter(None, parsed)) == ["CPI", "Prices"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("", ""), "names 2 markets.*bubbles markets"),
        (('markets = ["JPN", "ESP"]', ""), "no list of markets"),
        (('"ESP"]', '"JPN"]'), "JPN twice"),
        (("{market}", "JPN"), "none of its sources"),
    ],
)
def test_mistakes_with_markets_are_refused(markets, spec, change, words):
    with pytest.raises(StudyError, match=words):
        loading.load("shocks", spec(MARKETS.replace(*change)))


def test_a_file_that_changes_is_read_again(build, tmp_path):
    for value in (1, 22):
        (tmp_path / "y.csv").write_text(f"year,n\n2000,{value}\n2001,{value}")
        assert build('source = "y.csv:n"', 'frequency = "annual"').panel["x"].iloc[0] == value


SHARED_SPEC = """
study = "shocks"
[variables.price]
source = "m.csv:price"
[variables.policy_rate]
source = "m.csv:line"
commands = "regimes"
[settings]
lags = 2
"""


def test_one_spec_gives_each_command_its_variables_and_settings(spec):
    shocks, regimes = (loading.load(study, spec(SHARED_SPEC)) for study in ("shocks", "regimes"))
    assert (list(shocks.panel), shocks.spec.settings) == (["price"], {"lags": 2})
    assert (list(regimes.panel), regimes.spec.settings) == (["price", "policy_rate"], {})
    assert not shocks.cautions and regimes.cautions[0].code is Code.UNUSED_OPTION
    both = spec(SHARED_SPEC + "[settings.regimes]\nlags = 3")
    assert [load_spec(s, both.spec).settings["lags"] for s in ("shocks", "regimes")] == [2, 3]
    with pytest.raises(StudyError, match="Did you mean 'regimes'"):
        loading.load("shocks", spec(SHARED_SPEC.replace('"regimes"', '"regime"')))


def test_daily_and_weekly_panels(build):
    recipe = 'source = "d.csv:count"\ntransform = "difference"\naggregate = "last"'
    days = build(recipe, 'frequency = "daily"\nend = 1995-03-01', start="1995-01-05").panel["x"]
    assert days.index.equals(DAYS[2:41].to_period("D")) and (days == 1).all()
    weeks = build(recipe, 'frequency = "weekly"').panel["x"]
    assert weeks.value_counts().to_dict() == {5: 23, 4: 1}
    assert str(weeks.index[-1]) == "1995-06-19/1995-06-25"
    with pytest.raises(StudyError, match=r"d\.csv:shut.*1995-04-01 to 1995-04-30"):
        build('source = "d.csv:shut"', 'frequency = "daily"')
    with pytest.raises(StudyError, match="'1995-02-30' is not a period"):
        build(recipe, 'frequency = "daily"', start="1995-02-30")


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "cp1252"),
    ],
)
def test_a_spec_is_read_however_notepad_saved_it(tmp_path, mark, encoding):
    text = 'title = "Zürich, in €"\r\n[variables.x]\r\nsource = "GDP"\r\n'
    (tmp_path / "spec.toml").write_bytes(mark + text.encode(encoding))
    assert load_spec("shocks", tmp_path / "spec.toml").title == "Zürich, in €"


LATE = """
[variables.price]
source = "m.csv:price"
[variables.x]
source = "m.csv:%s"
stand_in = { source = "m.csv:from_2001", stand_in = { source = "m.csv:line" } }
"""


def test_a_fresher_stand_in_takes_over_only_when_asked_and_worth_it(spec):
    options = spec(LATE % "to_2001")
    held_back = loading.load("shocks", options)
    assert held_back.ended_by == {"m.csv:to_2001": pd.Period("2001-12")}
    fresh = loading.load("shocks", replace(options, freshest=True))
    assert fresh.sample == "2000Q1 to 2003Q4" and fresh.labels["x"].endswith("(stand-in)")
    assert fresh.stand_ins and "to_2001 ends in 2001Q4" in fresh.cautions[0]
    assert list(fresh.ended_by) == ["m.csv:price", "m.csv:line"]
    for limit in ({"end": "2001"}, {"as_of": "2001Q3"}):
        past = loading.load("shocks", replace(options, freshest=True, **limit))
        assert not past.stand_ins and not past.ended_by
    nearly = loading.load("shocks", spec(LATE % "to_2003Q3", freshest=True))
    assert not nearly.stand_ins and list(nearly.ended_by) == ["m.csv:to_2003Q3"]


def test_a_repeat_keeps_the_stand_in_that_the_first_run_read(build):
    recipe = 'source = "BAA"\nstand_in = { source = "FEDFUNDS", stand_in = { source = "TB3MS" } }'
    assert build(recipe).origins[0]["series"] == "FEDFUNDS"
    assert build(recipe, repeating=("GDP", "TB3MS")).origins[0]["series"] == "TB3MS"
