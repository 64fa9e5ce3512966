"""Encodings, containers, limits, and the files that providers serve."""

import gzip
import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from data_sources import DataError, read_table
from data_sources.files import parse_file
from data_sources.reader import sheets
from data_sources.reader.choices import FileChoices

PRICES = [["date", "price"], ["2001Q1", 1.5], ["2001Q2", 2.5]]
TEXT = b"date,price\n2001Q1,1.5\n2001Q2,2.5\n"


def table(content, **choices):
    return parse_file(content, "file", FileChoices(**choices))


def workbook(stray=None, **pages):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in pages.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    if stray:
        page[stray] = "x"
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("encoding", "date", "name"),
    [
        ("cp932", "日付", "終値"),
        ("euc-jp", "日付", "終値"),
        ("gbk", "日期", "收盘"),
        ("big5", "日期", "收盤"),
        ("cp949", "날짜", "종가"),
        ("cp1251", "Дата", "Цена"),
        ("cp1252", "Année", "Moody’s – für €"),
    ],
)
def test_code_pages_are_recognised(encoding, date, name):
    read = table(f"{date},{name}\n2001,1\n2002,2".encode(encoding))
    assert read.names == [name]
    assert bool(read.cautions) == (encoding != "cp1252")


def test_names_that_look_garbled_point_to_the_option():
    content = "date,株\n2001,1\n2002,2".encode("cp932")
    assert "--encoding" in table(content).cautions[0]
    assert table(content, encoding="cp932").names == ["株"]
    with pytest.raises(DataError, match="no encoding 'cp9320'"):
        table(content, encoding="cp9320")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7\n", "a PDF document"),
        (b"MATLAB 5.0 MAT-file", "a MATLAB file.*writetable"),
        (gzip.compress(b"RDX3\nX\n\x00\x00"), "an R data file.*write.csv"),
        (b'{"observations": []}', "a JSON file"),
        (b'<?xml version="1.0"?><Obs/>', "an XML file"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (zipped(**{"book.xlsx": b""}), "no CSV file.*book.xlsx"),
        (gzip.compress(TEXT)[:-12], "cut-off"),
        (b"<stata_dta><header><release>118</release>", "a Stata file that cannot be read"),
        (b"PAR1\x15\x00\x15", "damaged or cut-off Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(content, words):
    with pytest.raises(DataError, match=words):
        table(content)


def test_parquet_keeps_its_periods_and_names_the_extra_that_reads_it(monkeypatch):
    frame = pd.DataFrame({"x": [1.5, 2.5]}, pd.period_range("2001Q4", periods=2, name="date"))
    content = frame.to_parquet()
    pd.testing.assert_frame_equal(table(content).frame, frame)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(DataError, match=r"bubble-empirics\[parquet\]"):
        table(content)


def test_compressed_text_is_read_up_to_a_limit(monkeypatch):
    packed = [gzip.compress(TEXT), zipped(**{"a.csv": TEXT, "notes.csv": "Code,Note\nA,none"})]
    for content in packed:
        assert table(content).column("price").tolist() == [1.5, 2.5]
    monkeypatch.setattr(sheets, "MAX_UNPACKED_TEXT", len(TEXT) - 1)
    for content in packed:
        with pytest.raises(DataError, match="unpacks to over the limit"):
            table(content)


def test_a_sheet_is_never_chosen_in_silence():
    fred = [["observation_date", "UNRATE"], ["1980-01-01", 1.1], ["1980-02-01", 1.2]]
    with pytest.raises(DataError, match="--sheet with one of Prices, Pasted"):
        table(workbook(Prices=PRICES, Pasted=fred))
    shiller = [["Date", "P", "D", "E", "CPI"], [1990.01, 1, 2, 3, 4], [1990.02, 1, 2, 3, 4]]
    assert "--sheet for another: Prices" in table(workbook(Prices=PRICES, Data=shiller)).cautions[0]
    assert "has no sheets" in table(TEXT, sheet="Prices").cautions[0]


def test_a_stray_cell_is_found_before_its_sheet_is_laid_out():
    content = workbook("BXX49000", Good=PRICES, Bad=PRICES)
    with pytest.raises(DataError, match=r"sheet 'Bad'.*BXX49000"):
        table(content)
    assert table(content, sheet="Good").names == ["price"]
    far_cell = (
        '<table:table><table:table-row table:number-rows-repeated="48999"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="1999"/>'
        '<table:table-cell office:value-type="float"/></table:table-row></table:table>'
    )
    with pytest.raises(DataError, match="BXX49000"):
        table(zipped(**{"content.xml": far_cell}))


def test_ragged_rows_cannot_make_a_huge_table():
    names = ",".join(f"s{i}" for i in range(10_000))
    with pytest.raises(DataError, match="15,000,000 cells"):
        table(f"date,{names}\n".encode() + b"2001,1\n" * 2_000)


NAN = np.nan
RISING = [100.5, 101.5, 102.5]


@pytest.mark.parametrize(
    ("file", "choices", "name", "first", "values"),
    [
        ("yyyyq.csv", {}, "Index", "1998Q3", [50.5, 51.5, 52.5, 53.5, 54.5, 55.5, 56.5]),
        ("side-by-side.csv", {"frequency": "monthly"}, "Price", "2001-01", [*RISING, 103.5]),
        ("side-by-side.csv", {"frequency": "annual"}, "Rate", "1999", [4.1, 4.2, 4.3]),
        ("own-sheet-and-fred-sheet.xlsx", {"sheet": "Prices"}, "price", "2001Q1", RISING),
        ("missing-code.csv", {}, "Beta", "2001-01", [NAN, NAN, 0.55]),
        ("wide-with-id.csv", {}, "Northtown", "2001-01", RISING),
        ("yfinance.csv", {}, "Close", "2001-01-02", [10.5, 12.5, 14.5]),
        ("metadata-under-headings.csv", {}, "SERIES.A", "2001-01", RISING),
        ("headings-over-rows.csv", {}, "Villas Price", "2001Q1", [7000, 7100, 7200]),
        ("shift-jis.csv", {}, "終値", "2001-01", RISING),
        ("wide.csv", {}, "Southland", "2001", [200.5, NAN, 202.5]),
        ("wide-flags.tsv", {}, "BB", "2001Q1", [NAN, 201.5, 202.5]),
        ("long.csv", {}, "AAA RPI", "2001Q1", [50.5, 51.5, 52.5]),
        ("stacked-countries.csv", {}, "Southland cpi", "2001", [60.5, 61.5]),
        ("note-in-one-column.csv", {}, "other", "2001Q1", [1.5, 2.5, 3.5, NAN]),
        ("two-tables.csv", {}, "Beta", "2001-11", [0.15, 0.25, 0.35]),
        ("two-tables.csv", {"frequency": "annual"}, "Beta", "2001", [3.5, 4.5]),
        ("cjk-dates.csv", {}, "收盘", "2001-01-02", RISING),
        ("era-dates.csv", {"encoding": "cp932"}, "10年", "1988-12-27", [4.5, 4.6, 4.7]),
        ("dates-of-change.csv", {}, "Rate", "2001-02-08", [4.5, 4.25, 4, 3.75, 3.5]),
        ("labelled-heading.csv", {}, "OBS_VALUE", "2001", RISING),
        ("stata.dta", {}, "price", "2001", RISING),
    ],
)
def test_the_sample_of_each_kind(shared, file, choices, name, first, values):
    series = read_table(shared / "inputs" / file, **choices).frame[name]
    assert str(series.index[0]) == first
    np.testing.assert_array_equal(series, values)


@pytest.mark.parametrize(
    ("file", "choices", "name", "date", "value"),
    [
        ("PredictorData2022.xlsx", {"sheet": "Quarterly"}, "Index", "1871Q1", 4.61),
        ("Fig3-1.xls", {"frequency": "annual"}, "Long Rate", "1956", 2.9),
        ("Fig3-1.xls", {"frequency": "monthly"}, "Real Home Price Index", "1953-01", 114.7133),
        ("shiller_2016a.xls", {}, "P", "1871-02", 4.5),
        ("wdi_cpi.csv", {}, "Aruba", "1985", 4.032258),
        ("estat_tec00118.tsv", {}, "AL", "2017", 3.2),
        ("eurostat_hpi_linear.csv", {"where": {"geo": "AT"}}, "DW_EXST I10_Q", "2010Q1", 96.33),
        ("oecd_sdmx_vc.csv", {}, "Australia Seed", "2006", 36.898328),
        ("nationwide.xls", {}, "New Houses (UK) Price", "1952Q4", 2106.55),
        ("french_served.csv", {}, "HML", "1926-07", -2.43),
        ("french_served.csv", {"frequency": "annual"}, "HML", "1927", -4.54),
        ("yfinance_GSPC.csv", {}, "Close", "2016-01-04", 2012.66),
        ("bundesbank_WU5500.csv", {}, "BBEX3.M.XAU.USD.EA.AC.C06", "1950-01", 34.73),
        ("nikkei_monthly_jp.csv", {}, "終値", "2000-01", 19539.7),
        ("JSTdatasetR4.dta", {}, "AUS gdp", "1870", 208.78),
        ("sp500.parquet", {}, "price", "2015-01-02", 2058.2),
    ],
)
def test_real_files_give_what_a_person_sees(shared, file, choices, name, date, value):
    series = read_table(shared / "formats" / file, **choices).column(name)
    by_date = dict(zip(map(str, series.index), series, strict=True))
    assert by_date[date] == pytest.approx(value, rel=1e-5)  # Six digits are given above.


def test_every_value_of_a_real_wide_and_a_real_long_file_equals_pandas(shared):
    path = shared / "markets/bis/WS_CREDIT_GAP_csv_col.csv"
    expected = pd.read_csv(path).filter(regex=r"^\d{4}-Q").T
    np.testing.assert_allclose(read_table(path).frame, expected, rtol=1e-12)

    path = shared / "formats/eurostat_hpi_linear.csv"
    rows = pd.read_csv(path)
    rows["name"] = rows["purchase"] + " " + rows["unit"] + " " + rows["geo"]
    expected = rows.pivot(index="TIME_PERIOD", columns="name", values="OBS_VALUE")
    np.testing.assert_allclose(read_table(path).frame.sort_index(axis=1), expected, rtol=1e-12)
