"""How often each kind of 95% band covers the truth, in samples from VARs fitted to US data."""

import warnings

import numpy as np
import pandas as pd
from _measure import shared

from empirics.core import algebra
from empirics.errors import EmpiricsError
from empirics.var import BubbleVAR
from empirics.var.bootstrap import METHODS
from studies.inputs import loading
from studies.inputs.options import Options

SAMPLES, DRAWS = 300, 499
POINTS = [("price", 0), ("gap", 0), ("gap", 8), ("gdp", 8), ("gdp", 40), ("firms", 12)]

warnings.simplefilter("ignore")
panel = loading.load("shocks", Options(data=str(shared() / "data"))).panel
truth = BubbleVAR(panel).fit(0)
slopes, constant, covariance = truth._estimate
errors = np.random.default_rng(0).multivariate_normal(
    0 * constant, covariance, (SAMPLES, len(panel) - 4)
)
samples = algebra.simulate(slopes, panel.to_numpy()[:4], constant + errors)
wanted = [("responses", *point) for point in POINTS] + [("shares", "gdp", 40)]
rows = {}
for method in METHODS:
    covered = []
    for seed, values in enumerate(samples):
        try:
            result = BubbleVAR(pd.DataFrame(values, panel.index, panel.columns)).fit(
                DRAWS, bands=method, seed=seed
            )
        except EmpiricsError:
            continue
        bands = [result._bubble(*place)[1:] for place in wanted]
        covered.append(
            [
                low <= truth._bubble(*place)[0] <= high
                for place, (low, high) in zip(wanted, bands, strict=True)
            ]
        )
    rows[method] = [len(covered), *100 * np.mean(covered, axis=0)]
names = ["samples", *(f"{name} at {horizon}" for name, horizon in POINTS), "share of gdp"]
print(pd.DataFrame(rows, names).T.round().astype(int).to_string())
