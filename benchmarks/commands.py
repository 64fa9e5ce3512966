"""Time and memory of whole commands: beside release 1 in the same run, and against budgets.

    python benchmarks/commands.py [PART ...] [--release FOLDER]

The parts ``race`` and ``tests`` need a checkout of release 1, named by ``--release`` or
BUBBLES_RELEASE_1. The two releases take turns, so that both meet the same load. The part ``long``
times the long commands.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean, median

from _measure import as_installed, command, run_command, shared

ROOT = Path(__file__).parents[1]
TARGETS = {"shocks": 0.4, "run": 0.5, "monitor": 0.5}
FIRST_RUN_TARGET = 0.65
ROUNDS, TEST_ROUNDS = 3, 5


def compare(
    name: str, words: str, releases: list[dict[str, str]], rounds: int, target: float
) -> None:
    """Print a command's median time in each release, their ratio, and our peak memory."""
    runs = [[run_command([words], each) for each in releases] for _ in range(rounds)]
    assert not any(each.status for pair in runs for each in pair), f"bubbles {words} failed"
    then, now = (median(each.wall for each in side) for side in zip(*runs, strict=True))
    memory = max(ours.megabytes for _, ours in runs)
    print(
        f"{name:<28} {now:6.1f} s; release 1 {then:6.1f} s; ratio {now / then:.2f} "
        f"(target {target:g}); {memory:.0f} MB",
        flush=True,
    )


def race(release: Path) -> None:
    """Time the main commands on the bundled data, first with nothing compiled and then warm."""
    with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
        releases = [
            {"PYTHONPATH": str(folder.resolve()), "NUMBA_CACHE_DIR": compiled}
            for folder, compiled in ((release, theirs), (ROOT, ours))
        ]
        compare("the first bubbles run", "run", releases, 1, FIRST_RUN_TARGET)
        for each in releases:  # The monitor has kernels of its own.
            run_command(["monitor", "--draws", "200"], each)
        for words, target in TARGETS.items():
            compare(f"bubbles {words}", words, releases, ROUNDS, target)


def quick_tests(folder: Path) -> float:
    """Run a checkout's ``make test`` with our Python, print its last line, and return seconds."""
    start = time.perf_counter()
    finished = subprocess.run(
        ["make", "-s", "test", f"BIN={Path(sys.executable).parent}", "-o", ".venv/installed-dev"],
        cwd=folder,
        env=as_installed({"PYTHONPATH": str(folder), "BUBBLES_SHARED": str(shared())}),
        capture_output=True,
        text=True,
    )
    assert not finished.returncode, finished.stdout[-2000:] + finished.stderr
    print(f"{folder.name}: {finished.stdout.splitlines()[-1]}", flush=True)
    return time.perf_counter() - start


def race_tests(release: Path) -> None:
    """Time each release's own quick tests. A first round, which compiles, is not counted."""
    folders = release.resolve(), ROOT
    rounds = [[quick_tests(each) for each in folders] for _ in range(1 + TEST_ROUNDS)]
    then, now = map(mean, zip(*rounds[1:], strict=True))
    ratios = ", ".join(f"{ours / theirs:.2f}" for theirs, ours in rounds[1:])
    print(
        f"make test {now:.0f} s; release 1 {then:.0f} s; ratio {now / then:.2f} (target 1); "
        f"by round {ratios}"
    )


def long_commands() -> None:
    """Time the commands that have a budget in seconds."""
    data = ("--data", shared() / "data")
    command("--help", budget=0.5)
    command("run", *data, budget=45)
    command("regimes", "--draws", 1_000_000, *data, budget=90)
    command("regimes", "--model", "all", *data, budget=600)
    command("replicate", *data, budget=600)
    command("estimate", "miao-wang-xu", "--draws", 2_000_000, *data, budget=600)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", default=["race", "tests", "long"])
parser.add_argument("--release", type=Path, default=os.environ.get("BUBBLES_RELEASE_1"))
asked = parser.parse_args()
for part, work in {"race": race, "tests": race_tests}.items():
    if part in asked.parts:
        work(asked.release or parser.error("Name a checkout of release 1 with --release."))
if "long" in asked.parts:
    long_commands()
