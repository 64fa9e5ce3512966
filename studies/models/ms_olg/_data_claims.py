"""The claims of Ciccarone et al. (2023, sections 2 and 3.4, appendices B to F) about US data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from empirics.structural import MsOlg
from empirics.switching import Regimes
from empirics.switching.lasting import lasting_paths, shares_at_median
from empirics.var import VAR
from studies.inputs import loading
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.ms_olg import PUBLISHED_SVAR
from studies.models.ms_olg._estimate import (
    degeneracy,
    finance_transition,
    match_svar,
    with_estrella,
)
from studies.models.scoring import Computed
from studies.regimes import command as regimes

_HIGH, _LOW = "high_finance", "low_finance"
_LOGS = ("gdp", "dividend", "price", "price_dividend", "gap")
"""Table 1 gives these in natural logs."""
_JOINT_SPELLS = {"joint_seventies": ("1970", "1975"), "joint_crisis": ("2008", "2009")}
_REAL = ["gdp", "dividend"]


def _densities(fitted: regimes.FittedRegimes, units: dict[str, float]) -> Computed:
    """Table B1, in the units nearest to the paper's: multiplying a column by c costs T log c."""
    shift = -len(fitted.result.probabilities) * np.log(list(units.values())).sum()
    mdd = {name: result.mdd["log_mdd"].iloc[0] + shift for name, result in fitted.results.items()}
    every = pd.concat(result.mdd for result in fitted.results.values())
    return {
        **{f"{row.method}_{row.model}": row.log_mdd + shift for row in every.itertuples()},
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
    claims = {key: chances[regime].loc[a:b].mean() > 0.5 for key, (regime, a, b) in spells.items()}
    for key, years in _JOINT_SPELLS.items():
        claims[key] = chances.loc[slice(*years), [_HIGH, "high_variance"]].mean().min() > 0.5
    return claims


def _table_1_rows(series: Mapping[str, Any]) -> dict[str, Any]:
    """Return Table 1's rows, in its units, from the panel's variables and the gap."""
    rows = {
        **series,
        "equity_return": series["price"].diff(),
        "real_rate": series["policy_rate"] - series["inflation"],
        "price_dividend": series["price"] - series["dividend"],
        "gap_change": series["gap"].diff(),
    }
    return {name: values / 100 if name in _LOGS else values for name, values in rows.items()}


def _moments(result: Regimes) -> Computed:
    """Table 1: the data, and the median over draws of each regime's moments while it lasts."""
    claims: Computed = {}
    data = result.model.panel.assign(gap=result.decomposition["gap"])
    for name, values in _table_1_rows(dict(data.items())).items():
        claims |= {f"mean_all_{name}": values.mean(), f"std_all_{name}": values.std()}
    for regime, paths in lasting_paths(result).items():
        rows = _table_1_rows(paths)
        for name, values in rows.items():
            claims[f"mean_{regime}_{name}"] = values.mean().median()
            claims[f"std_{regime}_{name}"] = values.std().median()
    for name in rows:
        lead = claims[f"mean_{_HIGH}_{name}"] - claims[f"mean_{_LOW}_{name}"]
        claims[f"lead_{name}"] = lead
        claims[f"higher_{name}"] = lead > 0
        claims[f"steadier_{name}"] = claims[f"std_{_HIGH}_{name}"] < claims[f"std_{_LOW}_{name}"]
    return claims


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
        f"fevd_{regime.partition('_')[0]}_{name}_{horizon}": 100 * share
        for regime, table in shares_at_median(result).items()
        for (horizon, name), share in table.stack().items()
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


def _notes(restricted: Regimes, shorter: Regimes) -> Computed:
    """Notes 11 and 17. ``shorter`` has three lags."""
    model = restricted.model
    chosen = VAR(model.panel, model.lags).fit().lag_selection().set_index("criterion")["lags"]
    with_three = _responses(shorter)
    inflation = restricted.responses.select(variables=["inflation"], horizon=4).estimate
    return {
        "aic": chosen["AIC"],
        "bic": chosen["BIC"],
        "three_lags": all(with_three[claim] for claim in ("recession", "deeper", "bubble_rises")),
        "no_price_puzzle": bool(inflation.max() < 1e-10),
    }


def _table_2(result: Regimes, options: Options) -> tuple[Computed, dict[str, str]]:
    """Return Table 2, and the rows whose agreement would show nothing, with the reason."""
    match = match_svar(MsOlg(), result.responses, finance_transition(result), options)[0]
    v = match.model.values
    rankings = {
        "less_reactive": v.inflation_reaction_high < v.inflation_reaction_low,
        "leans": v.leaning_high > 0.001,
    }
    degenerate = {"new_bubble_low": "It is not estimated."}
    if flaws := degeneracy(match):
        degenerate |= dict.fromkeys([*match.estimates["name"], *rankings], flaws)
    return vars(v) | rankings, degenerate


def data_scorecard(options: Options) -> pd.DataFrame:
    """Check the empirical half of the paper. With any stand-in, every row needs data."""
    data, paper = loading.load("regimes", options), scoring.load(PUBLISHED_SVAR)
    if data.stand_ins:
        return scoring.score(PUBLISHED_SVAR, {})

    def under_estrella(model: str, draws: int, effort: float, **settings: int) -> Regimes:
        restricted = with_estrella(data, **settings)
        stage = options.under("Estrella's restriction")
        return regimes.fit(
            stage, [model], restricted, thorough=False, draws=draws, effort=effort
        ).result

    fitted = regimes.fit(options, ["all"], data)
    plain = fitted.result
    restricted = under_estrella(regimes.DEFAULT_MODEL, draws=20_000, effort=0.5)
    shorter = under_estrella(regimes.DEFAULT_MODEL, draws=6000, effort=0.15, lags=3)
    linear = under_estrella("linear", draws=4000, effort=0.02)
    table_2, degenerate = _table_2(restricted, options)
    degenerate["swz_3v"] = "Whether this estimator gives a number at all depends on the seed."

    claims = _densities(fitted, paper["units"]) | _dates(plain, paper["spells"]) | _moments(plain)
    claims |= _responses(restricted) | _appendices(restricted, linear)
    claims |= _notes(restricted, shorter) | table_2
    variants = {
        "Estrella's restriction": _dates(restricted, paper["spells"]) | _moments(restricted),
        "no restriction in place of our reading of Estrella's": _responses(plain)
        | _appendices(plain, fitted.results["linear"]),
    }
    claims = scoring.printed(PUBLISHED_SVAR, claims)
    return scoring.score(PUBLISHED_SVAR, claims, degenerate=degenerate, variants=variants)
