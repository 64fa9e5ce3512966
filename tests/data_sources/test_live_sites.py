"""The ways in which the real sites, and the networks in front of them, are reported to fail."""

import json
import shutil
import ssl
import subprocess
import threading
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest
import requests

from data_sources import DownloadError, open_source
from data_sources.providers import _fred_clients
from empirics.core.cautions import Code
from studies import load_panel
from studies.inputs import loading
from studies.inputs.options import Options
from studies.inputs.sources import one_run
from tests.data_sources.imitation import API, DATABASES, GRAPH, SILENCE, xml

MONTHS = pd.period_range("2015-01", pd.Period(date.today(), "M") - 1)
WU_XIA = (
    "/www.atlantafed.org/-/media/Project/Atlanta/FRBA/Documents/datafiles/cqer/research/"
    "wu-xia-shadow-federal-funds-rate/WuXiaShadowRate.xlsx"
)


def rows(blank=()):
    """Monthly observations that rise by one, give or take a quarter."""
    return [
        (month.start_time.date(), "." if str(month) in blank else 100 + i + (i * i % 7) / 28)
        for i, month in enumerate(MONTHS)
    ]


def csv(series, blank=()):
    return f"observation_date,{series}\n" + "".join(f"{d},{v:.6}\n" for d, v in rows(blank))


def live(series, **options):
    return open_source("live", **options).get(series)


@pytest.fixture
def load(tmp_path):
    def run(text, **options):
        (tmp_path / "spec.toml").write_text(text)
        return loading.load("shocks", Options("live", tmp_path / "spec.toml", **options))

    return run


def test_fred_ignores_other_agents_and_answers_ours(server):
    server.replies[GRAPH] = [csv("GS1")]
    with pytest.raises(requests.Timeout):
        requests.get(server.address + GRAPH, headers={"User-Agent": "mine/1.0"}, timeout=0.1)
    assert len(live("GS1").values) == len(MONTHS)


def test_a_silent_fred_is_waited_for_twice_in_a_run_and_the_key_is_suggested(server, monkeypatch):
    monkeypatch.setenv("BUBBLES_TIMEOUT", "0.2")
    server.replies[GRAPH] = [SILENCE]
    with one_run():
        for _ in range(2):
            with pytest.raises(DownloadError, match=r"did not answer.*free key in FRED_API_KEY"):
                load_panel("regimes", "live")
    assert len(server.seen) == 2


def test_october_2025_is_bridged_and_a_longer_hole_is_blamed_on_its_series(server, load):
    blank = {"CPIAUCSL": ["2025-10"]}
    server.replies[GRAPH] = [lambda query: csv(query["id"], blank.get(query["id"], ()))]
    spec = '[variables.x]\nsource = "GS1"\ndeflate = "CPIAUCSL"'
    inputs = load(spec)
    assert inputs.panel["x"]["2025Q4"] == pytest.approx(100, abs=0.05)
    assert [(c.code, c[:34]) for c in inputs.cautions] == [
        (Code.MISSING_VALUES, "CPIAUCSL has no value in 2025-10, ")
    ]
    assert not load(spec, end="2024").cautions
    blank["CPIAUCSL"].append("2025-11")
    with pytest.raises(
        ValueError, match=r"\(CPIAUCSL\).*CPIAUCSL has no value in 2025-10, 2025-11"
    ):
        load(spec, cache="off")


def test_a_silent_page_is_reported_as_silent(server, monkeypatch):
    monkeypatch.setenv("BUBBLES_TIMEOUT", "0.1")
    server.silent_hosts.add("www.stlouisfed.org")
    with pytest.raises(DownloadError, match=r"www\.stlouisfed\.org did not answer"):
        live("PNFIx")


