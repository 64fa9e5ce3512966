"""Polite, patient HTTP that never lets the API key into a message or a log."""

import logging
import math
import os
import re
import threading
import time
from dataclasses import dataclass, field
from importlib.metadata import version
from types import SimpleNamespace
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import HTTPError

from data_sources.errors import DownloadError
from data_sources.reader.sheets import MAX_BYTES

_RETRIED = {408, 423, 429, 500, 502, 503, 504}
_LONGEST_WAIT = 60.0
_TURN = SimpleNamespace(lock=threading.Lock(), last=-math.inf)
_KEY = re.compile(r"(api_key(=|%3D))[^&\s'\"<]+")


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


def _seconds(variable: str, default: float) -> float:
    try:
        if 0 < (value := float(os.environ.get(variable, default))) < 1e6:
            return value
    except ValueError:
        pass
    raise DownloadError(f"{variable} must be a positive number of seconds.")


@dataclass
class Fetcher:
    """Makes requests one at a time, at most one every ``interval`` seconds.

    ``BUBBLES_MIRROR`` sends ``https://HOST/PATH`` to ``MIRROR/HOST/PATH`` instead, and
    ``BUBBLES_TIMEOUT`` sets the seconds of silence after which an attempt is given up.
    """

    timeout: float = field(default_factory=lambda: _seconds("BUBBLES_TIMEOUT", 20))
    attempts: int = 4
    interval: float = 0.5
    _down: dict[str, str] = field(default_factory=dict)

    def get(self, address: str) -> bytes:
        """Return the body. A host that never answered is not waited for a second time."""
        host, wait = urlsplit(address).netloc, 0.0
        if host in self._down:
            raise DownloadError(self._down[host])
        for attempt in range(self.attempts):
            with _TURN.lock:  # One queue for the whole process, whichever thread or vintage asks.
                time.sleep(max(wait, _TURN.last + self.interval - time.monotonic()))
                status, body, asked = self._attempt(address)
                _TURN.last = time.monotonic()
            if status == 200:
                return body
            problem = f"answered HTTP {status}" if status else body.decode()
            wait = min(max(self.interval * 2**attempt, asked), _LONGEST_WAIT)
            if status and status not in _RETRIED:
                raise RefusedError(f"{host} {problem}", status, redact(body.decode("latin-1")))
        message = f"{host} {problem} in each of {self.attempts} attempts"
        if not status:
            self._down[host] = message
        raise DownloadError(message)

    def _attempt(self, address: str) -> tuple[int, bytes, float]:
        """Return the status, the body and the wait asked for; status 0 and a reason on failure.

        Exceptions from ``requests`` quote the address, key included, so none leaves here.
        """
        if mirror := os.environ.get("BUBBLES_MIRROR"):
            address = f"{mirror.rstrip('/')}/{address.partition('://')[2]}"
        headers = {"User-Agent": f"bubble-empirics/{version('bubble-empirics')}"}
        deadline, body = time.monotonic() + 10 * self.timeout, bytearray()
        try:
            with requests.get(address, headers=headers, timeout=self.timeout, stream=True) as reply:
                while chunk := reply.raw.read1(1 << 16, decode_content=True):
                    body += chunk
                    if len(body) > MAX_BYTES:
                        return 0, f"sent more than {MAX_BYTES // 10**6} MB".encode(), 0
                    if time.monotonic() > deadline:
                        return 0, b"was too slow", 0
                if reply.raw.length_remaining:
                    return 0, b"broke off its reply", 0
                asked = reply.headers.get("Retry-After", "")
                return reply.status_code, bytes(body), float(asked) if asked.isdecimal() else 0
        except requests.Timeout:
            return 0, f"did not answer within {self.timeout:g} s".encode(), 0
        except requests.RequestException:
            return 0, b"could not be reached", 0
        except HTTPError:
            return 0, b"stalled or broke off its reply", 0
