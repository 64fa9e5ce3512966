"""Polite, patient HTTP that never lets the API key into a message or a log."""

import logging
import math
import os
import re
import threading
import time
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import urlsplit

from data_sources.errors import DownloadError
from data_sources.reader.sheets import MAX_BYTES

_RETRIED = {408, 423, 429, 500, 502, 503, 504}
_PROXY_WANTS_PASSWORD = 407
_LONGEST_WAIT = 60.0
_SILENT_ATTEMPTS = 2
"""Each attempt on a silent host costs a whole time-out, so it gets fewer than other failures."""
_TURN = SimpleNamespace(lock=threading.Lock(), last=-math.inf)
_KEY = re.compile(r"(api_key(=|%3D))[^&\s'\"<]+")
_BUNDLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_PROXY_ADVICE = (
    "Check HTTPS_PROXY and HTTP_PROXY, which take the form http://USER:PASSWORD@HOST:PORT, or "
    "list the host in NO_PROXY"
)


def redact(message: str) -> str:
    """Blank out the FRED key."""
    key = os.environ.get("FRED_API_KEY", "").strip()
    return _KEY.sub(r"\1***", message.replace(key, "***") if len(key) > 7 else message)


def _redact_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = redact(record.getMessage()), ()
    return True


for _name in ("connectionpool", "connection", "poolmanager", "response", "util.retry"):
    logging.getLogger(f"urllib3.{_name}").addFilter(_redact_record)


class RefusedError(DownloadError):
    """The server understood the request and said no, so asking again is useless."""

    def __init__(self, message: str, status: int = 0, body: str = "") -> None:
        super().__init__(message)
        self.status, self.body = status, body


class NoAnswerError(DownloadError):
    """The host could not be reached, or never finished a reply."""


class NetworkSetupError(DownloadError):
    """A certificate or a proxy is in the way. The message names the setting to change."""


class _Reply(NamedTuple):
    """The outcome of one attempt. The status is 0 if no whole reply came."""

    status: int
    body: bytes = b""
    problem: str = ""
    wait: float = 0.0
    silent: bool = False
    setup: bool = False


def _seconds(variable: str, default: float) -> float:
    try:
        if 0 < (value := float(os.environ.get(variable, default))) < 1e6:
            return value
    except ValueError:
        pass
    raise DownloadError(f"{variable} must be a positive number of seconds.")


def _certificate_problem(error: Exception) -> str:
    """Word a failure of TLS, or of the file of trusted certificates."""
    variable = next((name for name in _BUNDLES if os.environ.get(name)), None)
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return (
            "showed a certificate that is not trusted, as happens behind a proxy that inspects "
            f"traffic. Set {variable or _BUNDLES[0]} to a PEM file that holds your organisation's "
            "root certificate"
        )
    if variable and re.search(r"CA certificate bundle|\[X509|PEM lib", str(error)):
        return (
            f"was not asked, because {variable} is '{os.environ[variable]}', which is not a "
            "readable PEM file of certificates. Correct it or unset it"
        )
    return ""


@dataclass
class Fetcher:
    """Makes requests one at a time, at most one every ``interval`` seconds.

    It sends the User-Agent of ``requests`` unchanged, because FRED's download host accepts a
    request from an agent that it does not know and then never answers. ``BUBBLES_MIRROR`` sends
    ``https://HOST/PATH`` to ``MIRROR/HOST/PATH`` instead, and ``BUBBLES_TIMEOUT`` sets the seconds
    of silence after which an attempt is given up.
    """

    timeout: float = field(default_factory=lambda: _seconds("BUBBLES_TIMEOUT", 20))
    attempts: int = 4
    interval: float = 0.5
    _down: dict[str, str] = field(default_factory=dict)

    def get(self, address: str) -> bytes:
        """Return the body. A host that never answered is not waited for a second time."""
        host = urlsplit(address).netloc
        wait, silences = 0.0, 0
        for attempt in range(1, self.attempts + 1):
            with _TURN.lock:  # One queue for the whole process, whichever thread or vintage asks.
                if host in self._down:
                    raise NoAnswerError(self._down[host])
                time.sleep(max(wait, _TURN.last + self.interval - time.monotonic()))
                reply = self._attempt(address)
                _TURN.last = time.monotonic()
            if reply.status == 200:
                return reply.body
            message = f"{host} {reply.problem}"
            if reply.setup:
                raise NetworkSetupError(message)
            if reply.status and reply.status not in _RETRIED:
                raise RefusedError(message, reply.status, redact(reply.body.decode("latin-1")))
            if attempt > 1:
                message += f" in each of {attempt} attempts"
            silences += reply.silent
            if silences == _SILENT_ATTEMPTS:
                break
            wait = min(max(self.interval * 2 ** (attempt - 1), reply.wait), _LONGEST_WAIT)
        if reply.status:
            raise DownloadError(message)
        self._down[host] = message
        raise NoAnswerError(message)

    def _attempt(self, address: str) -> _Reply:
        """Ask once. Exceptions quote the key and the proxy's password, so none leaves here."""
        import requests
        from urllib3.exceptions import HTTPError

        if mirror := os.environ.get("BUBBLES_MIRROR"):
            address = f"{mirror.rstrip('/')}/{address.partition('://')[2]}"
        try:
            return self._read(address)
        except (OSError, HTTPError) as error:  # The errors of requests are OSErrors.
            if problem := _certificate_problem(error):
                return _Reply(0, problem=problem, setup=True)
            if re.search("Proxy|SOCKS", repr(error)):
                problem = f"could not be reached through the proxy. {_PROXY_ADVICE}"
                return _Reply(0, problem=problem, setup=True)
            if isinstance(error, requests.Timeout):
                problem = f"did not answer within {self.timeout:g} s"
                return _Reply(0, problem=problem, silent=True)
            if isinstance(error, HTTPError):
                return _Reply(0, problem="stalled or broke off its reply")
            return _Reply(0, problem="could not be reached")

    def _read(self, address: str) -> _Reply:
        import requests

        deadline = time.monotonic() + 10 * self.timeout
        body = bytearray()
        with requests.get(address, timeout=self.timeout, stream=True) as reply:
            while chunk := reply.raw.read1(1 << 16, decode_content=True):
                body += chunk
                if len(body) > MAX_BYTES:
                    return _Reply(0, problem=f"sent more than {MAX_BYTES // 10**6} MB")
                if time.monotonic() > deadline:
                    return _Reply(0, problem="was too slow", silent=True)
            if reply.raw.length_remaining:
                return _Reply(0, problem="broke off its reply")
        if reply.status_code == _PROXY_WANTS_PASSWORD:
            problem = f"lies behind a proxy that wants a name and password. {_PROXY_ADVICE}"
            return _Reply(0, problem=problem, setup=True)
        asked = reply.headers.get("Retry-After", "")
        wait = float(asked) if asked.isdecimal() else 0.0
        return _Reply(reply.status_code, bytes(body), f"answered HTTP {reply.status_code}", wait)