def test_a_revised_release_does_not_pass_for_the_newest(server):
    names = ["2026-rev-08-qd.csv", "2026-10-qd.csv?sc_lang=en", "2026-09-qd.csv", "2018-05.csv"]
    links = [f'<a href="/quarterly/{name}">current.csv</a>' for name in names]
    server.replies[DATABASES] = ["".join(links)]
    server.replies["/www.stlouisfed.org/quarterly/2026-10-qd.csv"] = [
        "sasdate,PNFIx\n12/1/2025,6\n3/1/2026,7\n6/1/2026,8"
    ]
    assert live("PNFIx").values.tolist() == [6, 7, 8]


def test_a_series_without_a_vintage_falls_back_on_todays(server, key, load):
    server.replies[API] = [xml(rows())]
    server.first_vintages["GS1"] = "2020-01-01"
    spec = '[variables.old]\nsource = "GS10"\n[variables.young]\nsource = "GS1"'
    inputs = load(spec, vintage="2018-02-14", as_of="2017Q4")
    assert inputs.sample == "2015Q1 to 2017Q4"
    assert [origin.get("vintage") for origin in inputs.origins] == ["2018-02-14", None]
    (caution,) = inputs.cautions
    assert caution.code is Code.HINDSIGHT and "GS1 has no vintage of 2018-02-14" in caution


