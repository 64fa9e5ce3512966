import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_sources import DataError, read_table
from data_sources.files import parse_file
from data_sources.reader import sheets
from data_sources.reader.choices import FileChoices


def read(text, encoding="utf-8", **choices):
    content = text.encode(encoding) if isinstance(text, str) else text
    return parse_file(content, "file.csv", FileChoices(**choices)).frame


def serial(p):
    return (p.start_time - pd.Timestamp("1899-12-30")).days


QUARTERS = [
    "%YQ%q",
    "%Y-Q%q",
    "%Y q%q",
    "%Y:Q%q",
    "Q%q %Y",
    "Q%q-%y",
    "%qQ%y",
    "%Y:%q",
    "%Y.%q",
    "%Y-%m-%d",
    "%d.%m.%Y",
    lambda p: p.year + (p.quarter - 1) / 4,
    lambda p: f"{p.year} {['I', 'II', 'III', 'IV'][p.quarter - 1]}",
    lambda p: f"{p.start_time.month}/1/{p.year % 100:02}",
    lambda p: f"{p.year}:0{p.quarter}",
    serial,
]
MONTHS = [
    "%Y-%m",
    "%YM%m",
    "%Y.%m",
    "%Y:%m",
    "%Y%m",
    "%m/%Y",
    "%b-%y",
    "%b%Y",
    "%B %Y",
    "%Y %b",
    "%d-%b-%y",
    "%m/%d/%Y",
    "%Y%m%d",
    "%Y-%m-%d 00:00:00",
    "01/%m/%Y",
    lambda p: float(f"{p.year}.{p.month:02}"),
    lambda p: f"{p.year}m{p.month}",
    lambda p: round(p.year + (p.month - 0.5) / 12, 4),
    serial,
]
YEARS = ["%Y", "%Y-12-31", "1/1/%Y", "%Y.0"]
SPELLINGS = [
    (code, form)
    for code, forms in {"Q": QUARTERS, "M": MONTHS, "Y": YEARS}.items()
    for form in forms
]


@pytest.mark.parametrize(("code", "form"), SPELLINGS)
@pytest.mark.parametrize("order", [1, -1])
def test_every_spelling_of_dates_gives_the_same_periods(code, form, order):
    dates = pd.period_range("1998-07", periods=25, freq=code)
    spell = form if callable(form) else lambda p: p.strftime(form)
    frame = read(
        "date,x\n" + "\n".join([f"{spell(p)},{i}.5" for i, p in enumerate(dates)][::order])
    )
    assert frame.index.equals(dates) and frame["x"].tolist() == [i + 0.5 for i in range(25)]


@given(
    values=st.lists(st.one_of(st.none(), st.integers(-(10**9), 10**9)), min_size=6, max_size=20),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from(
        [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    missing=st.sampled_from(["", ".", "NA", "#N/A", "n/a", ".."]),
    framed=st.booleans(),
)
def test_every_way_of_saving_gives_the_same_table(
    values, separator, marks, encoding, newline, missing, framed
):
    values = [1234.56, *(None if v is None else v / 100 for v in values)]
    dates = pd.period_range("2001Q1", periods=len(values), freq="Q", name="date")

    def spell(value):
        text = missing if value is None else f"{value:,.2f}".translate({46: marks[0], 44: marks[1]})
        return f'"{text}"' if separator in text else text

    lines = [
        f"DATE{separator}für",
        *(f"{p}{separator}{spell(v)}" for p, v in zip(dates, values, strict=True)),
    ]
    if framed:
        lines = [
            "Prices, by quarter",
            "2024",
            "",
            *lines[:3],
            separator,
            *lines[3:],
            "",
            "Source: ours, 2024",
        ]
    expected = pd.DataFrame({"für": values}, dates, dtype=float)
    pd.testing.assert_frame_equal(read(newline.join(lines), encoding), expected)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Quarter,x\n1999,4,1\n2000,1,2\n2000,2,3",
        "x,qtr,year\n1,Q4,1999\n2,Q1,2000\n3,Q2,",
        ",date,x\n,1999Q4,1\n,2000Q1,2\n,2000Q2,3",
        "country,when,x\nUK,1999Q4,1\nUK,2000Q1,2\nUK,2000Q2,3",
        "date  x\n1999Q4  1\n2000Q1   2\n2000Q2 3",
        "date,x\nunits,percent\n1999Q4,1%\n2000Q1,2 %\n2000Q2,+3e0",
    ],
)
def test_layouts(text):
    frame = read(text)
    assert list(map(str, frame.index)) == ["1999Q4", "2000Q1", "2000Q2"] and frame.to_dict(
        "list"
    ) == {"x": [1, 2, 3]}


