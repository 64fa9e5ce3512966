"""What the benchmarks share. Run each from the project's root: python benchmarks/NAME.py."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil


class Times(NamedTuple):
    """Seconds on the clock and on all processors."""

    wall: float
    cpu: float


def timed(work: Callable[[], object], repeats: int = 5) -> Times:
    """Return the median wall and CPU time."""
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return Times(*map(median, zip(*times, strict=True)))


def show(name: str, times: Times, budget: float | None = None) -> None:
    """Print one measurement, and whether its wall time keeps to the budget."""
    verdict = f"  {'within' if times.wall <= budget else 'OVER'} {budget:g} s" if budget else ""
    print(f"{name:<56} wall {times.wall:9.4g} s  CPU {times.cpu:9.4g} s{verdict}", flush=True)


def measure(name: str, work: Callable[[], object], repeats: int = 1) -> float:
    """Time and print one call, and return its CPU seconds."""
    show(name, times := timed(work, repeats))
    return times.cpu


def command(*arguments: object, budget: float | None = None, **environment: str) -> None:
    """Run ``bubbles`` in a scratch folder, and print its wall time and peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, "-m", "studies", *map(str, arguments)],
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        wall = time.perf_counter() - start
    verdict = f"  {'within' if wall <= budget else 'OVER'} {budget:g} s" if budget else ""
    words = " ".join(Path(str(each)).name for each in arguments)
    failed = "  FAILED" if process.returncode else ""
    print(f"bubbles {words:<56} {wall:7.2f} s {peak / 1e6:6.0f} MB{verdict}{failed}", flush=True)


def shared() -> Path:
    """Return the folder of provider files and reference results."""
    if not os.environ.get("BUBBLES_SHARED"):
        sys.exit("Set BUBBLES_SHARED to the folder of provider files and reference results.")
    return Path(os.environ["BUBBLES_SHARED"]).resolve()
