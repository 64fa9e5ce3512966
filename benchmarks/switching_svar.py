"""The switching SVAR: its speed beside release 1 and Dynare, and its accuracy.

    python benchmarks/switching_svar.py [PART ...] [--release FOLDER] [--seeds N] [--samples N]

The parts are ``sweeps``, ``search`` and ``tempering``, which need a checkout of release 1 (named by
``--release`` or BUBBLES_RELEASE_1); ``seeds``; ``coverage``; and ``dynare``, which needs Dynare and
several minutes. All times are CPU seconds. The two releases take turns, so that both meet the same
load on the machine.
"""

import argparse
import copy
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from _measure import shared, timed
from numpy.random import default_rng
from scipy import special, stats
from threadpoolctl import threadpool_limits

from empirics.bayes.chains import Checkpoint
from empirics.bayes.diagnostics import diagnose
from empirics.switching import SwitchingSVAR

ROOT = Path(__file__).parents[1]
ROLES = {"dividend": "d", "policy_rate": "r", "price": "q", "inflation": "piy"}
DRAWS, DYNARE_SWEEPS = 50_000, 60_000


def reference_model() -> SwitchingSVAR:
    """Return 3v2c-rq on the panel that Dynare's reference results use."""
    return SwitchingSVAR(pd.read_csv(shared() / "reference/dynare/panel.csv"), **ROLES)


def serve(release: str) -> None:
    """Answer each line "task number" with the task's CPU seconds and its result."""
    if release == "first":
        from empirics.switching import _gibbs as gibbs
        from empirics.switching import _search as search
        from empirics.switching import _tempering as tempering

        layout = reference_model()._layout
        state = search.annealed_start(layout, default_rng(0))
        starts = (search.STARTS, 0)  # A count and a seed.
    else:
        from empirics.switching.sampler import gibbs, search, tempering

        layout = reference_model()._design.layout
        state = search.annealed_start(layout, default_rng(0))
        # A fit climbs from draws that its chains have made anyway.
        starts = (gibbs.sweep(layout, state, np.ones(4000), default_rng(0), search.STARTS),)
    search.climb(layout, copy.deepcopy(state), 10, 0)  # Compiles what is left.

    def sweeps(seed: int) -> list[float]:
        gibbs.sweep(layout, state, np.ones(1000), default_rng(seed), keep=100)
        return []

    def best_mode(_: int) -> list[float]:
        return search.search(layout, *starts, 1, None)["heights"][:1].tolist()

    def densities(seed: int) -> list[float]:
        return tempering.temper(layout, 1, 1.0, seed, Checkpoint(None, {}), 1, None)[0].tolist()

    tasks = {"sweeps": sweeps, "search": best_mode, "tempering": densities}
    for line in sys.stdin:
        task, seed = line.split()
        start = time.process_time()
        result = tasks[task](int(seed))
        print(json.dumps([time.process_time() - start, result]), flush=True)