def test_a_day_that_has_not_begun_in_st_louis_is_not_asked_for(server, key, monkeypatch):
    class EarlyInBerlin(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.combine(date.today(), datetime.min.time(), UTC) + timedelta(hours=1)

    monkeypatch.setattr(_fred_clients, "datetime", EarlyInBerlin)
    server.replies[API] = [xml(rows())]
    live("GS1", vintage=str(date.today()))
    assert server.seen[0].query["realtime_end"] == str(date.today() - timedelta(days=1))


def test_a_series_is_stale_only_if_later_periods_are_wanted_of_it(server, load):
    server.replies[WU_XIA] = ["date,Wu-Xia shadow rate\n" + csv("x").split("\n", 1)[1][:400]]
    server.replies[GRAPH] = [
        lambda query: csv("GS1") if query["id"] == "GS1" else csv("OLD").partition("2020-01")[0]
    ]
    splice = '[variables.x]\nsource = "GS1"\nsplice = { source = "%s", start = 2015, end = 2015 }'
    assert not load(splice % "wuxia:shadow_rate").cautions and not load(splice % "OLD").cautions
    assert not load('[variables.x]\nsource = "OLD"', end="2018").stale
    inputs = load('[variables.x]\nsource = "OLD"')
    assert inputs.stale and [caution.code for caution in inputs.cautions] == [Code.STALE]


@pytest.mark.parametrize("keyed", [False, True])
def test_a_freeze_has_the_hashes_that_a_repeat_of_the_live_run_checks(
    server, bubbles, monkeypatch, keyed
):
    if keyed:
        monkeypatch.setenv("FRED_API_KEY", "0123456789abcdef")
    server.replies |= {GRAPH: [csv("GS1")], API: [xml(rows())]}
    server.replies[DATABASES] = ['<a href="/monthly/2026-02-md.csv">current.csv</a>']
    server.replies["/www.stlouisfed.org/monthly/2026-02-md.csv"] = [
        "sasdate,VIXCLSx,GS1\n11/1/2025,6,0\n12/1/2025,7,0\n1/1/2026,8,0"
    ]
    bubbles("data", "fetch", "GS1", "VIXCLSx", "--to", "frozen")
    for name in ("GS1", "VIXCLSx"):
        fresh, frozen = live(name), open_source("frozen").get(name)
        assert fresh.sha256 == frozen.sha256 and fresh.values.equals(frozen.values)


def test_checks_stand_ins_and_optional_series_block_neither_a_run_nor_a_freeze(
    server, load, bubbles, tmp_path
):
    server.replies[GRAPH] = [lambda query: csv("GS1") if query["id"] == "GS1" else (503, "")]
    spec = """
        [variables.x]
        source = "GS1"
        stand_in = { source = "GS10" }
        splice = { source = "wuxia:shadow_rate", start = 2015, optional = true }
        [variables.firms]
        source = "frb:ebp"
        optional = true
        [checks.vix]
        source = "VIXCLSx"
    """
    inputs = load(spec)
    assert list(inputs.panel) == ["x"]
    assert sum("could not be downloaded" in caution for caution in inputs.cautions) == 3
    bubbles("data", "fetch", "--spec", "spec.toml", "--to", "frozen")
    manifest = json.loads((tmp_path / "frozen/sources.json").read_text())
    assert list(manifest["files"]) == ["GS1.csv"] and len(manifest["failed"]) == 4


def test_the_check_says_what_answered_and_what_to_do(server, bubbles):
    server.replies[GRAPH] = [csv("GDPC1")]
    server.replies["/www.federalreserve.gov/econres/notes/feds-notes/ebp_csv.csv"] = [(503, "")]
    outcome = bubbles("data", "check", status=2)
    assert f"answered  FRED, Federal Reserve Bank of St. Louis: GDPC1 runs to {MONTHS[-1]}" in (
        outcome.stdout
    )
    assert "answered HTTP 503" in outcome.stdout and "--data FOLDER" in outcome.stdout
    assert "Shiller" in outcome.stderr and "FRED" not in outcome.stderr
    paths = [request.path for request in server.seen]
    assert len(paths) == len(set(paths))


@contextmanager
def listening(status, certificate=None):
    """Run a server that gives every request one status, and list the requests that it saw."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(self.path)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(csv("GS1").encode())

        do_CONNECT = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            listener.socket = context.wrap_socket(listener.socket, server_side=True)
        threading.Thread(target=listener.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"127.0.0.1:{listener.server_port}", seen
        finally:
            listener.shutdown()


def test_each_certificate_problem_names_its_remedy(server, monkeypatch, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    root, junk = tmp_path / "root.pem", tmp_path / "junk.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=Bank"
    command += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out root.pem"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    (both := tmp_path / "both.pem").write_text(
        root.read_text() + (tmp_path / "key.pem").read_text()
    )
    junk.write_text("no certificate")
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(variable, raising=False)
    with listening(200, both) as (address, _):
        monkeypatch.setenv("BUBBLES_MIRROR", f"https://{address}")
        with pytest.raises(DownloadError, match=r"not trusted.*Set REQUESTS_CA_BUNDLE") as refusal:
            live("GS1")
        assert "attempts" not in str(refusal.value)
        for wrong in (tmp_path / "absent.pem", junk):
            monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(wrong))
            with pytest.raises(DownloadError, match=r"REQUESTS_CA_BUNDLE is .* not a readable PEM"):
                live("GS1")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(root))
        assert len(live("GS1").values) == len(MONTHS)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_refuses_is_named_and_its_password_is_not(server, monkeypatch, scheme):
    for variable in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("BUBBLES_MIRROR", server.address.replace("http", scheme))
    with listening(407) as (address, seen):
        monkeypatch.setenv(f"{scheme}_proxy", f"http://me:secret@{address}")
        with pytest.raises(DownloadError, match=r"proxy.*HTTPS_PROXY") as refusal:
            live("GS1")
    assert len(seen) == 1 and "secret" not in str(refusal.value)


def test_a_freeze_of_the_real_files_gives_the_studies_panels(server, shared, bubbles, monkeypatch):
    saved = Options(str(shared / "data"))
    panels = {study: loading.load(study, saved).panel for study in ("shocks", "regimes")}
    server.serve(shared)
    monkeypatch.setenv("BUBBLES_TIMEOUT", "20")
    server.replies[DATABASES], server.silent_hosts = [(503, "")], set()  # Quicker than silence.
    assert "Not fetched: " in bubbles("data", "fetch", "--to", "frozen").stdout
    for study, panel in panels.items():
        pd.testing.assert_frame_equal(
            loading.load(study, Options("frozen")).panel, panel, atol=1e-4
        )
    model = loading.load("miao-wang-xu", Options("frozen", end="latest"))
    assert any("deflator of all private investment" in caution for caution in model.cautions)
