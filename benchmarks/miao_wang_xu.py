"""Time the model of Miao, Wang and Xu, and check it against Dynare where Octave has it.

    python benchmarks/miao_wang_xu.py [DRAWS]

The data are 143 simulated quarters, the length of the paper's sample. DRAWS defaults to the
paper's 2,000,000.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

from _measure import show, timed
from scipy.io import savemat

from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.miao_wang_xu._equations import VARIABLES
from empirics.structural.miao_wang_xu._posterior import posterior
from empirics.structural.miao_wang_xu._sample import Sample
from empirics.structural.miao_wang_xu.parameters import SHOCKS

SYMBOLS = dict(zip(["theta", "xi", "a", "am", "z", "zm", "psi"], SHOCKS, strict=True))


def dynare(sample: Sample, bubbly: bool) -> dict[str, float]:
    """Run the .mod file beside this script and return the numbers that it prints."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(Path(__file__).with_suffix(".mod"), folder)
        series = dict(zip(["dC", "dI", "dPs", "dP", "N"], sample.centred.T, strict=True))
        savemat(Path(folder) / "observed.mat", series, oned_as="column")
        command = ["octave-cli", "--eval", f"dynare miao_wang_xu -DBUBBLY={bubbly:d} nolog"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    lines = [line.split()[1:] for line in run.stdout.splitlines() if line.startswith("RESULT")]
    if run.returncode:
        raise SystemExit(f"Dynare failed:\n{run.stdout[-2000:]}{run.stderr[-2000:]}")
    return {name: float(value) for name, value in lines}


def compare(model: MiaoWangXu, sample: Sample) -> None:
    """Print the time of a posterior evaluation and, beside Dynare's, its value and responses."""
    version = model.values.version
    target, (start, *_) = posterior(model.solved.vector, version, sample.centred)
    free = target.priors.to_free(start)
    target.log_density(free)
    _, cpu = timed(lambda: target.log_density(free), 3000)
    print(f"{version}: one posterior evaluation takes {1000 * cpu:.3f} ms of CPU")
    if not shutil.which("octave-cli"):
        print("  Octave is not installed, so Dynare is left out.")
        return
    theirs = dynare(sample, version == "baseline")
    for fast, name in enumerate(["default filter", "fast_kalman_filter"]):
        seconds = theirs[f"seconds_{fast}"]
        print(f"  Dynare, {name}: {1000 * seconds:.2f} ms, {seconds / cpu:.0f} times as long")
    price = 100 * model.solved.solution.responses(8)[0, :, VARIABLES.index("stock_price"), 8]
    theirs["log_likelihood"] = theirs["log_posterior"] - theirs["log_prior"]
    ours = {
        "log_likelihood": target.log_likelihood(start),
        "log_prior": target.priors.log_density(start),  # Ours cuts off collateral without a bubble.
        **{f"price_{symbol}": price[SHOCKS.index(name)] for symbol, name in SYMBOLS.items()},
    }
    for name, value in ours.items():
        if name in theirs:
            print(f"  {name:<16}{value:22.10f}  Dynare{theirs[name]:22.10f}")


def main() -> None:
    """Print each timing."""
    model = MiaoWangXu()
    panel = model.simulate_observed(143, seed=0)
    for version in (model, model.without_bubbles()):
        compare(version, Sample.of(panel, model.values, "model"))
    timings = {
        "Solution and responses": timed(lambda: MiaoWangXu().impulse_responses(), 20),
        "1,000 samples of 160 quarters": timed(
            lambda: [model.simulate(160, s) for s in range(1000)], 1
        ),
    }
    for name, times in timings.items():
        show(name, times)


if __name__ == "__main__":
    main()
