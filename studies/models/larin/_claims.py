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
from studies.models.scoring import Computed

_SCORED_SAMPLES = 8
_SCORED_PATH = 100
"""Years of each expected path. Against 300, no response moves by 0.0001 points."""
_SURVIVAL = 0.4
"""With elastic labour most histories with bubbles are no equilibrium, so more are drawn."""
TABLES = {"inelastic": "table4", "elastic": "table5"}
_AGGREGATES = ["capital", "output", "investment", "consumption"]


def scorecard(options: Options) -> pd.DataFrame:
    """Check the steady states, the responses and Tables 3 to 5 at the published parameters."""
    computed, remarks = _inelastic_table(options)
    computed |= _steady_claims() | _inelastic_claims()
    stated, stated_remarks = _elastic_claims("stated", options)
    inverted, inverted_remarks = _elastic_claims("inverted", options)
    computed |= stated | scoring.under("inverted", inverted)
    remarks |= stated_remarks | scoring.under("inverted", inverted_remarks)
    try:
        computed |= keyed("table3", us_statistics(options)[0])
    except (DataError, StudyError) as error:
        remarks["table3_"] = str(error)
    return scored(computed, remarks)


def _table(model: Larin, options: Options) -> tuple[Computed, dict[str, str]]:
    """Return the cells of Table 4 or 5, and remarks on the samples that were left out."""
    name = TABLES[model.values.labour]
    more = round(_SCORED_SAMPLES / _SURVIVAL) if model.values.labour == "elastic" else None
    moments = model_moments(model.replace(path_length=_SCORED_PATH), _SCORED_SAMPLES, options, more)
    remarks = {
        f"{name}_{row.shocks}_": f"{row.dropped} of {row.samples} samples are no equilibrium and "
        "are left out."
        for row in moments.checks.query("dropped > 0").itertuples()
    }
    means = moments.table.set_index(["shocks", "variable", "statistic"])["mean"]
    return keyed(name, means), remarks


def _bubbles_add(cells: Computed, table: str, statistic: str) -> float:
    """Return the change that bubbles make to a statistic; NaN if no sample was an equilibrium."""
    return cells.get(f"{table}_both_{statistic}", np.nan) - cells[f"{table}_tfp_{statistic}"]


def _inelastic_table(options: Options) -> tuple[Computed, dict[str, str]]:
    cells, remarks = _table(Larin(), options)
    as_printed = _table(Larin(calibration="table2", new_bubble=0), options)[0]
    return cells | {
        "printed_tfp_consumption": as_printed["table4_tfp_consumption_relative_sd"],
        "volatile_consumption": _bubbles_add(cells, "table4", "consumption_relative_sd") > 0,
        "less_procyclical_consumption": _bubbles_add(cells, "table4", "consumption_correlation")
        < 0,
    }, remarks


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


def _after_tfp_shock(model: Larin) -> pd.DataFrame:
    """Return percent deviations in the economy without bubbles."""
    return 100 * np.expm1(model.without_bubbles().impulse_responses(30).paths("tfp") / 100)


def _boom_and_bust(episode: pd.DataFrame, labour: str) -> Computed:
    """Compare the last optimistic year with the year before the bubble, and with the last year."""
    names = [name for name in _AGGREGATES if name != "output" or labour == "inelastic"]
    before, peak, after = (episode.loc[year, names] for year in (START - 1, BURST - 1, END - 1))
    return {f"{labour}_boom": (peak > before).all(), f"{labour}_bust": (after < peak).all()}


def _inelastic_claims() -> Computed:
    calm = Larin(new_bubble=0)
    path = _after_tfp_shock(calm)
    impact = path.loc[0]
    left = path.loc[20] / path.max()
    interest = calm.extended_path([False], 1)["gross_return"][0]
    return _boom_and_bust(episode_path(Larin()), "inelastic") | {
        "tfp_timing": impact["wage"] > 0
        and interest > steady_values(calm)["return_productive"]
        and abs(impact["capital"]) < 1e-6 < path["capital"][1],
        "tfp_slow": left["consumption"] > left[["gdp", "investment"]].max(),
        "tfp_output": impact["gdp"],
        "tfp_consumption": path["consumption"].max(),
        "tfp_investment": impact["investment"] > 8,
    }


def _elastic_claims(euler: str, options: Options) -> tuple[Computed, dict[str, str]]:
    """Check section 4 under one form of the Euler equation. Also return remarks."""
    model = Larin(labour="elastic", euler=euler)
    claims, remarks = _table(model, options)
    for key, statistic in {"elastic_volatile": "sd", "elastic_procyclical": "correlation"}.items():
        claims[key] = all(
            _bubbles_add(claims, "table5", f"{name}_{statistic}") > 0
            for name in ("consumption", "hours")
        )

    path = _after_tfp_shock(model)
    amplified = path.abs().max() > _after_tfp_shock(Larin()).abs().max().reindex(path.columns)
    claims |= {
        "elastic_tfp_years": (path["consumption"] < 0).sum(),
        "elastic_tfp_larger": amplified[["gdp", "investment"]].all(),
        "elastic_tfp_flatter": not amplified["consumption"],
        "elastic_tfp_consumption": path["consumption"][0],
        "elastic_tfp_hump": path["gdp"].max() > path["gdp"][0],
        "elastic_tfp_capital": amplified["capital"],
    }

    episode = episode_path(model)
    after = episode.loc[BURST - 1 :, ["hours", "output"]]
    sd = episode.std()
    claims |= _boom_and_bust(episode, "elastic") | {
        "elastic_bust_hours": (after.diff().loc[BURST] > 0).all(),
        "elastic_bust_later": (after.iloc[-1] < after.max()).all(),
        "elastic_ranking": sd[["consumption", "hours"]].max()
        < sd["output"]
        < sd[["capital", "investment"]].min(),
    }
    return claims, remarks
