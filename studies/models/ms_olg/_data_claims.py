"""The claims of Ciccarone et al. (2023, sections 2 and 3.4, appendices B to F) about US data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from empirics.structural import MsOlg
from empirics.switching import Regimes, SwitchingSVAR
from empirics.var import VAR
from studies.inputs import loading
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.ms_olg import PUBLISHED_SVAR
from studies.models.ms_olg._estimate import finance_transition, match_svar
from studies.models.scoring import Computed
from studies.regimes import command as regimes

_HIGH, _LOW = "high_finance", "low_finance"
_LOGS = ("gdp", "dividend", "price", "price_dividend", "gap")
"""Table 1 gives these in natural logs."""
_REAL = ["gdp", "dividend"]


def _densities(fitted: regimes.Fitted, units: dict[str, float]) -> Computed:
    """Table B1, in the units nearest to the paper's: multiplying a column by c costs T log c."""
    shift = -len(fitted.result.probabilities) * np.log(list(units.values())).sum()
    mdd = {name: result.mdd["log_mdd"].iloc[0] + shift for name, result in fitted.results.items()}
    every = pd.concat(result.mdd for result in fitted.results.values())
    found = {f"{row.method}_{row.model}": row.log_mdd + shift for row in every.itertuples()}
    return found | {
        **{f"mdd_{name}": value for name, value in mdd.items()},
        "switching_wins": min(mdd, key=lambda name: mdd[name]) == "linear",
        "three_variances": mdd["3v"] > mdd["2v"],
        "real_worsens": mdd["3v2c-real"] < mdd["3v"],
        "policy_improves": mdd["3v2c-r"] > mdd["3v"],
        "price_improves": mdd["3v2c-q"] > mdd["3v"],
        "joint_best": max(mdd, key=lambda name: mdd[name]) == "3v2c-rq",
    }


def _dates(result: Regimes, spells: dict[str, list[str]]) -> Computed:
    chances = result.probabilities
    found = {key: chances[regime].loc[a:b].mean() > 0.5 for key, (regime, a, b) in spells.items()}
    for key, years in {
        "joint_seventies": ("1970", "1975"),
        "joint_crisis": ("2008", "2009"),
    }.items():
        found[key] = chances.loc[slice(*years), [_HIGH, "high_variance"]].mean().min() > 0.5
    return found


def _moments(result: Regimes) -> Computed:
    table = result.moments.set_index(["variable", "regime"])
    table = table.div([100 if name in _LOGS else 1 for name, _ in table.index], axis=0)
    mean, std = table["mean"].unstack(), table["std"].unstack()
    found: Computed = {}
    for name in mean.index:
        found[f"lead_{name}"] = lead = mean[_HIGH][name] - mean[_LOW][name]
        found[f"higher_{name}"] = lead > 0
        found[f"steadier_{name}"] = std[_HIGH][name] < std[_LOW][name]
        for regime in ("all", _HIGH, _LOW):
            found[f"mean_{regime}_{name}"] = mean[regime][name]
            found[f"std_{regime}_{name}"] = std[regime][name]
    return found


def _responses(result: Regimes) -> Computed:
    high, low = (result.responses.paths(regime=regime) for regime in (_HIGH, _LOW))
    return {
        "recession": max(*high.loc[8, _REAL], *low.loc[8, _REAL]) < 0,
        "deeper": (high[_REAL].min() < low[_REAL].min()).all(),
        "fall_persists": (high.loc[20, _REAL] < low.loc[20, _REAL].clip(upper=0)).all(),
        "deflation": high["inflation"].min() < min(low["inflation"].min(), 0),
        "rate_persists": high["policy_rate"][8] > max(low["policy_rate"][8], 0),
        "real_rate": high["real_rate"].sum() > low["real_rate"].sum() > 0,
        "smaller_fall": low["price"][0] < high["price"][0] < 0,
        "fall_vanishes": high["price"].loc[5:].min() > 0,
        "price_rises": high["price"][20] > 0,
        "fundamental_falls": max(high["fundamental"][0], low["fundamental"][0]) < 0,
        "bubble_rises": high["gap"][8] > max(low["gap"][8], 0),
        "excess_return": high["excess_return"].loc[1:4].mean() > 0,
    }


def _appendices(result: Regimes, linear: Regimes) -> Computed:
    """The linear model, the variance regimes and Table F1."""
    plain, high = linear.responses.paths().abs(), result.responses.paths(regime=_HIGH)
    joint = result.joint_responses
    peaks = {regime: joint.paths(regime=regime)["gdp"].abs().max() for regime in joint.regimes}
    shares = {
        f"fevd_{row.regime.partition('_')[0]}_{row.variable}_{row.horizon}": 100 * row.share
        for row in result.variance_shares.itertuples()
        if row.regime.endswith("low_variance")
    }
    return shares | {
        "linear_weaker": plain["fundamental"][0] < abs(high["fundamental"][0]),
        "linear_price": plain["price"].max() < plain["fundamental"].max() / 2,
        "variance_amplifies": all(
            peaks[f"{r}, high_variance"] > peaks[f"{r}, low_variance"] for r in (_HIGH, _LOW)
        ),
        "shares_higher": all(
            shares[f"fevd_high_{name}_20"] > shares[f"fevd_low_{name}_20"]
            for name in result.model.panel
        ),
    }


def _notes(data: loading.Inputs, model: SwitchingSVAR, options: Options) -> Computed:
    """Notes 11 and 17, each of which takes another estimate."""

    def refit(**settings: object) -> Regimes:
        spec = data.spec.model_copy(update={"settings": settings})
        return regimes.fit(options.under("Notes"), data=replace(data, spec=spec)).result

    chosen = VAR(model.panel, model.lags).fit().lag_selection().set_index("criterion")["lags"]
    shorter = _responses(refit(lags=3))
    estrella = refit(exclusions=[{"equation": "inflation", "variable": "policy_rate", "lag": 1}])
    inflation = estrella.responses.select(variables=["inflation"], horizon=4).estimate
    return {
        "aic": chosen["AIC"],
        "bic": chosen["BIC"],
        "three_lags": all(shorter[claim] for claim in ("recession", "deeper", "bubble_rises")),
        "no_price_puzzle": bool(inflation.max() < 1e-10),
    }


def _table_2(result: Regimes, options: Options) -> Computed:
    transition = finance_transition(result)
    v = match_svar(MsOlg(), result.responses, transition, options)[0].model.values
    return vars(v) | {
        "less_reactive": v.inflation_reaction_high < v.inflation_reaction_low,
        "leans": v.leaning_high > 0.001,
    }


def data_scorecard(options: Options) -> pd.DataFrame:
    """Check the empirical half of the paper. With any stand-in, every row needs data."""
    data, paper = loading.load("regimes", options), scoring.load(PUBLISHED_SVAR)
    if data.stand_ins:
        return scoring.score(PUBLISHED_SVAR, {})
    fitted = regimes.fit(options, ["all"], data)
    result = fitted.result
    found = _densities(fitted, paper["units"]) | _dates(result, paper["spells"]) | _moments(result)
    found |= _responses(result) | _appendices(result, fitted.results["linear"])
    found |= _notes(data, result.model, options) | _table_2(result, options)
    return scoring.score(PUBLISHED_SVAR, scoring.printed(PUBLISHED_SVAR, found))
