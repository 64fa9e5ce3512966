"""The ``bubbles`` command. Nothing heavy is imported until a command runs, so help is instant."""

import gc
import importlib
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
    gc.set_threshold(200_000)  # Imports and figures make many objects and little garbage.
    app(prog_name="bubbles")
