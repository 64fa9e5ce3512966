import functools

import pytest

from data_sources import downloader, live
from studies.inputs import downloads, sources
from tests.data_sources.imitation import Imitation

KEY = "0123456789abcdef0123456789abcdef"


@pytest.fixture
def server(monkeypatch):
    """The imitation of the providers' sites, with a downloader that does not wait long."""
    imitation = Imitation()
    monkeypatch.setenv("BUBBLES_MIRROR", imitation.address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("BUBBLES_TIMEOUT", "1")
    for module in (live, sources, downloads):
        monkeypatch.setattr(module, "Fetcher", functools.partial(downloader.Fetcher, interval=1e-3))
    yield imitation
    imitation.close()


@pytest.fixture
def key(monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", KEY)
    return KEY
