"""The claims of Ciccarone et al. (2023, section 2 and appendices B to F) about US data."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from empirics.switching import Regimes
from studies import inputs, regimes
from studies.models import _published
from studies.options import Options

_NAME = "regime_dates"
_HIGH, _LOW = "high_finance", "low_finance"
Computed = dict[str, Any]


def _densities(fitted: regimes.Fitted, units: dict[str, float]) -> Computed:
    """Table B1, in the units nearest to the paper's: multiplying a column by c costs T log c."""
    shift = -len(fitted.result.probabilities) * np.log(list(units.values())).sum()
    mdd = {name: result.mdd["log_mdd"].iloc[0] + shift for name, result in fitted.results.items()}
    return {f"mdd_{name}": value for name, value in mdd.items()} | {
        "switching_wins": min(mdd, key=lambda name: mdd[name]) == "linear",
        "three_variances": mdd["3v"] > mdd["2v"],
        "real_worsens": mdd["3v2c-real"] < mdd["3v"],
        "policy_improves": mdd["3v2c-r"] > mdd["3v"],
        "price_improves": mdd["3v2c-q"] > mdd["3v"],
        "joint_best": max(mdd, key=lambda name: mdd[name]) == "3v2c-rq",
    }


def _dates(result: Regimes, spells: dict[str, list[str]]) -> Computed:
    chances = result.probabilities
    return {key: chances[regime].loc[a:b].mean() > 0.5 for key, (regime, a, b) in spells.items()}


def _moments(result: Regimes) -> Computed:
    table = result.moments.set_index(["variable", "regime"])
    mean, std = table["mean"].unstack(), table["std"].unstack()
    found: Computed = {
        f"higher_{name}": mean[_HIGH][name] > mean[_LOW][name] for name in mean.index
    }
    for regime in ("all", _HIGH, _LOW):
        for name in mean.index:
            found |= {
                f"mean_{regime}_{name}": mean[regime][name],
                f"std_{regime}_{name}": std[regime][name],
            }
    return found


def _responses(result: Regimes, linear: Regimes) -> Computed:
    high, low = (
        result.responses.estimate.sel(shock="policy", regime=r).to_pandas().T for r in (_HIGH, _LOW)
    )
    plain = linear.responses.estimate.sel(shock="policy").to_pandas().T
    joint = (
        abs(result.joint_responses.estimate.sel(shock="policy", variable="gdp"))
        .max("horizon")
        .to_pandas()
    )
    found: Computed = {
        "recession": max(high["gdp"][8], low["gdp"][8], high["dividend"][8], low["dividend"][8])
        < 0,
        "deeper": high["gdp"].min() < low["gdp"].min()
        and high["dividend"].min() < low["dividend"].min(),
        "real_rate": high["real_rate"].sum() > low["real_rate"].sum() > 0,
        "smaller_fall": low["price"][0] < high["price"][0] < 0,
        "fall_vanishes": high["price"].loc[5:].min() > 0,
        "fundamental_falls": max(high["fundamental"][0], low["fundamental"][0]) < 0,
        "bubble_rises": high["gap"][8] > max(low["gap"][8], 0),
        "linear_weaker": abs(plain["fundamental"][0]) < abs(high["fundamental"][0]),
        "excess_return": high["excess_return"].loc[1:4].mean() > 0,
        "variance_amplifies": all(
            joint[f"{r}, high_variance"] > joint[f"{r}, low_variance"] for r in (_HIGH, _LOW)
        ),
    }
    for row in result.variance_shares.itertuples():
        if row.regime.endswith("low_variance"):
            found[f"fevd_{row.regime.partition('_')[0]}_{row.variable}_{row.horizon}"] = (
                100 * row.share
            )
    return found


def scorecard(options: Options) -> pd.DataFrame:
    """Check the empirical half of the paper. With any stand-in, every row needs data."""
    data, paper = inputs.load("regimes", options), _published.load(_NAME)
    if data.stand_ins:
        return _published.score(_NAME, {})
    fitted = regimes.fit(replace(options, draws=None), ["all"], data)
    result = fitted.result
    found = _densities(fitted, paper["units"]) | _dates(result, paper["spells"]) | _moments(result)
    found |= _responses(result, fitted.results["linear"])
    return _published.score(
        _NAME, {key: value for key, value in found.items() if key in paper["items"]}
    )
