"""What holds for the tests and for the examples in docstrings alike."""

from collections.abc import Iterator

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def _offline(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Keep everything from the real providers, the user's key and the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("FRED_API_KEY", raising=False)
        patch.setenv("BUBBLES_MIRROR", "no-network:")
        patch.setenv("BUBBLES_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _empty_cache(monkeypatch: pytest.MonkeyPatch, tmp_path_factory: pytest.TempPathFactory) -> None:
    """Keep one test's downloads from the next."""
    monkeypatch.setenv("BUBBLES_CACHE", str(tmp_path_factory.mktemp("cache")))
