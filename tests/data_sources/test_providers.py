from importlib import resources

import numpy as np
import pandas as pd
import pytest

from data_sources import DataError, MissingSeriesError, open_source
from data_sources.recessions import nber
from empirics.dating.spells import spans
from studies.inputs.options import Options
from studies.inputs.sources import source_of


@pytest.fixture(scope="module")
def folder(shared):
    return source_of(Options(str(shared / "data")))


@pytest.mark.parametrize(
    ("series", "first", "last", "date", "value"),
    [
        ("shiller:P", "1871-01", "2026-07", "1999-12", 1428.68),
        ("shiller:D", "1871-01", "2026-06", "1999-12", 16.69),
        ("fernald:dtfp_util", "1947Q2", "2025Q4", None, None),
        ("bds:firms", "1978", "2022", None, None),
        ("bds:new_firms", "1978", "2020", None, None),
        ("frb:ebp", "1973-01", "2025-03", "2008-10", 3.537),
        ("wuxia:shadow_rate", "1990-01", "2023-06", "2014-05", -2.986),
        ("pinksheet:non_energy", "1960-01", "2026-05", None, None),
        ("lwz:DLogC", "1975Q2", "2010Q4", None, None),
        ("CRDQUSAPABIS", "1945Q4", "2025Q1", None, None),
        ("PCDG", "1947Q1", "2025Q3", None, None),
        ("PNFIx", "1959Q1", "2025Q4", None, None),
        ("VIXCLS", "1990-01-02", "2026-04-29", None, None),
    ],
)
def test_each_provider_has_its_documented_coverage(folder, series, first, last, date, value):
    values = folder.get(series).values
    assert (str(values.index[0]), str(values.index[-1])) == (first, last)
    assert date is None or values[date] == pytest.approx(value, abs=1e-3)


def test_the_snapshot_agrees_with_the_providers(folder):
    bundled = open_source()
    for name in bundled.identifiers():
        if name != "POP":
            ours, theirs = (s.get(name).values.loc["1975":"2015"] for s in (bundled, folder))
            assert np.log(ours / theirs).std() < 0.03, name


def test_recession_dates_equal_freds_indicator(folder):
    assert nber() == spans(folder.get("USREC").values.loc["1871":] > 0)


def test_the_snapshot_is_small_and_holds_no_private_series():
    files = [
        file for file in (resources.files("data_sources") / "snapshot").iterdir() if file.is_file()
    ]
    assert sum(len(file.read_bytes()) for file in files) < 300_000
    with pytest.raises(MissingSeriesError):
        open_source().get("BAA")


def write(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)


def test_the_latest_vintage_that_covers_the_sample_is_chosen_and_recorded(tmp_path):
    write(tmp_path / "old/GDP.csv", "DATE,VALUE\n1999-10-01,1\n2000-01-01,2\n2000-04-01,.")
    write(tmp_path / "new.csv", "observation_date,GDP\n2000-01-01,5\n2000-04-01,6")
    write(tmp_path / "mine.csv", "date,gdp,price\n1990Q1,0,0\n2020Q2,0,0")
    source = open_source(tmp_path)
    assert source.get("gdp").values.tolist() == [5, 6]
    assert source.get("GDP").origin()["passed_over"] == ["old/GDP.csv (to 2000Q1)"]
    assert source.get("GDP", pd.Period("1999Q4")).values.tolist() == [1, 2]


def test_provider_files_that_were_saved_again_are_recognised(tmp_path):
    write(
        tmp_path / "a.csv",
        "Stock data;;;;\nDATE;p;d;e;cpi\n1999,09;1,5;2;3;4\n1999,1;2,5;0;3;4\n1999,11;3;;;4\n"
        ";a note;;;",
    )
    write(tmp_path / "b.txt", "date\tgz_spread\tebp\nDEC1999\t1\t0.25\nJAN2000\t1\t0.5")
    source = open_source(tmp_path)
    assert source.get("shiller:P").values["1999-10"] == 2.5
    assert source.get("shiller:D").values.index[-1] == pd.Period("1999-09")
    assert source.get("frb:ebp").values["2000-01"] == 0.5


def test_a_broken_file_is_refused_rather_than_passed_over(tmp_path):
    write(tmp_path / "old/BAA.csv", "DATE,BAA\n1999-10-01,1\n1999-11-01,2")
    write(tmp_path / "BAA.csv", "<html>Try again</html>")
    with pytest.raises(DataError, match=r"BAA\.csv is a web page"):
        open_source(tmp_path).get("BAA")


def test_a_misspelt_id_gets_the_nearest_and_no_stand_in():
    with pytest.raises(DataError, match="Did you mean 'GDPC1'") as refusal:
        open_source().get("GDPC11")
    assert not isinstance(refusal.value, MissingSeriesError)


@pytest.mark.parametrize(
    ("series", "base"), [("USSTHPI", "1980Q1"), ("WPU0531", "1982"), ("SPCS20RSA", "2000Q1")]
)
def test_fred_qds_deflated_columns_are_not_served_under_freds_ids(folder, series, base):
    with pytest.raises(MissingSeriesError):
        folder.get(series)
    nominal = folder.get(f"{series}x").values * folder.get("PCEPILFE").values / 100
    assert nominal.loc[base:base].mean() == pytest.approx(100, abs=2)


def test_every_other_producer_price_in_fred_qd_has_freds_base(folder):
    names = [n for n in folder.identifiers() if n.startswith(("WP", "PPI")) and n[-1] != "x"]
    bases = [folder.get(name).values.loc["1982":"1982"].mean() for name in names]
    assert len(bases) == 8 and bases == pytest.approx([100] * 8, abs=0.1)


def test_the_bundled_commodity_stand_in_is_closer_than_the_earlier_one(folder):
    def growth(source, name):
        months = source.get(name).values.loc["1960":"2019"]
        return np.log(months.groupby(months.index.asfreq("Q")).mean()).diff()

    truth = growth(folder, "pinksheet:non_energy")
    metals, everything = (growth(open_source(), name) for name in ("PPICMM", "PPIACO"))
    assert metals.corr(truth) > everything.corr(truth)
    assert abs(np.log(metals.std() / truth.std())) < abs(np.log(everything.std() / truth.std()))
