"""The ``bubbles`` command. Nothing heavy is imported until a command runs, so help is instant."""

import importlib

from studies.cli._app import app

# Importing a module registers its commands. Help lists them in this order.
for _module in ("main", "regimes", "explosive", "monitor", "models", "repeat", "data", "show"):
    importlib.import_module(f"{__name__}._{_module}")


def main() -> None:
    """Run the command line."""
    app(prog_name="bubbles")
