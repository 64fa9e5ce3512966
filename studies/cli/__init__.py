"""The ``bubbles`` command. Nothing heavy is imported until a command runs, so help is instant."""

# Importing these registers their commands, in the order that help lists them.
from studies.cli import _studies  # noqa: F401

# isort: split
from studies.cli import _data  # noqa: F401
from studies.cli._app import app


def main() -> None:
    """Run the command line."""
    app(prog_name="bubbles")
