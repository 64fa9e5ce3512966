"""The real clients against a server on loopback."""

import logging
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime, timedelta
from multiprocessing import get_context

import pandas as pd
import pytest

from data_sources import DataError, DownloadError, downloader, open_source
from data_sources import cache as disk_cache
from tests.data_sources.conftest import KEY
from tests.data_sources.imitation import API, GRAPH, PAGE, SILENCE, xml

DATES = [str(p.start_time.date()) for p in pd.period_range("1947Q1", date.today(), freq="Q")[:-1]]
CSV = "observation_date,GDP\n" + "".join(f"{day},{i}.5\n" for i, day in enumerate(DATES))
SHILLER = "Date,P,D,E,CPI\n2023.05,1.5,1,1,1\n2023.06,2.5,1,1,1\n"


def get(series="GDP", **options):
    return open_source("live", **options).get(series)


@pytest.mark.parametrize("trouble", [(429, "slow down"), (504, PAGE), SILENCE, ("cut", CSV[:200])])
def test_passing_trouble_is_retried_and_the_full_history_arrives(server, trouble):
    server.replies[GRAPH] = [trouble, CSV]
    series = get()
    assert len(series.values) == len(DATES) and series.values["1947Q1"] == 0.5
    assert len(server.seen) == 2
    assert "not endorsed" in series.origin()["notice"] and not series.cautions


@pytest.mark.parametrize(
    ("reply", "attempts"),
    [((504, PAGE), 4), (PAGE, 1), (("cut", CSV), 4), (CSV.replace("GDP", "M2"), 1)],
)
def test_lasting_trouble_says_where_to_download_and_caches_nothing(server, reply, attempts):
    server.replies[GRAPH] = [reply]
    with pytest.raises(DownloadError, match=r"fredgraph.csv\?id=GDP.*--data FOLDER"):
        get()
    assert len(server.seen) == attempts and not list(disk_cache.folder().iterdir())


def test_requests_are_half_a_second_apart(server):
    server.replies["/host/x"], fetcher = ["fine"], downloader.Fetcher()
    assert fetcher.get("https://host/x") == fetcher.get("https://host/x") == b"fine"
    assert server.seen[1].time - server.seen[0].time >= 0.5


def test_short_pages_are_followed_and_missing_rows_refused(server, key):
    rows = [(day, "." if i == 3 else i) for i, day in enumerate(DATES)]
    server.replies[API] = [lambda q: xml(rows[int(q["offset"]) :][:100], len(rows), q["offset"])]
    values = get().values
    assert (
        len(values) == len(rows)
        and values.isna().sum() == 1
        and server.seen[0].query["api_key"] == KEY
    )
    server.replies[API] = [xml(rows[:5], 9), xml([], 9, 5)]
    with pytest.raises(DownloadError, match="fewer rows"):
        get(cache="off")


def test_a_vintage_takes_the_revision_then_in_force(server, key):
    rows = [
        ("2004-10-01", 3, "2005-03-30"),
        ("2004-10-01", 9, "2006-01-01"),
        ("2004-10-01", 2, "2005-01-28"),
        ("2004-07-01", 1),
    ]
    server.replies[API] = [xml(rows)]
    assert get(vintage="2005-06-30").values.tolist() == [1, 3]
    assert server.seen[0].query["realtime_end"] == "2005-06-30"
    assert get().values.tolist() == [1, 9]


def test_a_vintage_needs_a_key():
    with pytest.raises(DataError, match="FRED_API_KEY"):
        get(vintage="2005-06-30")


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (
            (
                400,
                f'<error code="400" message="Bad Request.  The value {KEY} for variable api_key '
                'is not registered."/>',
            ),
            "Correct FRED_API_KEY",
        ),
        (
            (400, '<error code="400" message="Bad Request.  The series does not exist."/>'),
            "Did you mean 'GDPC1'",
        ),
        ((504, PAGE), "HTTP 504"),
        (SILENCE, "did not answer"),
        (PAGE, "web page"),
    ],
)
def test_api_failures_are_clear_and_never_show_the_key(server, key, caplog, reply, words):
    server.replies[API] = [reply]
    with caplog.at_level(logging.DEBUG), pytest.raises(DataError, match=words) as refusal:
        get("GDPC11")
    error, shown = refusal.value, caplog.text
    while error:
        shown, error = shown + "".join(traceback.format_exception(error)), error.__context__
    assert KEY not in shown


def test_the_cache_holds_no_key_and_can_be_refreshed_turned_off_and_cleared(server, key, bubbles):
    server.replies[API] = [
        xml([(day, 1) for day in DATES]).replace("<observations", f'<observations echo="{KEY}"')
    ]
    origin = get().origin()
    (entry,) = disk_cache.folder().iterdir()
    assert KEY.encode() not in entry.read_bytes() and KEY not in str(origin)
    for cache, requests in (("use", 1), ("refresh", 2), ("off", 3)):
        assert get(cache=cache).sha256 == origin["sha256"] and len(server.seen) == requests
    (disk_cache.folder() / "mine.txt").write_text("keep")
    assert "Deleted 1" in bubbles("data", "clear-cache").stdout
    assert [path.name for path in disk_cache.folder().iterdir()] == ["mine.txt"]


