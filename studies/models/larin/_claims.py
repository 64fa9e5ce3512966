"""The numbers and claims of Larin (2016), computed for comparison with the paper."""

from __future__ import annotations

import numpy as np
import pandas as pd

from data_sources import DataError
from empirics.structural.larin import Larin
from empirics.structural.model import steady_values
from studies.inputs.options import Options, StudyError
from studies.models import scoring
from studies.models.larin import PUBLISHED
from studies.models.larin._episode import BURST, END, START, episode_path
from studies.models.larin._moments import (
    model_moments,
    us_statistics,
)

_SCORED_SAMPLES = 20
TABLES = {"inelastic": "table4", "elastic": "table5"}
_AGGREGATES = ["capital", "output", "investment", "consumption"]


def scorecard(options: Options) -> pd.DataFrame:
    """Check the steady states, the responses and Tables 3 to 5 at the published parameters."""
    computed = _steady_claims() | _response_claims() | _episode_claims()
    samples, remarks = _SCORED_SAMPLES, {}
    for labour, table in TABLES.items():
        moments = model_moments(Larin(labour=labour), samples, options)
        computed |= keyed(
            table, moments.table.set_index(["shocks", "variable", "statistic"])["mean"]
        )
        for shocks, count in moments.checks.query("dropped > 0")[["shocks", "dropped"]].to_numpy():
            remarks[f"{table}_{shocks}_"] = (
                f"{count} of {samples} samples are no equilibrium and are left out."
            )
    printed = model_moments(Larin(calibration="table2", new_bubble=0), samples, options).table
    computed["printed_tfp_consumption"] = printed.set_index(["variable", "statistic"])["mean"][
        "consumption", "relative_sd"
    ]
    change = {
        name: computed[f"table4_both_consumption_{name}"]
        - computed[f"table4_tfp_consumption_{name}"]
        for name in ("relative_sd", "correlation")
    }
    computed["volatile_consumption"] = change["relative_sd"] > 0
    computed["less_procyclical_consumption"] = change["correlation"] < 0
    for key, statistic in {"elastic_volatile": "sd", "elastic_procyclical": "correlation"}.items():
        computed[key] = all(
            computed[f"table5_both_{name}_{statistic}"] > computed[f"table5_tfp_{name}_{statistic}"]
            for name in ("consumption", "hours")
        )
    try:
        computed |= keyed("table3", us_statistics(options)[0])
    except (DataError, StudyError) as error:
        remarks["table3_"] = str(error)

    return scored(computed, remarks)


def scored(computed: dict[str, float], remarks: dict[str, str] | None = None) -> pd.DataFrame:
    """Score those of the computed values that the paper prints."""
    return scoring.score(PUBLISHED, scoring.printed(PUBLISHED, computed), remarks)


def keyed(prefix: str, values: pd.Series) -> dict[str, float]:
    """Name each value as ``published.toml`` does."""
    parts = values.index.to_frame().to_numpy()
    return {"_".join([prefix, *key]): value for key, value in zip(parts, values, strict=True)}


def _steady_claims() -> dict[str, float]:
    model = Larin()
    steady, profiles = steady_values(model), model.age_profiles().groupby("investor")
    wealth = profiles["wealth"].max()
    growth = profiles["consumption"].apply(lambda path: 100 * path.pct_change().mean())
    return {
        **keyed("inelastic", steady),
        **keyed("elastic", steady_values(Larin(labour="elastic"))),
        **keyed("printed", steady_values(Larin(calibration="table2"))),
        **keyed("growth", growth),
        "steeper_wealth": wealth["productive"] > wealth["unproductive"],
        "bubble_to_capital": 100 * steady["bubble"] / steady["capital"],
        "bubbly_years": 1 / (1 - model.values.optimism_persistence),
        "bubbleless_years": 1 / (1 - model.values.pessimism_persistence),
    }


def _response_claims() -> dict[str, float]:
    models = {labour: Larin(labour=labour, new_bubble=0) for labour in TABLES}
    inelastic, elastic = (
        100 * np.expm1(model.impulse_responses(30).paths("tfp") / 100) for model in models.values()
    )
    impact, left = inelastic.loc[0], inelastic.loc[20] / inelastic.max()
    amplified = elastic.abs().max() > inelastic.abs().max().reindex(elastic.columns)
    interest = models["inelastic"].extended_path([False], 1)["gross_return"][0]
    return {
        "tfp_timing": impact["wage"] > 0
        and interest > steady_values(models["inelastic"])["return_productive"]
        and abs(impact["capital"]) < 1e-6 < inelastic["capital"][1],
        "tfp_slow": left["consumption"] > left[["gdp", "investment"]].max(),
        "elastic_tfp_years": (elastic["consumption"] < 0).sum(),
        "elastic_tfp_larger": amplified[["gdp", "investment"]].all(),
        "elastic_tfp_flatter": not amplified["consumption"],
        "tfp_output": inelastic["gdp"][0],
        "tfp_consumption": inelastic["consumption"].max(),
        "tfp_investment": impact["investment"] > 8,
        "elastic_tfp_consumption": elastic["consumption"][0],
        "elastic_tfp_hump": elastic["gdp"].max() > elastic["gdp"][0],
        "elastic_tfp_capital": amplified["capital"],
    }


def _episode_claims() -> dict[str, float]:
    """Compare the last optimistic year with the year before the bubble, and with the last year."""
    claims, episodes = {}, {labour: episode_path(Larin(labour=labour)) for labour in TABLES}
    for labour, episode in episodes.items():
        names = [name for name in _AGGREGATES if name != "output" or labour == "inelastic"]
        before, peak, after = (episode.loc[year, names] for year in (START - 1, BURST - 1, END - 1))
        claims[f"{labour}_boom"] = (peak > before).all()
        claims[f"{labour}_bust"] = (after < peak).all()
    elastic = episodes["elastic"]
    after, sd = elastic.loc[BURST - 1 :, ["hours", "output"]], elastic.std()
    return claims | {
        "elastic_bust_hours": (after.diff().loc[BURST] > 0).all(),
        "elastic_bust_later": (after.iloc[-1] < after.max()).all(),
        "elastic_ranking": sd[["consumption", "hours"]].max()
        < sd["output"]
        < sd[["capital", "investment"]].min(),
    }
