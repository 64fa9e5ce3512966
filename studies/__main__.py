"""``python -m studies`` is the ``bubbles`` command."""

from studies.cli import main

main()
