"""The ``bubbles`` command. Nothing heavy is imported until a command runs, so help is instant."""

import gc
import importlib
import os
import sys

from studies.cli._app import app

# Importing a module registers its commands. Help lists them in this order.
_MODULES = "main regimes explosive monitor markets policy models repeat data show"
for _module in _MODULES.split():
    importlib.import_module(f"{__name__}._{_module}")


def main() -> None:
    """Run the command line."""
    if not any("--scheduler" in word or ".py:" in word for word in sys.argv):
        # xarray imports Dask wherever that is installed, which takes over a second.
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    # Our tasks use the cores. On small matrices, BLAS's own threads only spin and wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # Imports and figures make many objects and little garbage.
    try:
        app(prog_name="bubbles")
    finally:
        gc.freeze()  # Python would search all of them for garbage on its way out.
