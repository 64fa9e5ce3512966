"""The providers' sites on loopback, with the habits that the real ones are reported to have."""

import io
import threading
import time
import zipfile
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

from data_sources import DataError
from studies.inputs.options import Options
from studies.inputs.sources import source_of

API = "/api.stlouisfed.org/fred/series/observations"
GRAPH = "/fred.stlouisfed.org/graph/fredgraph.csv"
DATABASES = "/www.stlouisfed.org/research/economists/mccracken/fred-databases"
PAGE = "<!DOCTYPE html><html><body>Try later</body></html>"
SILENCE = "stall"
NOT_IN_ALFRED = "The series does not exist in ALFRED but may exist in FRED."
BLANK_IN_OCTOBER_2025 = ("CNP16OV", "CPIAUCSL")
LINKS = {
    "/shillerdata.com/": ["//img1.wsimg.com/blobby/go/e5/downloads/9f/ie_data.xls?ver=17"],
    "/www.macrohistory.net/database/": ["/app/download/9834512569/JSTdatasetR6.xlsx?t=1"],
    "/www.dallasfed.org/research/international/houseprice": [
        f"/-/media/houseprice/{name}.xlsx" for name in ("hpta2404", "hp2403", "hp2404")
    ],
}


def xml(rows, count=None, offset=0):
    """Write rows of (date, value) or (date, value, day of the revision) as FRED's API does."""
    body = "".join(
        f'<observation realtime_start="{row[2] if row[2:] else "1990-01-01"}" date="{row[0]}" '
        f'value="{row[1]}"/>'
        for row in rows
    )
    return f'<observations count="{count or len(rows)}" offset="{offset}">{body}</observations>'


def refusal(message):
    return 400, f'<error code="400" message="Bad Request.  {message}"/>'


def today_in_st_louis():
    return str((datetime.now(UTC) - timedelta(hours=6)).date())


class Imitation:
    """Answers each path with its listed replies in turn, repeating the last.

    A reply is a body, a status and a body, SILENCE, or a function of the query that returns one.
    """

    def __init__(self):
        self.replies, self.seen = {}, []
        self.silent_hosts = set()
        self.first_vintages = {}
        self._files = {}
        self._closing = threading.Event()
        imitation = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                imitation._answer(self)

            def log_message(self, *_):
                pass

        self._listener = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._listener.server_port}"
        threading.Thread(target=self._listener.serve_forever, args=(0.005,), daemon=True).start()

    def close(self):
        self._closing.set()
        self._listener.shutdown()
        self._listener.server_close()

    def _reply(self, path, query, agent):
        if path.split("/")[1] in self.silent_hosts:
            return SILENCE
        if path == GRAPH and not agent.startswith("python-requests/"):
            return SILENCE
        if path == API and (vintage := query.get("realtime_end")):
            if vintage > today_in_st_louis():
                return refusal("Variable realtime_start can not be after today's date.")
            if vintage < self.first_vintages.get(query["series_id"], ""):
                return refusal(NOT_IN_ALFRED)
        if path not in self.replies:
            return self._file(path.rpartition("/")[2])
        queue = self.replies[path]
        reply = queue.pop(0) if len(queue) > 1 else queue[0]
        return reply(query) if callable(reply) else reply

    def _answer(self, handler):
        address = urlsplit(handler.path)
        query, agent = dict(parse_qsl(address.query)), handler.headers.get("User-Agent", "")
        self.seen.append(SimpleNamespace(path=address.path, query=query, time=time.monotonic()))
        reply = self._reply(address.path, query, agent)
        if reply == SILENCE:
            self._closing.wait()
            return
        status, body = reply if isinstance(reply, tuple) else (200, reply)
        body = body if isinstance(body, bytes) else body.encode()
        handler.send_response(200 if status == "cut" else status)
        handler.send_header("Content-Length", str(len(body) + 50 * (status == "cut")))
        handler.end_headers()
        handler.wfile.write(body)

    def _file(self, name):
        if name in self._files:
            return self._files[name].read_bytes()
        if unzipped := self._files.get(name.replace(".zip", ".csv")):
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w") as archive:
                archive.write(unzipped, unzipped.name)
            return packed.getvalue()
        return 404, PAGE

    def serve(self, shared):
        """Serve the providers' real files. The host of FRED-MD and FRED-QD never answers."""
        self.silent_hosts.add("www.stlouisfed.org")
        for pattern in ("data/*/*.*", "markets/*/*.*", "instruments/*.*"):
            self._files |= {path.name: path for path in shared.glob(pattern)}
        self._files[".Q.."] = self._files["legacy_oecdstat_house_prices.csv"]
        for page, links in LINKS.items():
            self.replies[page] = ["".join(f'<a href="{link}">Data</a>' for link in links)]

        def observations(series):
            values = source_of(Options(str(shared / "data"))).get(series).values
            if series in BLANK_IN_OCTOBER_2025:
                values = _through_january_2026(values).mask(lambda v: v.index == "2025-10")
            return values.to_timestamp().rename(series)

        def graph(query):
            try:
                return observations(query["id"]).to_csv(index_label="observation_date")
            except DataError:
                return 404, PAGE

        def api(query):
            try:
                values = observations(query["series_id"]).loc[: query.get("realtime_end")]
            except DataError:
                return refusal("The series does not exist.")
            return xml([(day.date(), "." if np.isnan(v) else v) for day, v in values.items()])

        self.replies |= {GRAPH: [graph], API: [api]}


def _through_january_2026(values):
    months = pd.period_range(values.index[0], max(values.index[-1], pd.Period("2026-01")))
    return values.reindex(months).ffill()
