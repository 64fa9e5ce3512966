import gc
import os
from pathlib import Path

import pytest


def pytest_configure(config):
    """Keep each parallel test worker on one core, since together they already fill the machine.

    A test that needs threads, or a second process to paint figures, must therefore set ``jobs``.
    """
    gc.set_threshold(200_000)  # As the command line does.
    if hasattr(config, "workerinput"):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy reads this on its first import.
        from empirics.core import parallel

        parallel.cores = lambda: 1


@pytest.fixture(scope="session")
def shared():
    """The folder of provider files and reference results, which may not be redistributed.

    Without it a test is skipped, or fails if BUBBLES_REQUIRE_ALL is 1, as it is in CI.
    """
    folder = os.environ.get("BUBBLES_SHARED")
    if not folder:
        reason = "set BUBBLES_SHARED to the folder of provider files and reference results"
        if os.environ.get("BUBBLES_REQUIRE_ALL") == "1":
            pytest.fail(f"BUBBLES_REQUIRE_ALL=1 forbids skipping: {reason}", pytrace=False)
        pytest.skip(reason)
    return Path(folder).resolve()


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
