"""What the benchmarks share. Run each from the project's root: python benchmarks/NAME.py."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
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


class Run(NamedTuple):
    """A command's seconds on the clock, its peak memory over all its processes, and its status."""

    wall: float
    megabytes: float
    status: int


def _peak_memory(process: psutil.Popen) -> int:
    """Watch a process and its children until it ends."""
    peak, family = 0, [process]
    for look in itertools.count():
        if process.poll() is not None:
            break
        with suppress(psutil.Error):  # One of them has just ended.
            if look % 10 == 0:  # This search takes enough of a core to slow a parallel command.
                family = [process, *process.children()]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.05)
    return peak


def as_installed(settings: Mapping[str, str]) -> dict[str, str]:
    """Return an environment with ``settings`` that keeps bytecode, as an installation does."""
    return {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"} | dict(settings)


def run_command(arguments: Sequence[object], environment: Mapping[str, str]) -> Run:
    """Run ``bubbles`` in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = psutil.Popen(
            [sys.executable, "-m", "studies", *map(str, arguments)],
            cwd=folder,
            env=as_installed(environment),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        peak = _peak_memory(process)
        return Run(time.perf_counter() - start, peak / 1e6, process.returncode)


def command(*arguments: object, budget: float | None = None, **environment: str) -> None:
    """Run ``bubbles``, and print its wall time and peak memory."""
    wall, megabytes, status = run_command(arguments, environment)
    verdict = f"  {'within' if wall <= budget else 'OVER'} {budget:g} s" if budget else ""
    words = " ".join(Path(str(each)).name for each in arguments)
    failed = "  FAILED" if status else ""
    print(f"bubbles {words:<56} {wall:7.2f} s {megabytes:6.0f} MB{verdict}{failed}", flush=True)


def shared() -> Path:
    """Return the folder of provider files and reference results."""
    if not os.environ.get("BUBBLES_SHARED"):
        sys.exit("Set BUBBLES_SHARED to the folder of provider files and reference results.")
    return Path(os.environ["BUBBLES_SHARED"]).resolve()