class Release:
    """A process that runs the sampler of one release, and ends with this one."""

    def __init__(self, name: str, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, __file__, "--serve", name],
            env=os.environ | {"PYTHONPATH": str(folder.resolve())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, task: str, seed: int) -> tuple[float, list[float]]:
        """Return a task's CPU seconds and its result."""
        print(task, seed, file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


def compare_sweeps(first: Release, ours: Release, _: int) -> None:
    """Time the draws at the posterior."""
    rounds = [[each.run("sweeps", seed)[0] for each in (first, ours)] for seed in range(20)]
    theirs, mine = 1000 * np.mean(rounds, axis=0)
    print(f"Microseconds a draw: {mine:.0f}; release 1 {theirs:.0f}; ratio {theirs / mine:.2f}")


def compare_search(first: Release, ours: Release, _: int) -> None:
    """Time the search for the mode."""
    (theirs, their_mode), (mine, mode) = first.run("search", 0), ours.run("search", 0)
    print(
        f"Search: {mine:.1f} s to a mode of {mode[0]:.1f}; release 1 {theirs:.1f} s to "
        f"{their_mode[0]:.1f}; ratio {mine / theirs:.2f}"
    )


def compare_tempering(first: Release, ours: Release, seeds: int) -> None:
    """Time the tempering, and measure its error by the spread of independent islands."""
    runs: dict[str, list[Any]] = {"release 1": [], "now": []}
    for seed in range(seeds):
        runs["now"].append(ours.run("tempering", 2 * seed))
        runs["release 1"].append(first.run("tempering", seed))
        runs["now"].append(ours.run("tempering", 2 * seed + 1))
    measured = []
    for name, outcomes in runs.items():
        seconds, islands = map(np.array, zip(*outcomes, strict=True))
        by_seed = special.logsumexp(islands, axis=1) - np.log(islands.shape[1])
        print(
            f"Tempering, {name}: {seconds.mean():.1f} s; s.d. {islands.std(ddof=1):.2f} over "
            f"{islands.size} islands; log densities by seed {by_seed.round(1).tolist()}"
        )
        measured.append((seconds.mean(), islands.var(ddof=1), islands.size - 1))
    (their_time, their_variance, their_df), (time_now, variance, df) = measured
    cost = time_now / their_time * variance / their_variance
    low, high = cost / stats.f.ppf([0.95, 0.05], df, their_df)
    print(
        f"Time {time_now / their_time:.2f} of release 1's; for the same error {cost:.2f} "
        f"(90% interval {low:.2f} to {high:.2f})"
    )


def across_seeds() -> None:
    """Fit in full from four seeds, and compare the regimes with Dynare's."""
    fits = [reference_model().fit(seed=seed) for seed in range(4)]
    theirs = pd.read_csv(shared() / "reference/dynare/posterior_mean_3v2c.csv", index_col=0)
    for fit in fits:
        rows = fit.mdd.itertuples()
        densities = ", ".join(f"{r.method} {r.log_mdd:.1f} ± {r.std_error:.1f}" for r in rows)
        low = fit.probabilities["low_finance"]
        agreement = min(np.corrcoef(low, run)[0, 1] for _, run in theirs.items())
        print(f"{densities}; mode {fit.mode_log_posterior:.1f}; with Dynare {agreement:.3f}")
    chances = np.array([fit.probabilities["high_finance"] for fit in fits])
    largest = np.abs(chances - chances[:, None]).mean(axis=-1).max()
    print(f"Largest mean difference in high finance: {largest:.4f}")


def simulated_panel(periods: int, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate two variables whose mean and variance switch with independent chains."""
    values, slump, loud = np.zeros((periods + 50, 2)), False, False
    for t in range(1, len(values)):
        slump ^= rng.random() < (0.15 if slump else 0.05)
        loud ^= rng.random() < 0.04
        first, second = rng.standard_normal(2) * (2.0 if loud else 0.8)
        growth, spread = values[t - 1]
        values[t, 0] = (-2.0 if slump else 2.0) + 0.3 * growth + first
        values[t, 1] = (1.5 if slump else 0.5) + 0.7 * spread - 0.2 * values[t, 0] + second / 2
    dates = pd.period_range("1960Q1", periods=periods, freq="Q")
    return pd.DataFrame(values[50:], dates, ["growth", "spread"])


def coverage(samples: int) -> None:
    """Count how often the forecasts' bands hold what followed, in samples of 200 quarters."""
    scored = []
    for seed in range(samples):
        panel = simulated_panel(212, default_rng(seed))
        result = SwitchingSVAR(panel.iloc[:200], "2v2c-all", lags=1).fit(2000, effort=0.02, jobs=1)
        outcome = panel.iloc[200:].melt()["value"]
        for level in (0.68, 0.9):
            table = result.forecast(12, level=level)
            covered = outcome.between(table["lower"], table["upper"])
            scored.append(table.assign(level=level, covered=100.0 * covered))
    table = pd.concat(scored).pivot_table("covered", ["level", "variable"], "horizon")
    print(f"Percent of {samples} samples covered, by horizon:")
    print(table[[1, 4, 8, 12]].assign(all=table.mean(axis=1)).round().to_string())


def run_dynare(folder: Path, **environment: str) -> dict[str, float]:
    """Run the reference script, and return its CPU seconds by step."""
    script = ["sh", shared() / "reference/dynare/run.sh", "3v2c", folder]
    output = subprocess.check_output(script, env=os.environ | environment, text=True)
    return {step: float(seconds) for step, seconds in re.findall(r"CPU (\w+) ([\d.]+)", output)}


def worst_ess(draws: np.ndarray) -> float:
    """Return the smallest effective sample size among the columns that vary."""
    return diagnose({str(i): column[None] for i, column in enumerate(draws.T)})["ess"].min()


def beside_dynare() -> None:
    """Time the draws and the search beside Dynare's."""
    from empirics.switching.sampler import density, gibbs, search

    layout = reference_model()._design.layout
    state, kept = search.annealed_start(layout, default_rng(0)), []
    starts = gibbs.sweep(layout, state, np.ones(4000), default_rng(0), search.STARTS)
    searching = timed(lambda: search.search(layout, starts, 1, None), 3).cpu
    powers = np.ones(DRAWS)
    ours = timed(
        lambda: kept.append(gibbs.sweep(layout, state, powers, default_rng(1), DRAWS)), 3
    ).cpu
    our_ess = worst_ess(density.pack(layout, kept[0])) / ours
    with tempfile.TemporaryDirectory() as scratch:
        seconds = run_dynare(Path(scratch, "chain"), DRAWS=str(DRAWS))["simulation"]
        theirs = seconds / DYNARE_SWEEPS * DRAWS
        their_draws = np.loadtxt(Path(scratch, "chain/simulation_switching.out"))[:, 2:]
        their_ess = worst_ess(their_draws) / theirs
        print(
            f"Microseconds a draw: ours {1e6 * ours / DRAWS:.0f}, "
            f"Dynare {1e6 * theirs / DRAWS:.0f}, ratio {theirs / ours:.1f}\n"
            f"Worst effective draws per CPU second: ours {our_ess:.0f}, Dynare {their_ess:.1f}, "
            f"ratio {our_ess / their_ess:.0f}"
        )
        cold = run_dynare(Path(scratch, "search"), COLD="1", DRAWS="0")["mode"]
        print(f"Dynare's capped search: {cold:.0f} CPU s, {cold / searching:.0f} times ours")


def main() -> None:
    """Run the parts that were asked for."""
    races = {"sweeps": compare_sweeps, "search": compare_search, "tempering": compare_tempering}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*races, "seeds", "coverage"])
    parser.add_argument("--release", type=Path, default=os.environ.get("BUBBLES_RELEASE_1"))
    parser.add_argument("--seeds", type=int, default=3, help="release 1's; ours get twice as many")
    parser.add_argument("--samples", type=int, default=200, help="for the forecasts' coverage")
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.serve:
        return serve(asked.serve)

    alone = {
        "seeds": across_seeds,
        "coverage": lambda: coverage(asked.samples),
        "dynare": beside_dynare,
    }
    if unknown := set(asked.parts) - {*races, *alone}:
        parser.error(f"There is no part {unknown.pop()}.")
    if races.keys() & asked.parts:
        if not asked.release:
            parser.error("Name a checkout of release 1 with --release or BUBBLES_RELEASE_1.")
        first, ours = Release("first", asked.release), Release("current", ROOT)
    for part in asked.parts:
        if part in races:
            races[part](first, ours, asked.seeds)
        else:
            alone[part]()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    threadpool_limits(1)  # As inside the package's own workers.
    main()
