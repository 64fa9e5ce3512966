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
from scipy import optimize, stats

from data_sources import open_source
from empirics.comparison.alignment import align
from empirics.errors import EquilibriumError
from empirics.structural import MsOlg
from empirics.switching import Regimes, SwitchingSVAR
from empirics.var import SimsZhaPrior
from studies import load_panel
from studies.models import scoring
from studies.models.ms_olg import PUBLISHED, PUBLISHED_SVAR
from studies.models.ms_olg._estimate import finance_transition

MATCHED = ["gdp", "inflation", "policy_rate", "gap"]
RANKED = ["linear", "2v", "3v"]
SCREENED = 128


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

    def mistyped(quarter: str) -> pd.DataFrame:
        """Four points bring the s.d. of inflation to that of Table 1."""
        return panel.assign(inflation=panel["inflation"] + 4 * (panel.index == quarter))

    return {
        "each quarter's last month": from_one_month("last"),
        "each quarter's first month": from_one_month("first"),
        "no shadow rate": panel.assign(policy_rate=quarterly(funds_rate, "mean") / 4),
        "inflation 4 points too high in 1974Q4": mistyped("1974Q4"),
        "inflation 4 points too high in 1995Q1": mistyped("1995Q1"),
    }


def gains(folder: str, panel: pd.DataFrame) -> None:
    """Print the log densities of the linear model, 2v and 3v under each reading."""
    paper = scoring.load(PUBLISHED_SVAR)
    readings = {
        "as scored": (panel, {}),
        **{name: (other, {}) for name, other in other_panels(folder, panel).items()},
        "free transitions": (panel, {"transitions": "free"}),
        "a tighter prior": (panel, {"prior": SimsZhaPrior(0.57, 0.13, 0.1, 1.2, 10, 10)}),
        "no dummy observations": (panel, {"prior": SimsZhaPrior(1, 1, 0.1, 1.2, 0.01, 0.01)}),
    }

    def show(title: str, linear: float, two: float, three: float, error: str = "") -> None:
        print(f"{title}: {linear:.0f}, {two:.0f}, {three:.0f}; gain {three - linear:.0f}{error}")

    show("published", *(paper["items"][f"mdd_{name}"]["published"] for name in RANKED))
    for title, (data, settings) in readings.items():
        fits = [SwitchingSVAR(data, name, **settings).fit(40, effort=0.06) for name in RANKED]
        shift = -len(fits[0].probabilities) * np.log(list(paper["units"].values())).sum()
        densities = [fit.mdd["log_mdd"].iloc[0] + shift for fit in fits]
        show(title, *densities, f" ± {fits[-1].mdd['std_error'].iloc[0]:.0f}")