@pytest.mark.parametrize("reply", [PAGE, (504, PAGE), CSV[: CSV.index("1960")]])
def test_a_bad_download_leaves_the_cached_file_in_use_with_its_age(server, reply):
    old = disk_cache.Entry(
        CSV.encode(), "https://fred.stlouisfed.org/x", datetime.now(UTC) - timedelta(days=40)
    )
    disk_cache.store("fred GDP latest", old)
    server.replies[GRAPH] = [reply]
    series = get()
    assert len(series.values) == len(DATES) and "40 days" in series.cautions[0]
    assert disk_cache.load("fred GDP latest").content == old.content


def test_a_damaged_cache_entry_is_downloaded_again(server):
    server.replies[GRAPH] = [CSV]
    get()
    (entry,) = disk_cache.folder().iterdir()
    entry.write_bytes(entry.read_bytes()[:500])
    assert len(get().values) == len(DATES) and len(server.seen) == 2


def test_two_processes_share_the_cache():
    entries = [
        disk_cache.Entry(bytes([i]) * 200_000, "address", datetime.now(UTC)) for i in range(2)
    ]
    disk_cache.store("key", entries[0])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        writes = [pool.submit(disk_cache.store, "key", entries[1]) for _ in range(100)]
        while not writes[-1].done():
            disk_cache.store("key", entries[0])
            assert disk_cache.load("key").content in (entries[0].content, entries[1].content)
        assert [write.result() for write in writes] == [None] * 100


def test_a_moved_link_is_found_and_a_stale_file_is_flagged(server):
    server.replies["/shillerdata.com/"] = [
        '<a href="//files.example/new-id/ie_data.xls?ver=2&amp;x=1">data</a>'
    ]
    server.replies["/files.example/new-id/ie_data.xls"] = [SHILLER]
    series = get("shiller:P")
    assert series.file == "https://files.example/new-id/ie_data.xls?ver=2&x=1"
    assert series.stale and "stale: it ends in 2023-06" in series.cautions[0]


def test_the_newest_release_of_bds_and_of_fred_md_is_found(server):
    year = date.today().year - 3
    path = f"/www2.census.gov/programs-surveys/bds/tables/time-series/{year}/bds{year}.csv"
    server.replies[path] = [f"year,firms,estabs_entry_rate\n{year - 1},5,1\n{year},6,1"]
    assert get("bds:firms").values.tolist() == [5, 6]
    links = '<a href="/monthly/2020-01.csv">old</a><a href="/monthly/2026-02-md.csv">new</a>'
    server.replies["/www.stlouisfed.org/research/economists/mccracken/fred-databases"] = [links]
    server.replies["/www.stlouisfed.org/monthly/2026-02-md.csv"] = [
        "sasdate,VIXCLSx\nTransform:,1\n11/1/2025,6\n12/1/2025,7\n1/1/2026,8"
    ]
    assert get("VIXCLSx").values.tolist() == [6, 7, 8]


def test_fetch_freezes_a_folder_that_gives_the_same_series(server, bubbles, tmp_path):
    server.replies |= {GRAPH: [CSV], "/www.econ.yale.edu/~shiller/data/ie_data.xls": [SHILLER]}
    assert "FRED® API" in bubbles("data", "fetch", "GDP", "shiller:P", "--to", "frozen").stdout
    for name in ("GDP", "shiller:P"):
        pd.testing.assert_series_equal(open_source("frozen").get(name).values, get(name).values)
    assert "GDP.csv" in bubbles("data", "list", "--data", "frozen").stdout
    (tmp_path / "frozen/GDP.csv").write_text("my own edits")
    bubbles("data", "fetch", "GDP", "--to", "frozen", status=2)
    assert (tmp_path / "frozen/GDP.csv").read_text() == "my own edits"
    bubbles("data", "fetch", "GDP", "frb:ebp", "--to", "partial", status=2)
    assert not (tmp_path / "partial").exists()


def test_a_study_on_live_data_never_falls_back_on_bundled_data(server, bubbles):
    assert (
        "fernald:dtfp_util could not be downloaded"
        in bubbles("shocks", "--data", "live", status=2).stderr
    )


@pytest.mark.parametrize("client", ["fredapi", "pandas_datareader.fred"])
def test_a_client_that_cannot_be_imported_is_done_without(server, monkeypatch, client):
    if client == "fredapi":
        monkeypatch.setenv("FRED_API_KEY", KEY)
    rows = [(day, "." if i == 3 else i + 0.5) for i, day in enumerate(DATES)]
    server.replies |= {GRAPH: [CSV], API: [xml(rows)]}
    with_client = get(cache="off")
    monkeypatch.setitem(sys.modules, client, None)
    without = get(cache="off")
    pd.testing.assert_series_equal(without.values, with_client.values)
    assert without.file == with_client.file and server.seen[0].query == server.seen[1].query


def test_fredapi_is_not_let_past_the_downloader_when_its_private_method_goes(
    server, key, monkeypatch
):
    from fredapi import Fred

    monkeypatch.delattr(Fred, "_Fred__fetch_data")
    monkeypatch.setattr(Fred, "get_series", lambda *_, **__: pytest.fail("It would call FRED."))
    server.replies[API] = [xml([("2004-07-01", 1), ("2004-10-01", 2)])]
    assert get(vintage="2005-06-30").values.tolist() == [1, 2]
    assert server.seen[0].query["realtime_start"] == "2005-06-30"
