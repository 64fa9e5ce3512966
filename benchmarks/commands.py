"""Time and memory of whole commands, against their budgets."""

import tempfile

from _measure import command, shared

with tempfile.TemporaryDirectory() as compiled:
    command("--help", budget=0.5)
    command("run", budget=135, NUMBA_CACHE_DIR=compiled)  # The first run compiles.
    command("run", budget=45, NUMBA_CACHE_DIR=compiled)
    command("monitor", NUMBA_CACHE_DIR=compiled)
    command("monitor", budget=90, NUMBA_CACHE_DIR=compiled)
    data = ("--data", shared() / "data")
    command("run", *data, budget=45, NUMBA_CACHE_DIR=compiled)
    command("regimes", "--draws", 1_000_000, *data, budget=90, NUMBA_CACHE_DIR=compiled)
    command("regimes", "--model", "all", *data, budget=600, NUMBA_CACHE_DIR=compiled)
    command("replicate", *data, budget=600, NUMBA_CACHE_DIR=compiled)
    many = ("--draws", 2_000_000)
    command("estimate", "miao-wang-xu", *many, *data, budget=600, NUMBA_CACHE_DIR=compiled)