class Box:
    """The model's scaled responses over a box of parameters, as a function on the unit cube."""

    def __init__(self, model: MsOlg, bounds: dict[str, list[float]]) -> None:
        self.model, self.names = model, list(bounds)
        self.low, self.high = np.array(list(bounds.values()), dtype=float).T
        published = np.array([getattr(model.values, name) for name in bounds])
        self.published = (published - self.low) / (self.high - self.low)
        cube = stats.qmc.Sobol(len(bounds), seed=0).random(SCREENED)
        self.screened = [(point, self.responses(point)) for point in cube]

    def values(self, point: np.ndarray) -> dict[str, float]:
        """Return the parameters at a point of the cube."""
        values = self.low + point * (self.high - self.low)
        return dict(zip(self.names, values.tolist(), strict=True))

    def responses(self, point: np.ndarray) -> np.ndarray | float:
        """Return responses by regime, variable and year; a huge one if there is no solution."""
        try:
            estimate = self.model.replace(**self.values(point)).impulse_responses(4).estimate
        except EquilibriumError:
            return 1e3
        paths = estimate.sel(shock="policy", variable=[*MATCHED[:3], "bubble"]).to_numpy()
        return paths / paths[:, 2:3, :1]

    def search(self, target: np.ndarray, weights: np.ndarray) -> str:
        """Descend from the best screened point and from the paper's, and describe the lower end."""

        def gaps(point: np.ndarray) -> np.ndarray:
            return (weights * (self.responses(point) - target)).ravel()

        best = min(self.screened, key=lambda each: np.sum((weights * (each[1] - target)) ** 2))[0]
        ends = [
            optimize.least_squares(
                gaps, start.clip(0.02, 0.98), bounds=(0, 1), diff_step=1e-5, ftol=1e-4, max_nfev=30
            )
            for start in (best, self.published)
        ]
        end = min(ends, key=lambda each: each.cost)
        steps = 0.01 * np.vstack([np.eye(len(end.x)), -np.eye(len(end.x))])
        at_edge = any(np.isscalar(self.responses((end.x + step).clip(1e-6, 1))) for step in steps)
        return (
            f"{np.sum(np.minimum(end.x, 1 - end.x) < 0.01)} on bounds"
            f"{', at the edge of the stable region' if at_edge else ''}; sum of squares "
            f"{2 * end.cost:.1f}, and {np.sum(gaps(self.published) ** 2):.1f} at the paper's values"
            f"\n  {', '.join(f'{name} {value:.3g}' for name, value in self.values(end.x).items())}"
        )


def matches(result: Regimes) -> None:
    """Print Table 2's estimates under other weights and grids."""
    yearly = np.linalg.matrix_power(finance_transition(result), 4)
    model = MsOlg(high_to_low=yearly[0, 1], low_to_high=yearly[1, 0], allow_indeterminacy=True)
    pair = align(model, replace(result.responses, level=0.68), 4).normalized()
    target = pair.data.estimate.sel(shock="policy", variable=MATCHED).to_numpy()
    by_band = 1 / pair.spread().sel(shock="policy", variable=MATCHED).to_numpy()
    by_band[:, MATCHED.index("policy_rate"), 0] = 0

    parameters = scoring.load(PUBLISHED)["matching"]["parameters"]
    grid = {name: entry["grid"] for name, entry in parameters.items() if name != "new_bubble_low"}
    box = Box(model, grid)
    published = box.responses(box.published)
    squares = (by_band * (published - target)) ** 2
    print(f"First-year inflation is {squares[:, 1, 0].sum() / squares.sum():.0%} of the loss.")
    print(f"It is {published[0, 1, 0]:.2f} in the model and {target[0, 1, 0]:.2f} in the data.")
    print(
        f"The bubble peaks at {published[0, 3].max():.1f}, and the gap at {target[0, 3].max():.1f}."
    )

    no_impact, no_inflation = by_band.copy(), by_band.copy()
    no_impact[:, 1, 0] = 0
    no_inflation[:, 1] = 0
    swapped = grid | {"leaning_high": [0, 2], "leaning_low": [0, 0.2]}
    readings = {
        "as scored": (by_band, box),
        "without first-year inflation": (no_impact, box),
        "without inflation": (no_inflation, box),
        "three years": (by_band * (np.arange(5) < 3), box),
        "equal weights": (np.ones(by_band.shape), box),
        "leaning grids swapped": (by_band, Box(model, swapped)),
        "stickiness estimated too": (by_band, Box(model, grid | {"updating_share": [0.02, 0.9]})),
    }
    for title, (weights, searched) in readings.items():
        print(f"{title}: {searched.search(target, weights)}")


def main(folder: str) -> None:
    """Run both parts."""
    warnings.simplefilter("ignore")  # The short chains serve only to get the tempering's density.
    panel = load_panel("regimes", data=folder)
    gains(folder, panel)
    restricted = SwitchingSVAR(panel, exclusions=[("inflation", "policy_rate", 1)])
    matches(restricted.fit(12_000, effort=0.25))


if __name__ == "__main__":
    main(sys.argv[1])
