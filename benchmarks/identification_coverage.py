"""How often the bands of instruments, signs and projections cover, and who finds the true sign.

Usage: python benchmarks/identification_coverage.py [SAMPLES] [PART ...]
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from empirics.errors import EmpiricsError
from empirics.identification import Instrument, Recursive, Signs
from empirics.structural import MsOlg
from empirics.var import VAR, LocalProjection

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests import policy_economy

LEVEL, DRAWS, HORIZONS = 0.9, 299, [0, 4, 12]
TRUTH = policy_economy.responses(12)
SIGNS = {"policy_rate": "+", "inflation": "-"}


def covers(table: pd.DataFrame, truth: pd.DataFrame, variable: str) -> pd.Series:
    """Say at each horizon whether a band, or a set that may have a hole, holds the truth."""
    rows, value = table[table["variable"] == variable].set_index("horizon"), truth[variable]
    is_inside = (rows["lower"] <= value) & (value <= rows["upper"])
    if "hole_lower" in rows:
        is_inside &= ~((rows["hole_lower"] < value) & (value < rows["hole_upper"]))
    return is_inside[HORIZONS]


def report(hits: dict[tuple[str, ...], list[pd.Series]]) -> None:
    """Print the percent of samples covered, by horizon."""
    shares = {key: 100 * pd.DataFrame(rows).mean() for key, rows in hits.items()}
    print(pd.DataFrame(shares).T.round().to_string(), end="\n\n", flush=True)


def instruments(samples: int) -> None:
    """Vary the instrument's noise, its span, and the shocks' variance."""
    designs = {
        "strong": (1, 0, False),
        "half the sample, uneven variance": (1, 80, True),
        "weak": (8, 0, False),
    }
    hits = defaultdict(list)
    for design, (noise, start, uneven) in designs.items():
        strengths = []
        for seed in range(samples):
            panel, _, surprise = policy_economy.simulate(240, seed, noise, uneven)
            scheme = Instrument(surprise[start : 200 if start else None], "policy_rate")
            fitted = VAR(panel, 2, discount=policy_economy.DISCOUNT).fit()
            result = fitted.identify(scheme, DRAWS, horizon=12, level=LEVEL, seed=seed, jobs=1)
            strengths.append(result.diagnostics["first_stage_f"])
            sets = result.scheme_tables()["weak_instrument_sets"]
            for kind, table in (("band", result.responses.to_frame()), ("set", sets)):
                for variable in ("price", "gap"):
                    hits[design, kind, variable].append(covers(table, 10 * TRUTH, variable))
        print(f"Instrument, {design}: median F {np.median(strengths):.1f}")
    report(hits)


def signs(samples: int) -> None:
    """Take as the truth the policy shock, or one drawn evenly from those that meet the signs."""
    hits, rng = defaultdict(list), np.random.default_rng(0)
    for seed in range(samples):
        fitted = VAR(
            policy_economy.simulate(240, seed)[0], 2, discount=policy_economy.DISCOUNT
        ).fit()
        result = fitted.identify(Signs(SIGNS), DRAWS, horizon=12, level=LEVEL, seed=seed, jobs=1)
        while True:
            mix = rng.standard_normal(4)
            drawn = policy_economy.responses(12, mix / np.linalg.norm(mix))
            if drawn.loc[0, "policy_rate"] > 0 > drawn.loc[0, "inflation"]:
                break
        table = result.responses.to_frame()
        for design, truth in (("signs, drawn shock", drawn), ("signs, policy shock", TRUTH)):
            for variable in ("price", "gap"):
                hits[design, variable].append(covers(table, truth, variable))
    report(hits)


def projections(samples: int) -> None:
    """Project 160 quarters on the true shock, by regime, and with instruments."""
    hits = defaultdict(list)
    for seed in range(samples):
        panel, policy, strong = policy_economy.simulate(160, seed)
        weak = policy_economy.simulate(160, seed, noise=8)[2]
        regimes = pd.Series(np.arange(160) // 20 % 2 == 0, panel.index, name="odd")
        plain = LocalProjection(panel, policy, 2, 12)
        by_regime = LocalProjection(panel, policy, 2, 12, regimes=regimes).fit(201, level=LEVEL)
        tables = {
            "shock": plain.fit(201, level=LEVEL).responses.to_frame(),
            "shock, not corrected": plain.fit(
                201, level=LEVEL, corrected=False
            ).responses.to_frame(),
            "shock, Newey-West": plain.fit(201, level=LEVEL, newey_west=True).responses.to_frame(),
            "shock, one regime": by_regime.responses.to_frame().query("regime == 'odd'"),
        }
        longer = LocalProjection(*policy_economy.simulate(640, seed)[:2], 2, 12)
        tables["shock, 640 quarters"] = longer.fit(201, level=LEVEL).responses.to_frame()
        for name, table in tables.items():
            hits[name, "band"].append(covers(table, TRUTH, "price"))
        for name, series in (("strong instrument", strong), ("weak instrument", weak)):
            model = LocalProjection(panel, "policy_rate", 2, 12, instrument=series)
            tables = model.fit(201, level=LEVEL).tables()
            for kind, key in (("band", "irf"), ("set", "weak_instrument_sets")):
                hits[name, kind].append(covers(tables[key], 10 * TRUTH, "price"))
    report(hits)


def true_sign(samples: int) -> None:
    """Count the samples in which each scheme gives the price and the gap their true sign.

    The response is averaged over horizons 0 to 4. The instrument is half shock and half noise.
    """
    model, rng = MsOlg(), np.random.default_rng(0)
    columns = ["gdp", "dividend", "inflation", "policy_rate", "price"]
    truth = model.impulse_responses(4).estimate.mean(["regime", "horizon"]).to_pandas().iloc[0]
    print(f"MS-OLG, true mean responses: {truth.round(3).to_dict()}")
    rows = defaultdict(list)
    for seed in range(samples):
        sample = model.simulate(160, seed)
        panel, _, surprise = policy_economy.simulate(160, seed)
        economies = {
            "leaning bank": (panel, surprise, TRUTH[:5].mean()),
            "MS-OLG": (
                sample.panel[columns],
                sample.shocks["policy"] + rng.standard_normal(160),
                {"price": truth["capital"] + truth["bubble"], "gap": truth["bubble"]},
            ),
        }
        for economy, (panel, surprise, true) in economies.items():
            schemes = {
                "recursive": Recursive(list(panel)[:-1]),
                "instrument": Instrument(surprise, "policy_rate"),
                "signs": Signs(SIGNS, name="policy_rate"),
            }
            fitted = VAR(panel, 2).fit()
            for name, scheme in schemes.items():
                try:
                    means = fitted.identify(scheme, horizon=4).responses.paths("policy_rate").mean()
                    row = {key: means[key] * true[key] > 0 for key in ("price", "gap")}
                except (EmpiricsError, KeyError):
                    row = {"price": False, "gap": False}
                rows[economy, name].append(pd.Series(row))
    report(rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (instruments, signs, projections, true_sign)}
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print(f"Percent of {count} samples; bands and sets are of {LEVEL:.0%}.\n")
    for name in sys.argv[2:] or parts:
        parts[name](count)
