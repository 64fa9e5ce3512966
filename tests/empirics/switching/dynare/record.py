"""Simulate a small panel, and record what Dynare makes of it. Nothing here calls the package.

Needs ``apt install dynare`` (recorded with Dynare 5.3 on Octave 7.3). From the project's root:
python -m tests.empirics.switching.dynare.record
"""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.simulated import switching_economy

HERE = Path(__file__).parent
MODELS = {
    "2v": {"VARIANCES": 2, "COEFFICIENTS": 1, "SCALED": 0},
    "3v2c": {"VARIANCES": 3, "COEFFICIENTS": 2, "SCALED": 0},
    "3v2c-scaled": {"VARIANCES": 3, "COEFFICIENTS": 2, "SCALED": 1},
}
OCTAVE_FILES = {
    "observed.m": (
        "numbers = dlmread('panel.csv', ',', 1, 1);\n"
        "[dividend, policy_rate, price] = num2cell(numbers, 1){:};\n"
    ),
    # Without a screen, Dynare's figure of the probabilities would stop the run.
    "plot_ms_probabilities.m": "function plot_ms_probabilities(varargin)\nend\n",
}
MATRIX = r"(//== {label} ==//\n)((?:.*\d.*\n)+)"


def dynare(folder, macros):
    flags = " ".join(f"-D{name}={value}" for name, value in macros.items())
    command = ["octave-cli", "--eval", f"dynare regimes {flags} nolog"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=120)


def read_matrix(text, label):
    rows = re.search(MATRIX.format(label=re.escape(label)), text)[2]
    return np.loadtxt(rows.splitlines())


def scale_matrix(text, label, factors):
    rows = [" ".join(map(str, row)) + "\n" for row in read_matrix(text, label) * factors]
    return re.sub(MATRIX.format(label=re.escape(label)), rf"\g<1>{''.join(rows)}", text)


def part_the_regimes(path, variances, coefficients):
    """Dynare starts with all regimes alike, and a short search would leave them so."""
    text = path.read_text()
    for joint, (variance, coefficient) in enumerate(np.ndindex(variances, coefficients), 1):
        text = scale_matrix(text, f"Initial: Zeta[{joint}]", 0.4**variance)
        for name in ("A0", "Aplus"):
            text = scale_matrix(text, f"Initial: {name}[{joint}]", [1, *[1.5**coefficient] * 2])
    path.write_text(text)


def read_point(folder, variances, coefficients):
    """Return the point at which the search stopped, and the densities there."""
    final = (folder / "est_final_regimes.out").read_text()

    def at(label):
        return read_matrix(final, f"Posterior mode: {label}")

    # Only the search's log has all digits. Its posterior omits the final file's n ln 2 for signs.
    log = (folder / "est_intermediate_regimes.out").read_text()
    chains = ["[1]", "[2]"] if coefficients > 1 else [""]
    return {
        "log_likelihood": float(re.findall(r"^Likelihood value:(.*)", log, re.M)[-1]),
        "log_posterior": float(re.findall(r"^Posterior value:(.*)", log, re.M)[-1]),
        "impact": [at(f"A0[{c + 1}]") for c in range(coefficients)],
        "lagged": [at(f"Aplus[{c + 1}]") for c in range(coefficients)],
        "precisions": [np.diag(at(f"Zeta[{v * coefficients + 1}]")) for v in range(variances)],
        "transitions": [at(f"Base transition matrix{chain}") for chain in chains],
    }


def record(name, macros, dates):
    sizes = macros["VARIANCES"], macros["COEFFICIENTS"]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for file in ("regimes.mod", "panel.csv"):
            shutil.copy(HERE / file, folder)
        for file, text in OCTAVE_FILES.items():
            (folder / file).write_text(text)
        dynare(folder, macros | {"SEARCH": 0})
        part_the_regimes(folder / "init_regimes.dat", *sizes)
        for earlier in folder.glob("est_*"):  # Dynare would resume from these.
            earlier.unlink()
        dynare(folder, macros | {"SEARCH": 1})
        point = read_point(folder, *sizes)
        smoothed = np.loadtxt(folder / "smoothed_regimes.out")[1:]  # Row 0 precedes the sample.

    joint = [f"v{variance + 1}c{coefficient + 1}" for variance, coefficient in np.ndindex(sizes)]
    table = pd.DataFrame(smoothed, dates[2:], joint)
    table.to_csv(HERE / f"{name}.csv", float_format="%.6f")
    lines = [f'"{key}": {json.dumps(value, default=list)}' for key, value in point.items()]
    (HERE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    panel, _ = switching_economy(120)
    panel.to_csv(HERE / "panel.csv", float_format="%.4f")
    for name, macros in MODELS.items():
        record(name, macros, panel.index)
