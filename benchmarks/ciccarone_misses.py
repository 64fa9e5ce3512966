"""Try other readings of the two results of Ciccarone et al. (2023) that miss by the most.

    python benchmarks/ciccarone_misses.py DIR

DIR is a folder of provider files. The first part looks for the 305 log points by which Table B1's
model 3v beats the linear one, and the second for estimates of Table 2 that are off their bounds.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize

from data_sources import open_source
from empirics.comparison.alignment import align
from empirics.errors import EquilibriumError
from empirics.structural import MsOlg
from empirics.switching import Regimes, SwitchingSVAR
from empirics.var import SimsZhaPrior
from studies import load_panel
from studies.models import scoring
from studies.models.ms_olg import PUBLISHED
from studies.models.ms_olg._estimate import finance_transition

MATCHED = ["gdp", "inflation", "policy_rate", "gap"]


def other_panels(folder: str, panel: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the panel as it might also have been built."""
    source = open_source(folder)
    funds_rate = source.get("FEDFUNDS").values
    spliced = funds_rate.copy()
    spliced.update(source.get("wuxia:shadow_rate").values["2009-01":"2016-12"])

    def quarterly(monthly: pd.Series, how: str) -> pd.Series:
        return monthly.groupby(monthly.index.asfreq("Q")).agg(how)

    def from_one_month(how: str) -> pd.DataFrame:
        def log(name: str) -> pd.Series:
            return 100 * np.log(quarterly(source.get(name).values, how))

        deflator = 100 * np.log(source.get("GDPDEF").values / 100)
        return panel.assign(
            dividend=log("shiller:D") - deflator,
            commodity_inflation=log("pinksheet:non_energy").diff(),
            policy_rate=quarterly(spliced, how) / 4,
            price=log("shiller:P") - deflator,
        )

    mistyped = panel.copy()
    mistyped.loc["1974Q4", "inflation"] += 4
    return {
        "each quarter's last month": from_one_month("last"),
        "each quarter's first month": from_one_month("first"),
        "no shadow rate": panel.assign(policy_rate=quarterly(funds_rate, "mean") / 4),
        "an error of 4 points in one quarter's inflation": mistyped,
    }


def gains(folder: str, panel: pd.DataFrame) -> None:
    """Print the gain in log density from the linear model to 3v under each reading."""
    readings = {
        "as scored": (panel, {}),
        **{name: (other, {}) for name, other in other_panels(folder, panel).items()},
        "free transitions": (panel, {"transitions": "free"}),
        "a tighter prior": (panel, {"prior": SimsZhaPrior(0.57, 0.13, 0.1, 1.2, 10, 10)}),
        "no dummy observations": (panel, {"prior": SimsZhaPrior(1, 1, 0.1, 1.2, 0.01, 0.01)}),
    }
    for name, (data, settings) in readings.items():
        linear, switching = (
            SwitchingSVAR(data, model, **settings).fit(40, effort=0.06).mdd.iloc[0]
            for model in ("linear", "3v")
        )
        print(f"{name}: {switching.log_mdd - linear.log_mdd:.0f} ± {switching.std_error:.0f}")


def matches(result: Regimes) -> None:
    """Print Table 2's estimates under other weights and grids, each searched from the paper's."""
    yearly = np.linalg.matrix_power(finance_transition(result), 4)
    start = MsOlg(high_to_low=yearly[0, 1], low_to_high=yearly[1, 0])
    pair = align(start, replace(result.responses, level=0.68), 4).normalized()
    target = pair.data.estimate.sel(shock="policy", variable=MATCHED).to_numpy()
    by_band = 1 / pair.spread().sel(shock="policy", variable=MATCHED).to_numpy()
    by_band[:, MATCHED.index("policy_rate"), 0] = 0

    def responses(model: MsOlg) -> np.ndarray:
        estimate = model.impulse_responses(4).estimate
        paths = estimate.sel(shock="policy", variable=[*MATCHED[:3], "bubble"]).to_numpy()
        return paths / paths[:, 2:3, :1]

    squares = (by_band * (responses(start) - target)) ** 2
    print(f"First-year inflation is {squares[:, 1, 0].sum() / squares.sum():.0%} of the loss.")

    parameters = scoring.load(PUBLISHED)["matching"]["parameters"]
    grid = {name: entry["grid"] for name, entry in parameters.items() if name != "new_bubble_low"}
    no_impact, no_inflation = by_band.copy(), by_band.copy()
    no_impact[:, 1, 0] = 0
    no_inflation[:, 1] = 0
    readings = {
        "as scored": (by_band, grid),
        "without first-year inflation": (no_impact, grid),
        "without inflation": (no_inflation, grid),
        "three years": (by_band * (np.arange(5) < 3), grid),
        "equal weights": (np.ones(by_band.shape), grid),
        "leaning grids swapped": (
            by_band,
            grid | {"leaning_high": [0, 2], "leaning_low": [0, 0.2]},
        ),
        "price stickiness estimated too": (by_band, grid | {"updating_share": [0.02, 0.9]}),
    }
    for title, (weights, bounds) in readings.items():
        low, high = np.array(list(bounds.values()), dtype=float).T

        refused = []

        def gaps(point, weights=weights, names=tuple(bounds), low=low, high=high, refused=refused):
            values = dict(zip(names, low + point * (high - low), strict=True))
            try:
                model = start.replace(allow_indeterminacy=True, **values)
                return (weights * (responses(model) - target)).ravel()
            except EquilibriumError:
                refused.append(point)
                return np.full(target.size, 1e3)

        first = (np.array([getattr(start.values, name) for name in bounds]) - low) / (high - low)
        end = optimize.least_squares(
            gaps, first.clip(0.02, 0.98), bounds=(0, 1), diff_step=1e-5, ftol=1e-4, max_nfev=20
        )
        estimates = dict(zip(bounds, (low + end.x * (high - low)).round(4).tolist(), strict=True))
        bounded = np.sum(np.minimum(end.x, 1 - end.x) < 0.01)
        print(f"{title}: {bounded} on bounds, sum of squares {2 * end.cost:.1f}, {estimates}")
        if refused:
            print(f"  The model had no solution at {len(refused)} of the points tried.")


def main(folder: str) -> None:
    """Run both parts."""
    warnings.simplefilter("ignore")  # The short chains serve only to get the tempering's density.
    panel = load_panel("regimes", data=folder)
    gains(folder, panel)
    restricted = SwitchingSVAR(panel, exclusions=[("inflation", "policy_rate", 1)])
    matches(restricted.fit(12_000, effort=0.25))


if __name__ == "__main__":
    main(sys.argv[1])
