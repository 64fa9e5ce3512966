"""The claims of Ciccarone et al. (2023, section 3) about their model."""

from __future__ import annotations

import numpy as np
import pandas as pd

from empirics.errors import EquilibriumError
from empirics.structural.ms_olg import MsOlg
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.ms_olg import PUBLISHED
from studies.models.ms_olg._data_claims import data_scorecard
from studies.models.ms_olg._scenarios import YEARS, extremes, solved_scenarios
from studies.models.scoring import Computed

_OTHER_ASSUMPTIONS: dict[str, dict[str, float]] = {
    "updating_share=0.2": {"updating_share": 0.2},
    "updating_share=0.5": {"updating_share": 0.5},
    "leaning_high=0.1": {"leaning_high": 0.1},
    "section 3.5's order of the transition probabilities": {
        "high_to_low": 0.4205,
        "low_to_high": 0.1834,
    },
}


def model_scorecard(vary: bool = False) -> pd.DataFrame:
    """Check the claims of section 3 at the default parameters. No data are used.

    With ``vary``, the responses are also checked at other values of what is assumed.
    """
    model = MsOlg()
    variants = {
        words: _response_claims(model.replace(**changes))
        for words, changes in (_OTHER_ASSUMPTIONS if vary else {}).items()
    }
    claims = _steady_claims(model) | _response_claims(model)
    return scoring.score(PUBLISHED, claims, variants=variants)


def _steady_claims(model: MsOlg) -> Computed:
    v, states, channels = model.values, model.steady_states(), model.channels()
    mean = states.iloc[0]
    none, high = (model.steady_states(size).iloc[0] for size in (0, v.new_bubble_high))
    grids = scoring.load(PUBLISHED)["matching"]["parameters"]
    printed = model.replace(leaning_high=grids["leaning_high"]["published"])
    try:
        solves = bool(printed.replace(allow_indeterminacy=True).impulse_responses(0).variables)
    except EquilibriumError:
        solves = False
    return {
        "bubbly_state": mean.bubble > 0 and mean.real_rate < min(v.growth, mean.capital_return),
        "unique_state": np.ptp(states["real_rate"]) < 1e-6,
        "rate_rises_with_bubbles": none.real_rate < mean.real_rate < high.real_rate,
        "higher_levels": high.capital > none.capital and high.output > none.output,
        "crowding_in": model.channels(v.new_bubble_high)["total"] > 0,
        "channel_signs": channels.collateral > 0 > max(channels.price, channels.asset_allocation),
        "table_2_solves": solves,
    }


def _response_claims(model: MsOlg) -> Computed:
    """Compare scenarios. One with no stable solution has NaN extremes, so its claims fail."""
    table, responses = solved_scenarios(model)
    base, paths = table.loc["benchmark"], responses["benchmark"].estimate.sel(shock="policy")
    low = extremes(responses["benchmark"], "low_finance")
    rates = paths.sel(variable=["policy_rate", "real_rate"], horizon=0).values
    nominal = paths.sel(variable="policy_rate").values

    def milder(first: str, second: str) -> bool:
        one, other = table.loc[first], table.loc[second]
        return 0 < one.bubble < other.bubble and 0 > one.gdp > other.gdp

    bubble, inflation = table["bubble"], table["inflation"]
    high = {name: each.paths(regime="high_finance") for name, each in responses.items()}
    left = {name: path["bubble"][10] / path["bubble"].max() for name, path in high.items()}
    abrupt = model.replace(smoothing_high=0, allow_indeterminacy=True)
    quick = extremes(abrupt.impulse_responses(YEARS))
    return {
        "no_leaning_fades": left["no_leaning"] < left["benchmark"],
        "no_smoothing": all(abs(quick[name]) < abs(base[name]) for name in quick),
        "high_credible_exit": "high_credible" in high
        and high["high_credible"]["gdp"][YEARS] > high["benchmark"]["gdp"][YEARS],
        "recession": base.gdp < low["gdp"] < 0,
        "deflation": base.inflation < low["inflation"] < 0,
        "rates_rise": bool(((rates[0] > rates[1]) & (rates[1] > 0)).all()),
        "rate_persists": nominal[0, 1] / nominal[0, 0] > nominal[1, 1] / nominal[1, 0],
        "bubble_rises": base.bubble > low["bubble"] > 0,
        "no_leaning_bubble": milder("no_leaning", "benchmark"),
        "no_leaning_deflation": inflation["no_leaning"] > base.inflation,
        "low_credible_bubble": milder("low_credible", "benchmark"),
        "low_credible_deflation": inflation["low_credible"] > base.inflation,
        "high_credible_bubble": milder("benchmark", "high_credible"),
        "high_credible_deflation": inflation["high_credible"] < base.inflation,
        "short_underreacts": bubble["high_short"] < base.bubble,
        "long_overreacts": bubble["high_long"] > base.bubble,
        "short_no_leaning": bubble["high_short_no_leaning"] < bubble["high_short"],
    }


def scorecard(options: Options) -> pd.DataFrame:
    """Check the paper: its claims about US data, then those about the model."""
    return pd.concat([data_scorecard(options), model_scorecard(vary=True)], ignore_index=True)
