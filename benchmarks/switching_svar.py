"""The switching SVAR beside Dynare on one panel, and its agreement across seeds.

Needs Dynare (``apt install dynare``). Its capped search alone takes several minutes.
"""

import os
import re
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import shared, show, timed
from arviz_stats.base import array_stats
from empirics.switching._system import State
from threadpoolctl import threadpool_limits

from empirics.core.parallel import generator
from empirics.switching import SwitchingSVAR, _density, _gibbs, _search

DRAWS, DYNARE_SWEEPS, REFERENCE_MODE = 50_000, 60_000, 2801.587
ROLES = {"dividend": "d", "policy_rate": "r", "price": "q", "inflation": "piy"}


def dynare(folder: Path, **environment: str) -> dict[str, float]:
    """Run the reference script, and return its CPU seconds by step."""
    script = ["sh", reference / "run.sh", "3v2c", folder]
    output = subprocess.run(
        script, env=os.environ | environment, capture_output=True, text=True, check=True
    )
    return {
        step: float(seconds) for step, seconds in re.findall(r"CPU (\w+) ([\d.]+)", output.stdout)
    }


def worst_ess(draws: np.ndarray) -> float:
    """Return the smallest effective sample size among the columns that vary."""
    return min(float(array_stats.ess(column[None])) for column in draws.T if np.ptp(column))


warnings.simplefilter("ignore")
threadpool_limits(1)  # As inside the package's own workers.
reference = shared() / "reference/dynare"
panel = pd.read_csv(reference / "panel.csv")
model = SwitchingSVAR(panel, **ROLES)
layout = model._layout

print("Four seeds, each from its own starts:")
fits = [model.fit(seed=seed) for seed in range(4)]
theirs = pd.read_csv(reference / "posterior_mean_3v2c.csv", index_col=0)
for fit in fits:
    densities = ", ".join(
        f"{r.method} {r.log_mdd:.1f} ± {r.std_error:.1f}" for r in fit.mdd.itertuples()
    )
    agreement = min(
        np.corrcoef(fit.probabilities["low_finance"], run)[0, 1] for _, run in theirs.items()
    )
    print(
        f"  {densities}; mode {fit.mode_log_posterior:.1f}; correlation with Dynare {agreement:.3f}"
    )
chances = np.array([fit.probabilities["high_finance"] for fit in fits])
print(
    "  Largest mean difference in high finance: "
    f"{np.abs(chances - chances[:, None]).mean(axis=-1).max():.4f}"
)

search = timed(lambda: _search.search(layout, _search.STARTS, 0, None, None), 1)
show(f"Our search (reference mode: {REFERENCE_MODE})", search)
start = State(
    *(part[0].copy() for part in fits[0]._posterior.as_sampled()[:4]), np.zeros(235, np.int64)
)
_gibbs.sweep(layout, start, np.ones(5000), generator(0))
kept = []
ours = timed(
    lambda: kept.append(_gibbs.sweep(layout, start, np.ones(DRAWS), generator(1), keep=DRAWS)[1]), 3
)
our_ess = worst_ess(_density.pack(layout, kept[0])) / ours.cpu
with tempfile.TemporaryDirectory() as scratch:
    per_draw = dynare(Path(scratch, "chain"), DRAWS=str(DRAWS))["simulation"] / DYNARE_SWEEPS
    their_draws = np.loadtxt(Path(scratch, "chain/simulation_switching.out"))[:, 2:]
    their_ess = worst_ess(their_draws) / (per_draw * DRAWS)
    print(
        f"Microseconds a draw: ours {1e6 * ours.cpu / DRAWS:.0f}, Dynare {1e6 * per_draw:.0f}, "
        f"ratio {per_draw * DRAWS / ours.cpu:.1f}"
    )
    print(
        f"Worst effective draws per CPU second: ours {our_ess:.0f}, Dynare {their_ess:.1f}, "
        f"ratio {our_ess / their_ess:.0f}",
        flush=True,
    )
    cold = dynare(Path(scratch, "search"), COLD="1", DRAWS="0")["mode"]
    print(f"Dynare's capped search: {cold:.0f} CPU s, {cold / search.cpu:.0f} times ours")

changes = np.tile(panel.iloc[:, 1:].diff().dropna().pipe(lambda d: d - d.mean()), (10, 1))
long = pd.DataFrame(
    changes.cumsum(axis=0),
    pd.period_range("1400Q1", periods=len(changes), freq="Q"),
    panel.columns[1:],
)
for each in (layout, SwitchingSVAR(long, **ROLES)._layout):
    state = _search.annealed_start(each, generator(0))
    times = timed(
        lambda each=each, state=state: _gibbs.sweep(each, state, np.ones(5000), generator(0)), 3
    )
    show(f"5,000 sweeps of {len(each.system.rows)} quarters", times)
