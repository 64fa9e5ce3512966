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
