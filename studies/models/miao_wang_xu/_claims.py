"""The numbers and claims of Miao, Wang and Xu (2012) about their model."""

import numpy as np
import pandas as pd

from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.model import steady_values
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.miao_wang_xu import PUBLISHED
from studies.models.miao_wang_xu._data import load
from studies.models.miao_wang_xu._data_claims import (
    data_claims,
    market_claims,
    rival_tables,
    table_3,
)
from studies.models.miao_wang_xu._rivals import recovered_rivals
from studies.models.miao_wang_xu._variances import variance_table
from studies.models.scoring import Computed


def _table_4(model: MiaoWangXu) -> Computed:
    paper = scoring.load(PUBLISHED)["table_4"]
    ours = variance_table(model, paper["percent"], paper["quarters"])
    printed = pd.DataFrame(np.vstack(list(paper["percent"].values())), ours.index, paper["shocks"])
    misprints = [tuple(cell) for cell in paper["misprints"]]
    gaps = (printed - ours).stack()
    mended = (printed - ours).sub(printed.sum(axis=1) - 100, axis=0).stack()
    return {
        "least_sentiment_share": ours.loc["stock_price", "sentiment"].min(),
        "table_4": gaps.drop(misprints).abs().max(),
        "table_4_misprints": gaps[misprints].abs().max(),
        "table_4_mended": mended[misprints].abs().max(),
    }


def model_claims(model: MiaoWangXu) -> Computed:
    impact = model.impulse_responses(0).estimate.isel(horizon=0).to_pandas()

    def moves(shock: str, up: str = "", down: str = "") -> bool:
        moved = impact.loc[shock]
        return bool((moved[up.split()] > 0).all() and (moved[down.split()] < 0).all())

    passing, sentiment = impact.loc["transitory_tfp"].abs(), impact.loc["sentiment"].abs()
    cheaper, tfp = "marginal_q investment_price stock_price", impact.loc["permanent_tfp"]
    return {
        "bubble_share": 100 * steady_values(model)["bubble_share"],
        **{
            f"impact_{name}": impact.loc["sentiment", name]
            for name in ("stock_price", "output", "consumption", "investment")
        },
        "sentiment_signs": moves("sentiment", "bubble", "marginal_q fundamental"),
        "ist_signs": moves("permanent_ist", down=cheaper) and moves("transitory_ist", down=cheaper),
        "ist_bubble_signs": moves("permanent_ist", "bubble")
        and moves("transitory_ist", down="bubble"),
        "permanent_tfp_signs": moves("permanent_tfp", "bubble", "marginal_q")
        and tfp["output"] > abs(tfp["stock_price"]),
        "transitory_tfp_signs": moves("transitory_tfp", "marginal_q bubble"),
        "tfp_hours_signs": moves("permanent_tfp", down="hours")
        and moves("transitory_tfp", down="hours"),
        "labor_signs": moves(
            "labor", down="hours consumption marginal_q bubble stock_price investment"
        ),
        "credit_signs": moves("credit", "investment", "marginal_q bubble stock_price"),
        "ist_consumption_signs": moves("permanent_ist", "consumption")
        and moves("transitory_ist", down="consumption"),
        "fundamental_signs": all(
            moves(shock, down="fundamental")
            for shock in ("permanent_ist", "transitory_ist", "credit")
        ),
        "transitory_tfp_small": passing["stock_price"]
        < passing[["consumption", "investment", "output"]].min(),
        "investment_price_small": sentiment["investment_price"] < sentiment["stock_price"] / 10,
        **_table_4(model),
        **table_3("baseline", model.moments(paper_output=True)),
        "true_output_sd": model.moments()["sd"][0],
        **scoring.under("recovered", rival_tables(recovered_rivals())),
    }


def scorecard(options: Options) -> pd.DataFrame:
    """Check the model at Table 2's means and, given Liu, Wang and Zha's data, its estimation."""
    computed, data = model_claims(MiaoWangXu()) | market_claims(options), load(options)
    estimated, faults = data_claims(data, options) if data.is_papers else ({}, [])
    from_chains = dict.fromkeys(("mean_", "lower_", "upper_"), " ".join(faults))
    return scoring.score(PUBLISHED, computed | estimated, from_chains)
