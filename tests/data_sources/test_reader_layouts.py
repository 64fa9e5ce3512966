"""Wide, long, stacked and many-headed tables. In these texts, | ends a line."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_sources import DataError, read_table
from data_sources.files import parse_file
from data_sources.reader import table as table_module
from data_sources.reader.choices import FileChoices


def table(text, encoding="utf-8", **choices):
    return parse_file(text.replace("|", "\n").encode(encoding), "file.csv", FileChoices(**choices))


def contents(text, **choices):
    """Spell every series as 'name: date=value ...', leaving out missing values."""
    read = table(text, **choices)
    spelt = (
        f"{name}: " + " ".join(f"{date}={value:g}" for date, value in series.dropna().items())
        for name in read.names
        for series in [read.column(name)]
    )
    return "; ".join(spelt)


A_AND_B = "A: 2001=1 2002=2; B: 2001=3 2002=4"


@pytest.mark.parametrize(
    "text",
    [
        # Periods across.
        "Country Name,Country Code,2001,2002|A,AAA,1,2|B,BBB,3,4",
        "Source,WDI,||Last Updated Date,2019-12-20,||Name,2001,2002,|A,1,2,|B,3,4,",
        "Series,Name,2001 [YR2001],2002 [YR2002]|GDP,A,1,2|GDP,B,3,4|,,,|Updated: 1/6/2024,,,",
        "geo,X2002,X2001|A,2,1|B,4,3",
        "freq,unit,geo\\TIME_PERIOD\t2001 \t2002 |A,I15,A\t1 b\t2 |A,I15,B\t3 ep\t4 p",
        "TIME,2001,,2002,|GEO (Labels),,,,|A,1,p,2,|B,3,,4,e",
        "RegionID,SizeRank,RegionName,2001-12-31,2002-12-31|6100,0,A,1,2|12400,1,B,3,4",
        "Gebiet,Name,2001,2002|199901,A,1,2|199902,B,3,4",
        "Code,ISO,2001,2002,Estimates Start After|111,A,1,2,2002|112,B,3,4,2001",
        # A row for each observation.
        "REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_FLAG|A,2001,1,|A,2002,2,p|B,2001,3,e|B,2002,4,",
        "X: Area,TIME_PERIOD: Time,OBS_VALUE,DECIMALS|A: a,2001,1,2|A: a,2002,2,2|B: b,2001,3,1|"
        "B: b,2002,4,1",
        "LAST UPDATE,geo,when,x|04/04/24,A,2001-12-31,1|04/04/24,B,2001-12-31,3|"
        "04/04/24,A,2002-12-31,2|04/04/24,B,2002-12-31,4",
        "REF_DATE,GEO,UOM_ID,COORDINATE,VALUE|2001,A,17,1.1,1|2001,B,17,2.1,3|2002,A,17,1.1,2|"
        "2002,B,17,2.1,4",
        ",land,year,x|0,A,2001,1|1,A,2002,2|2,B,2001,3|3,B,2002,4",
        "land,year,x|A,2001,1|,2002,2|B,2001,3|,2002,4",
        "regime,land,year,x|peg,A,2001,1|float,A,2002,2|float,B,2001,3|float,B,2002,4",
        "land,year,x|A,2001,1|A,2002,2|land,year,x|B,2001,3|B,2002,4",
        # Headings over several rows.
        "Price,A,B|Ticker,ABC,ABC|Date,,|2001,1,3|2002,2,4",
        ",A,B|,Flats,Villas|unit,EUR,EUR|last update,2002-02-03 10:00,2002-02-03 10:00|2001,1,3|"
        "2002,2,4",
        "Code,A,B|Base,2010,2015|Retrieved,2020-01-01,2020-02-01|2001,1,3|2002,2,4",
        ",A,B|,index,EUR million|2001,1,3|2002,2,4",
        # Several tables.
        "Date,A,Date,B|2001,1,2002,4|2002,2,2001,3",
        "A,Date,B,Date|1,2001,4,2002|2,2002,3,2001",
        "date,A|2001,1|2002,2||date,B|2001,3|2002,4",
        "date,A,B|2001,1,3|date,A,B|2002,2,4",
    ],
)
def test_every_layout_gives_the_same_series(text):
    assert contents(text) == A_AND_B


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",2001,,2002|,Q3,Q4,Q1|GDP,1,2,3", "GDP: 2001Q3=1 2001Q4=2 2002Q1=3"),
        ("geo,2001,2002|A,1990,1995|B,2001,2002", "A: 2001=1990 2002=1995; B: 2001=2001 2002=2002"),
        ("geo,2001,2002|Old,,|A,1,|New,,|A,,2", "Old A: 2001=1; New A: 2002=2"),
        ("Old|geo,2001,2002|A,1,||New|geo,2003,2004|A,,2", "Old A: 2001=1; New A: 2004=2"),
        ("date,2001Q1,2001Q2|2000Q3,1,2|2000Q4,,", "2001Q1: 2000Q3=1; 2001Q2: 2000Q3=2"),
        (
            "country,year,x|A,2001,1|A,2002,2|B,2003,3|B,2004,4",
            "A: 2001=1 2002=2; B: 2003=3 2004=4",
        ),
        ("firm,year,x|7,2001,1|7,2002,2|9,2001,3|9,2002,4", "7: 2001=1 2002=2; 9: 2001=3 2002=4"),
        ("geo,year,x|NA,2001,1|NA,2002,2|N,2001,3|N,2002,4", "NA: 2001=1 2002=2; N: 2001=3 2002=4"),
        (
            "date,id,value|2001-01-01,M,1|2001-02-01,M,2|2001-03-01,M,3|2001-01-01,Q,4|"
            "2001-04-01,Q,5|2001-07-01,Q,6",
            "M: 2001-01=1 2001-02=2 2001-03=3; Q: 2001Q1=4 2001Q2=5 2001Q3=6",
        ),
        ("Date,A,,B|,x,y,x|2001,1,2,3|2002,,,", "A x: 2001=1; A y: 2001=2; B x: 2001=3"),
        ("P,Close,Close|Ticker,A,B|Date,,|2001,1,2|2002,,", "Close A: 2001=1; Close B: 2001=2"),
        ("A,,,B,|Date,x,,Date,x|2001,1,,2003,3|2002,2,,,", "A x: 2001=1 2002=2; B x: 2003=3"),
        (
            "Month,x,Year,y|2001-01,1,1999,3|2001-02,2,2000,4",
            "x: 2001-01=1 2001-02=2; y: 1999=3 2000=4",
        ),
        ("Year,Month,x,Year,Month,y|2001,1,1,1999,5,3", "x: 2001-01=1; y: 1999-05=3"),
        ("Year,Month,Day,x|2001,1,2,1|2001,1,3,2", "x: 2001-01-02=1 2001-01-03=2"),
        (",,x|2001,Q4,1|2002,Q1,2|,Q2,3", "x: 2001Q4=1 2002Q1=2 2002Q2=3"),
        ("year,q|2001,1.5|2002,1.6", "q: 2001=1.5 2002=1.6"),
        ("date,x|North,|2001,1|South,|2001,3", "North x: 2001=1; South x: 2001=3"),
        ("geo,year,x|é,2001,１．５|e\u0301,2002,2|B,2001,3", "é: 2001=1.5 2002=2; B: 2001=3"),
        ("yyyyq,x|19984,1|19991,2", "x: 1998Q4=1 1999Q1=2"),
        ("d,x|8-Feb-01,1|9-Aug-01,2|7-Mar-02,3", "x: 2001-02-08=1 2001-08-09=2 2002-03-07=3"),
        ("d,x|2001-06-29,1|2001-12-31,2|2002-06-28,3", "x: 2001Q2=1 2001Q4=2 2002Q2=3"),
        ("d,x|2001年1月2日,1|２００１年１月３日,2", "x: 2001-01-02=1 2001-01-03=2"),
        ("d,x|2001年第四季度,1|2002年1～3月期,2", "x: 2001Q4=1 2002Q1=2"),
        ("d,x|平成31年4月,1|令和元年5月,2", "x: 2019-04=1 2019-05=2"),
        ("d,x|S63.12.28,1|H1.1.9,2", "x: 1988-12-28=1 1989-01-09=2"),
        ("date,x|2001,1|2002,#DIV/0!|2003,#WERT!|2004,2", "x: 2001=1 2004=2"),
        ("Gaps are coded -99.99 or -999.|,x|2001,-999|2002,-99.99|2003,3", "x: 2003=3"),
        ("date,x|2001,1|2002,9999|Note: 9999 = not available", "x: 2001=1"),
        ("Fehlende Werte: -99,9|date;x|2001;1,5|2002;-99,9", "x: 2001=1.5"),
        ("3 values for 1999 are missing|date,x|2001,3|2002,1999", "x: 2001=3 2002=1999"),
    ],
)
def test_each_series_keeps_its_own_name_and_dates(text, expected):
    assert contents(text) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("RegionID,x|6100,1|12400,2|39000,3", "no column of dates"),
        ("parcel,x|6100,1|12400,2|39000,3", "no column of dates"),
        ("store,x|1001,1|1002,2|1003,3", "no column of dates"),
        ("geo,year,x|A,2001,1|A,2002,2|A,2002,3|B,2001,3", "2002 appears twice for 'A', on line 3"),
        ("date,x,who|2001,1,a|2002,2,a|2002,3,b|2003,4,b", "2002 appears twice"),
        ("year,kv,x|2001,1,1|2001,2,2|2002,1,3|2002,2,4", "2001 appears twice"),
        ("geo,2001,2002,2002|A,1,2,3", "2002 appears twice, in column 3 and column 4"),
        ("geo,2001,2002,2OO3,2004|A,1,2,3,4", "column 4: .*'2OO3'"),
        ("date,x|2001,1|2002,2|,break|2003,3", "line 4"),
        ("yyyyq,x|19983,1|19984,2|19985,3|19992,4|19993,5|19994,6", "line 4: the date '19985'"),
        ("Date,x,Date,y|2001-01,1,1999,3|2001-02,2,2000,4", "column 3 .*--frequency"),
        ("d,x|2001-01-01,1|2001-02-01,2|2001-03-01,3|2001-04-01,4|2001-04-17,5", "frequency daily"),
    ],
)
def test_what_could_be_misread_is_refused(text, words):
    with pytest.raises(DataError, match=words):
        _ = table(text).frame


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,x|2001,1|2002,-99.99|2003,3", "look like codes"),
        ("country,year,x|usa,2001,1|USA,2002,2|USA,2003,3", "spell them alike"),
        ("parcel,x|36100,1|36101,2|36102,3", "Excel's count of days"),
        ("date,x,released,y|2001-01,1,2001-02-15,3|2001-02,2,2001-03-15,4", "also holds dates"),
        ("geo,2001,2002|A,1,2||when,price|1990,5|1991,6", "were left out"),
        ("date,x|2000-12-31 23:00:00+00:00,1|2001-03-31 22:00:00+00:00,2", "one period early"),
        (",x|200111,1|200112,2||Yearly|,x|2001,3|2002,4", "--frequency annual"),
    ],
)
def test_doubts_are_cautions(text, words):
    (caution,) = table(text).cautions
    assert words in caution


def test_frequency_chooses_among_a_files_series():
    stacked = ",x|200111,1|200112,2||Yearly|,x|2001,3|2002,4"
    assert contents(stacked) == "x: 2001-11=1 2001-12=2"
    assert contents(stacked, frequency="annual") == "x: 2001=3 2002=4"
    wide = "geo,2001,2001Q1,2001Q2,2001M01|A,1,2,3,4|B,5,,,"
    assert contents(wide, frequency="quarterly") == "A: 2001Q1=2 2001Q2=3"
    spliced = "date,x|1951,1|1952,2|1953.0417,3|1953.125,4|1953.2083,5"
    assert contents(spliced, frequency="annual") == "x: 1951=1 1952=2"
    assert contents(spliced, frequency="monthly") == "x: 1953-01=3 1953-02=4 1953-03=5"
    folded = "Year,Q1,Q2,Q3,Q4|2001,,,3,4|2002,5,,,"
    assert contents(folded, frequency="quarterly") == "value: 2001Q3=3 2001Q4=4 2002Q1=5"
    kept = table("date,x|2001Q1,1|2001Q2,2", frequency="monthly")
    assert len(kept.frame) == 2 and "is quarterly, not monthly" in kept.cautions[0]


def test_text_in_one_column_blocks_only_that_column():
    read = table("date,price,ended,typo|2001,1,1,1|2002,2,2,2O|2003,3,discontinued,3")
    assert read.column("price").tolist() == [1, 2, 3]
    np.testing.assert_array_equal(read.column("ended"), [1, 2, np.nan])
    assert len(read.cautions) == 2 and read.frame["typo"].isna().tolist() == [False, True, False]
    with pytest.raises(DataError, match="line 3, column 'typo': '2O'"):
        read.column("typo")


TRADE = (
    "FROM: Exporter,TO: Importer,code,TIME_PERIOD,OBS_VALUE|A: Ay,B: Bee,7,2001,1|"
    "A: Ay,C: Sea,7,2001,2|B: Bee,C: Sea,8,2001,3|C: Sea,A: Ay,8,2001,4"
)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"FROM": "A"}, "B: 2001=1; C: 2001=2"),
        ({"exporter": ["bee", "C: Sea"]}, "B: 2001=3; C: 2001=4"),
        ({"code": 7, "TO": "C"}, "C 7: 2001=2"),
    ],
)
def test_where_takes_codes_or_words_and_one_label_or_several(where, expected):
    assert contents(TRADE, where=where) == expected


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"FORM": "A"}, "no column 'FORM'.*FROM: Exporter"),
        ({"FROM": ["A", "Z"]}, "no 'Z' under 'FROM: Exporter'.*A: Ay, B: Bee, C: Sea"),
        ({"FROM": "B", "TO": "A"}, "no row with TO=A among those with FROM=B. They have: C: Sea"),
        ({"FROM": []}, "no label"),
        ("FROM=A", "must map columns to labels"),
    ],
)
def test_a_condition_that_cannot_be_met_is_answered_with_what_there_is(where, words):
    with pytest.raises(DataError, match=words):
        table(TRADE, where=where)


def test_a_series_is_found_by_its_labels_in_their_order():
    read = table(TRADE)
    assert read.column("Ay Bee").tolist() == [1]
    assert read.labels.loc["B C", "TO: Importer"] == "C: Sea"
    with pytest.raises(DataError, match="no column 'B A'"):
        read.column("B A")
    with pytest.raises(DataError, match="'Bee' fits 2 series: A B, B C"):
        read.column("Bee")


def test_a_few_series_of_thousands_meet_no_limit(monkeypatch):
    monkeypatch.setattr(table_module, "MAX_CELLS", 1_000)
    text = "id,year,value|" + "|".join(f"s{i},{y},{i}" for i in range(3_000) for y in (2001, 2002))
    assert table(text).column("s2999").tolist() == [2999, 2999]
    assert table(text, where={"id": ["s1", "s7"]}).frame.shape == (2, 2)
    with pytest.raises(DataError, match=r"3,000 series.*--where"):
        _ = table(text).frame


def test_data_show_explains_the_layout_and_keeps_cautions_out_of_the_csv(bubbles, tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("area,kind,2001,2002\nA,flat,1,2\nA,villa,3,ended\nB,flat,5,6")
    shown = bubbles("data", "show", path).stdout
    assert "wide: the periods run across line 1" in shown and "kind: flat; villa" in shown
    result = bubbles("data", "show", path, "--csv", "--where", "area=A")
    assert result.stdout.splitlines()[0] == "date,flat,villa" and "'ended'" in result.stderr


# Round trips: each writer lays out a panel whose columns are (area, measure) as rows of cells.


def observations(panel):
    return [(str(date), list(row)) for date, row in zip(panel.index, panel.to_numpy(), strict=True)]


def plain(panel):
    return [["date", *map(" ".join, panel)], *([date, *row] for date, row in observations(panel))]


def wide(panel):
    rows = ([900 + i, *key, *values] for i, (key, values) in enumerate(panel.items()))
    return [["A title"], [], ["id", "area", "measure", *map(str, panel.index)], *rows]


def long(panel):
    rows = (
        ["FLOW", *key, date, value, "P" if date.endswith("2") else ""]
        for date, row in observations(panel)
        for key, value in zip(panel, row, strict=True)
    )
    return [["DATAFLOW", "REF_AREA", "MEASURE", "TIME_PERIOD", "OBS_VALUE", "OBS_STATUS"], *rows]


def stacked(panel):
    areas, measures = (panel.columns.unique(level) for level in (0, 1))
    rows = ([date, area, *row] for area in areas for date, row in observations(panel[area]))
    return [["date", "place", *measures], *rows]


def two_headings(panel):
    areas = panel.columns.get_level_values(0)
    merged = areas.where(~areas.duplicated(), "")
    return [["", *merged], ["", *panel.columns.get_level_values(1)], *plain(panel)[1:]]


def side_by_side(panel):
    tables = [plain(panel[[area]][:: (-1) ** i]) for i, area in enumerate(panel.columns.unique(0))]
    return [[cell for part in parts for cell in [*part, ""]] for parts in zip(*tables, strict=True)]


def one_below_another(panel):
    rows = []
    for area in panel.columns.unique(0):
        rows += [
            [area],
            ["date", *panel[area]],
            *([d, *r] for d, r in observations(panel[area])),
            [],
        ]
    return rows


@st.composite
def panels(draw):
    def some(*names):
        return draw(st.lists(st.sampled_from(names), min_size=2, max_size=3, unique=True))

    columns = pd.MultiIndex.from_product(
        [some("Northland", "Côte, Sud", "NA", "US", "東京"), some("hpi", "Real rent", "cpi", "y2")]
    )
    dates = pd.period_range(
        f"{draw(st.integers(1870, 2020))}-{draw(st.integers(1, 12))}",
        periods=draw(st.integers(3, 9)),
        freq=draw(st.sampled_from("DMQY")),
        name="date",
    )
    random = np.random.default_rng(draw(st.integers(0, 2**16)))
    # Values near 2,000 and 36,000 look like years and like Excel's days.
    centre, decimals = draw(st.sampled_from([(0, 2), (2_000, 0), (2_000, 2), (36_000, 0)]))
    values = (centre + 20 * random.standard_normal((len(dates), len(columns)))).round(decimals)
    values[1:][random.random(values[1:].shape) < 0.15] = np.nan
    return pd.DataFrame(values, dates, columns)


@pytest.mark.parametrize(
    "layout", [plain, wide, long, stacked, two_headings, side_by_side, one_below_another]
)
@settings(max_examples=15)
@given(
    panel=panels(),
    dialect=st.sampled_from([",.", ";,", "\t."]),
    missing=st.sampled_from(["", "..", "NA"]),
)
def test_a_random_panel_reads_back_the_same_from_each_layout(layout, panel, dialect, missing):
    def spell(cell):
        if not isinstance(cell, float):
            return cell
        return missing if np.isnan(cell) else f"{cell:.10g}".replace(".", dialect[1])

    file = io.StringIO()
    csv.writer(file, delimiter=dialect[0]).writerows(map(spell, row) for row in layout(panel))
    frame = parse_file(file.getvalue().encode(), "file.csv", FileChoices()).frame
    pd.testing.assert_frame_equal(frame, panel.set_axis([*map(" ".join, panel)], axis=1))


@pytest.mark.parametrize("kind", ["xlsx", "dta", "parquet"])
@settings(max_examples=3)
@given(panel=panels())
def test_a_random_panel_reads_back_the_same_from_each_format(tmp_path_factory, kind, panel):
    panel = panel.rename(columns={"Real rent": "rent"})
    heading, *rows = stacked(panel)
    saved = pd.DataFrame(rows, columns=heading)
    saved["date"] = pd.PeriodIndex(saved["date"], freq=panel.index.freq).to_timestamp()
    path = tmp_path_factory.mktemp("formats") / f"panel.{kind}"
    if kind == "xlsx":
        saved.assign(date=saved["date"].astype(str)).to_excel(path, index=False)
    elif kind == "dta":
        stata_format = "t" + panel.index.freqstr[0].lower()
        saved.to_stata(path, write_index=False, version=118, convert_dates={"date": stata_format})
    else:
        saved.set_index(["place", "date"]).to_parquet(path)
    expected = panel.set_axis([*map(" ".join, panel)], axis=1)
    pd.testing.assert_frame_equal(read_table(path).frame, expected)
