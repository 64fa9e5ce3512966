"""How often the default 95% bands cover the truth, in samples from VARs fitted to US data.

Each form has four truths. The bands' construction was chosen on other samples (seed 100), and
the paper's percentile bands are shown beside the levels form's for the first truth.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from _measure import shared

from empirics.core import algebra
from empirics.core.cautions import collecting
from empirics.errors import EmpiricsError
from empirics.var import BubbleVAR
from studies.inputs import loading
from studies.inputs.options import Options

SAMPLES, DRAWS, SEED = 200, 299, 0
RESPONSES = [("price", 0), ("gap", 0), ("gap", 8), ("gdp", 8), ("gdp", 40), ("firms", 12)]
POINTS = [("responses", "bubble", *point) for point in RESPONSES] + [
    ("shares", "bubble", "gdp", 40)
]
NAMES = [f"{name} {horizon}" for name, horizon in RESPONSES] + ["gdp share"]


class Truth(NamedTuple):
    """The sample that a true VAR is fitted to, and whether its variances change."""

    end: str
    changing: bool = False
    shrinkage: str = "auto"


TRUTHS = {
    "to 2016": Truth("2016"),
    "to 2007": Truth("2007"),
    "to 2016, changing variances": Truth("2016", changing=True),
    "to 2019, least squares": Truth("2019", shrinkage="none"),
}


def samples_from(model: BubbleVAR, changing: bool) -> np.ndarray:
    """Simulate the fitted VAR. Changing variances follow the residuals' own over two years."""
    estimation = model.estimation()
    slopes, constant, covariance, _ = estimation.in_levels
    factor = np.linalg.cholesky(covariance)
    shocks = np.random.default_rng(SEED).standard_normal((SAMPLES, *estimation.residuals.shape))
    if changing:
        squares = pd.DataFrame(np.linalg.solve(factor, estimation.residuals.T).T ** 2)
        local = squares.rolling(8, center=True, min_periods=1).mean()
        shocks *= np.sqrt(local / local.mean()).to_numpy()
    first = estimation.values[: estimation.order]
    return algebra.simulate(slopes, first, constant + shocks @ factor.T)


def coverage(panel: pd.DataFrame, form: str, truth: Truth, sign: str = "cumulative") -> str:
    """Return the percent of samples covered at each point, with the band's median width."""
    model = BubbleVAR(panel.loc[: truth.end], form=form, shrinkage=truth.shrinkage, sign=sign)
    fitted = model.fit(0)
    true = np.array([fitted.measure(*point).estimate for point in POINTS])
    bands = []
    for seed, values in enumerate(samples_from(model, truth.changing)):
        sample = pd.DataFrame(values, model.panel.index, model.panel.columns)
        try:
            result = BubbleVAR(sample, form=form, sign=sign).fit(DRAWS, seed=seed, jobs=1)
        except EmpiricsError:
            continue
        bands.append([result.measure(*point)[1:3] for point in POINTS])
    lower, upper = np.transpose(bands, (2, 0, 1))
    covered = 100 * np.mean((lower <= true) & (true <= upper), axis=0)
    widths = np.median(upper - lower, axis=0)
    cells = [f"{share:.0f} ({width:.2g})" for share, width in zip(covered, widths, strict=True)]
    return " | ".join([str(len(bands)), *cells])


us = loading.load("shocks", Options(data=str(shared() / "data"))).extended
print(" | ".join(["form", "truth", "samples", *NAMES]))
with collecting():
    for form in ("ratio", "levels"):
        for name, truth in TRUTHS.items():
            print(f"{form} | {name} | {coverage(us, form, truth)}", flush=True)
    print(f"levels, sign=impact | to 2016 | {coverage(us, 'levels', Truth('2016'), 'impact')}")
