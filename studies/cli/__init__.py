"""The ``bubbles`` command. Nothing heavy is imported until a command runs, so help is instant."""

from studies.cli import _data, _studies  # noqa: F401  # Importing them registers their commands.
from studies.cli._app import app


def main() -> None:
    """Run the command line."""
    app(prog_name="bubbles")
