import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of provider files and reference results, which may not be redistributed."""
    folder = os.environ.get("BUBBLES_SHARED")
    if not folder:
        pytest.skip("set BUBBLES_SHARED to the folder of provider files and reference results")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _offline(monkeypatch, tmp_path_factory):
    """Keep every test from the real providers, the user's key and the user's cache."""
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    monkeypatch.setenv("BUBBLES_MIRROR", "no-network:")
    monkeypatch.setenv("BUBBLES_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def bubbles(tmp_path, monkeypatch):
    """Run the command line in an empty folder, and check its exit status."""
    from typer.testing import CliRunner

    from studies.cli import app

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
