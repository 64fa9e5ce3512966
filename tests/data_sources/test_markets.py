"""The providers of many countries' series, and of monetary policy surprises."""

import numpy as np
import pandas as pd
import pytest

from data_sources import DataError, MissingSeriesError, open_source
from data_sources.providers.countries import NAMES
from studies.inputs.options import Options
from studies.inputs.sources import source_of


@pytest.fixture(scope="module")
def markets(shared):
    return source_of(Options(str(shared / "markets")))


def codes(source, provider, measure):
    names = (name.partition(":") for name in source.identifiers())
    return [s[:3] for prefix, _, s in names if prefix == provider and s[4:] == measure]


@pytest.mark.parametrize(
    ("provider", "measure", "count"),
    [
        ("jst", "cpi", 18),
        ("jst", "eq_dp", 16),
        ("dallasfed", "rhpi", 26),
        ("dallasfed", "hpi", 26),
        ("bis", "real_price", 61 - 4),
        ("bis", "credit", 48 - 5),
        ("bis", "credit_gap", 44 - 1),
        ("oecd", "rhp", 47),
    ],
)
def test_every_country_has_its_iso_code_and_aggregates_are_left_out(
    markets, provider, measure, count
):
    assert len(set(codes(markets, provider, measure)) & set(NAMES)) == count


def test_the_bis_gap_is_the_published_one_and_its_ratio_less_its_trend(markets):
    gap, ratio, trend = (
        markets.get(f"bis:USA.credit_{m}").values for m in ("gap", "ratio", "trend")
    )
    assert gap["2007Q4"] == pytest.approx(11.63, abs=0.005)
    np.testing.assert_allclose((ratio - trend).dropna(), gap, atol=1e-3)


def test_the_parts_of_bis_credit_add_up(markets):
    whole, homes, firms = (
        markets.get(f"bis:USA.{part}credit").values for part in ("", "household_", "business_")
    )
    assert (whole - homes - firms).abs().max() < 0.15


def test_three_providers_agree_on_japanese_house_prices(markets):
    names = ("dallasfed:JPN.rhpi", "bis:JPN.real_price", "oecd:JPN.rhp")
    logs = np.log(pd.concat([markets.get(name).values for name in names], axis=1).dropna())
    assert len(logs) > 150 and logs.diff(4).corr().min().min() > 0.9
    assert {peak.year for peak in logs.loc[:"2015"].idxmax()} <= {1990, 1991}


def test_jst_equals_a_plain_reading_and_is_marked_non_commercial(markets, shared):
    table = pd.read_excel(shared / "markets/jst/JSTdatasetR6.xlsx", engine="calamine")
    series = markets.get("jst:prt.EQ_DP")
    theirs = table[table["iso"] == "PRT"].set_index("year")["eq_dp"]
    np.testing.assert_array_equal(series.values, theirs[series.values.index.year])
    assert series.identifier == "jst:PRT.eq_dp" and "non-commercial" in series.origin()["notice"]


@pytest.mark.parametrize(
    ("series", "first"),
    [("JPN.rhpi", "2024Q4"), ("JPN.pdi", "2024Q2"), ("COL.rpdi", "2023Q1"), ("USA.rhpi", None)],
)
def test_the_dallas_feds_forecasts_are_flagged(markets, series, first):
    record = markets.get(f"dallasfed:{series}")
    assert record.origin().get("forecast_from") == first and bool(record.cautions) == bool(first)


def test_a_market_without_a_measure_may_be_left_out_but_a_slip_is_refused(markets):
    with pytest.raises(MissingSeriesError):
        markets.get("jst:CAN.eq_dp")
    with pytest.raises(DataError, match=r"Did you mean 'bis:JPN\.credit'") as refusal:
        markets.get("bis:JP.credit")
    assert not isinstance(refusal.value, MissingSeriesError)


SDMX = """DATAFLOW,REF_AREA,FREQ,MEASURE,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE
X,ESP,Q,RHP,IX,2020-Q2,2.5
X,ESP,Q,HPI_RPI,PT_AVG_L_TERM,2020-Q1,90
X,ESP,A,RHP,IX,2020,7
X,OECD,Q,RHP,IX,2020-Q1,9
X,ESP,Q,RHP,IX,2020-Q1,1.5
X,ESP,Q,HPI_RPI,IX,2020-Q1,101
"""


@pytest.mark.parametrize(
    "text",
    [
        SDMX,
        SDMX.replace("REF_AREA", "REF_AREA: Reference area").replace("ESP", "ESP: Spain"),
        SDMX.replace(",", ";").replace(".", ","),
    ],
)
def test_the_oecds_current_layout_is_read_in_date_order(tmp_path, text):
    (tmp_path / "download.csv").write_text(text)
    source = open_source(tmp_path)
    assert source.identifiers() == ["oecd:ESP.hpi_rpi", "oecd:ESP.hpi_rpi_avg", "oecd:ESP.rhp"]
    assert source.get("oecd:ESP.rhp").values.tolist() == [1.5, 2.5]


def test_two_values_for_one_date_are_refused_and_not_taken_for_a_lack(tmp_path):
    (tmp_path / "download.csv").write_text(SDMX + "X,ESP,Q,RHP,IX,2020-Q1,1.6\n")
    with pytest.raises(DataError, match=r"line 8: ESP\.rhp has a second, different value"):
        open_source(tmp_path).get("oecd:ESP.rhp")


def test_bauer_and_swansons_months_are_the_sums_of_their_announcements(shared):
    source = source_of(Options(str(shared / "instruments")))
    workbook = shared / "instruments/monetary-policy-surprises-data.xlsx"
    meetings = pd.read_excel(workbook, "FOMC (original)", engine="calamine", index_col="Date")
    sums = meetings["MPS"].groupby(pd.DatetimeIndex(meetings.index).to_period("M")).sum()
    months = source.get("bs:MPS_original").values
    np.testing.assert_allclose(months, sums.reindex(months.index, fill_value=0), atol=1e-4)
    assert source.get("bs:MPS_ORTH").values.index[-1] == pd.Period("2023-12")


def test_jarocinski_and_karadis_shocks_add_up_to_the_surprise(shared):
    source = source_of(Options(str(shared / "instruments")))
    policy, news, whole = (source.get(f"jk:{n}").values for n in ("MP_pm", "CBI_pm", "pc1_hf"))
    assert (str(whole.index[0]), str(whole.index[-1]), whole["1990-04"]) == (
        "1990-02",
        "2024-09",
        0,
    )
    # An announcement made while the stock market was shut cannot be split.
    was_open = source.get("jk:SP500_hf").values.notna()
    np.testing.assert_allclose((policy + news)[was_open], whole[was_open], atol=1e-7)


@pytest.mark.parametrize("series", ["dallasfed:JPN.rhpi", "bis:USA.credit_gap", "jk:MP_pm"])
def test_a_download_and_its_freeze_give_the_folders_series(server, shared, bubbles, series):
    server.serve(shared)
    saved = source_of(Options(str(shared / ("instruments" if "jk" in series else "markets"))))
    assert saved.get(series).origin()["notice"] in bubbles(
        "data", "fetch", series, "--to", "frozen"
    ).stdout.replace("\n", " ")
    pd.testing.assert_series_equal(
        open_source("frozen").get(series).values, saved.get(series).values
    )


def test_jst_is_read_from_its_stata_file_too(shared, tmp_path):
    (tmp_path / "jst.dta").write_bytes((shared / "formats/JSTdatasetR4.dta").read_bytes())
    crises = open_source(tmp_path).get("jst:USA.crisisJST").values
    assert {1929, 2007} <= set(crises.index[crises == 1].year)