@pytest.mark.parametrize(
    ("text", "option", "choice", "first", "value"),
    [
        (
            "date,x\n01/01/2005,1\n01/02/2005,2\n01/03/2005,3",
            "date-order",
            {"date_order": "day-first"},
            "2005-01",
            1,
        ),
        (
            "date,x\n1999:1,1\n1999:2,2\n1999:3,3",
            "frequency",
            {"frequency": "quarterly"},
            "1999Q1",
            1,
        ),
        ("date;x\n1999;1.234\n2000;1.500", "decimal", {"decimal": "comma"}, "1999", 1234),
        (
            "Title,x\n1999,1\n2000,2\n1999 Q1,3\n1999 Q2,4",
            "frequency",
            {"frequency": "quarterly"},
            "1999Q1",
            3,
        ),
    ],
)
def test_true_ambiguity_names_the_option_that_settles_it(text, option, choice, first, value):
    with pytest.raises(DataError, match=f"--{option}"):
        read(text)
    frame = read(text, **choice)
    assert (str(frame.index[0]), frame.iloc[0, 0]) == (first, value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,x\n2003Q1,1\n2003Q2,2\n2003Q2,3", "2003Q2 appears twice, on line 3 and line 4"),
        ("date,x\n2003Q1,1\n2003Q5,2\n2003Q3,3", "line 3: '2003Q5' is not a date"),
        ("date,x\n2003Q1,1\n2003Q2,2\n2003Q7,3", "line 4"),
        ("date,x\n2003Q0,1\n2003Q2,2\n2003Q3,3", "line 2"),
        ("date,x\n2003Q1,1\n2003Q2,1O\n2003Q3,3", "line 3, column 'x': '1O'"),
        ("date,x\n2003Q1,1\n2003Q2,inf\n2003Q3,3", "line 3"),
        ("date,x\n2003Q1,1\n2003Q2,2,5\n2003Q3,3", "line 3 has 3 cells"),
        ("date;x\n2003Q1;1.5\n2003Q2;2,5\n2003Q3;3", "line 3"),
        ("date,x\n13/01/2003,1\n01/14/2003,2", "does not fit"),
        ("<!DOCTYPE html><html>504</html>", "web page"),
        ("  \n", "empty"),
        ("a,b\n1,2\n3,4", "no column of dates"),
        ("date,x\n", "no column of dates"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\x89PNG\x00\x01\x02" * 9, "neither a workbook nor text"),
    ],
)
def test_bad_files_are_refused_with_the_place(text, words):
    with pytest.raises(DataError, match=words):
        read(text)


def test_skipped_periods_and_repeated_headings_stay_visible():
    frame = read("date,x,x\n2003Q1,1,4\n2003Q2,2,5\n2003Q4,3,6")
    assert list(frame) == ["x (column 2)", "x (column 3)"] and frame.loc["2003Q3"].isna().all()


def test_workbooks_and_archives(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name in ("prices", "rents"):
        sheet = book.create_sheet(name)
        for row in (
            ["A title"],
            [],
            ["When", name],
            *([datetime.date(2001, m, 1), m] for m in (1, 4, 7)),
        ):
            sheet.append(row)
    book.save(tmp_path / "misnamed.csv")
    with pytest.raises(DataError, match="--sheet with one of prices, rents"):
        read_table(tmp_path / "misnamed.csv")
    assert read_table(tmp_path / "misnamed.csv", sheet="RENTS").column("Rents")["2001Q3"] == 7
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("quarterly.csv", "observation_date,GDP\n2001-01-01,1\n2001-04-01,2")
    assert read(packed.getvalue())["GDP"]["2001Q2"] == 2


def test_limits_refuse_at_once(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(sheets.MAX_BYTES + 1)
    with pytest.raises(DataError, match="limit of 50 MB"):
        read_table(tmp_path / "big.csv")
    with pytest.raises(DataError, match="500,000 rows"):
        read("1,2\n" * 500_200)


@pytest.mark.parametrize(
    ("name", "first", "last", "values"),
    [
        ("decimal-months.csv", "1990-08", "1991-01", {"1990-10": 307.5}),
        ("german-excel.csv", "2001Q1", "2001Q4", {"2001Q1": 1234.5, "2001Q4": 1100}),
        ("newest-first.txt", "2001Q2", "2002Q1", {"2001Q2": 100}),
        ("day-first-months.csv", "2005-01", "2006-01", {}),
        ("two-digit-years.csv", "1968Q3", "1969Q3", {}),
        (
            "missing-marks.csv",
            "2010Q1",
            "2011Q1",
            {"2010Q2": np.nan, "2010Q3": np.nan, "2010Q4": np.nan},
        ),
        ("awkward-names.csv", "2003Q1", "2003Q3", {}),
    ],
)
def test_the_sample_inputs(shared, bubbles, name, first, last, values):
    shown = bubbles("data", "show", shared / "inputs" / name, "--csv").stdout
    table = pd.read_csv(io.StringIO(shown), index_col="date")
    assert (table.index[0], table.index[-1]) == (first, last)
    np.testing.assert_array_equal(table.iloc[:, 0][list(values)], list(values.values()))
    assert not any(column.startswith("=") for column in table)


@pytest.mark.parametrize(
    ("name", "words"), [("repeated-date.csv", "2003Q2"), ("error-page.csv", "web page")]
)
def test_the_sample_inputs_that_must_be_refused(shared, bubbles, name, words):
    result = bubbles("data", "show", shared / "inputs" / name, status=2)
    assert words in result.stderr and not result.stdout
