"""The numbers and claims of Tang and Zhang's model, computed for comparison with the paper."""

import pandas as pd

from empirics.comparison import recover
from empirics.responses import Responses
from empirics.structural.tang_zhang import TangZhang
from studies.models import _published
from studies.options import Options

_SAMPLES = 200
_HORIZON = 10


def paths(responses: Responses, shock: str = "bubble") -> pd.DataFrame:
    """Return the responses to one shock, a row per horizon."""
    return responses.estimate.sel(shock=shock).to_pandas().T


def solved_claims(free: TangZhang) -> dict[str, float | bool]:
    """Check table 2 and figures 1 to 3, without and with the ceiling."""
    capped = free.replace(bubble_ceiling=_published.load("tang_zhang")["ceiling"])
    state = free.steady_state().set_index("name")["value"]
    life = free.life_cycle().pivot(index="age", columns="group")
    size = life[["capital", "productivity"]]
    path = paths(free.transition())
    early = path.loc[:10]

    def hump(series: pd.Series) -> bool:
        return series.iloc[1:21].min() > 0 and 1 < series.argmax() < 20

    found = {
        **free.moments(),
        **{f"{name}_capped": capped.moments()[name] for name in ("pe_large", "pe_small")},
        "sustainable": abs(state.bubble_leak) < 1e-6,
        "positive_consumption": state.consumption_to_output > 0,
        "pe_falls": state.pe_large < state.pe_small,
        "growing_up": (size.loc[20] > size.loc[1]).all(),
        "output_hump": hump(path.gdp),
        "firms_hump": hump(path.firms),
        "price_impact": path.price.argmax() == 0,
        "price_impact_capped": paths(capped.transition()).price.argmax() == 0,
        "gap_impact": path.gap.argmax() == 0,
        "tfp_rises": (early.tfp[1:] > 0).all(),
        "output_per_firm_falls": (path.output_per_firm[:5] < 0).all(),
        "welfare_rises": (early.welfare > 0).all(),
        "entry_overshoots": (early.new_firms > 0).all()
        and path.entry_rate[0] > 0 > path.entry_rate[_HORIZON],
        "exits_reverse": (early.exit_rate < 0).all() and path.exits[0] < 0 < path.exits[20],
        "returns": (path.loc[100].abs() <= 0.05 * path.abs().max()).all(),
    }
    for trait in ("exit_rate", "productivity", "capital"):
        found[f"lower_{trait}"] = (life[trait, "bubbly"] < life[trait, "bubbleless"]).all()
    return found


def simulated_claims(model: TangZhang, options: Options) -> tuple[dict[str, float | bool], int]:
    """Check figures 13 to 15. Also return how many samples had no present value."""
    true = paths(model.impulse_responses(_HORIZON))
    true_ratio = true.gdp[_HORIZON] / true.price[0]
    economies = model, model.replace(tfp_measure="technology"), model.without_bubbles()
    solow, technology, placebo = fits = [_fit_samples(economy, options) for economy in economies]
    low, high = placebo.output.quantile([0.05, 0.95])
    found = {
        "gap_recovered": solow.correlation.median() > 0.9,
        "response_recovered": (solow.output / solow.price).median() / true_ratio,
        "response_recovered_technology": (technology.output / technology.price).median()
        / true_ratio,
        "placebo": low < 0 < high,
    }
    return found, sum(_SAMPLES - len(fit) for fit in fits)


def _fit_samples(model: TangZhang, options: Options) -> pd.DataFrame:
    found = recover(
        model, _SAMPLES, seed=options.seed, jobs=options.jobs, progress=options.progress
    )
    assert found.estimated is not None and found.estimated.draws is not None
    drawn = found.estimated.draws.sel(shock="bubble")
    return pd.DataFrame({
        "correlation": found.samples["gap_correlation"].to_numpy(),
        "output": drawn.sel(variable="gdp", horizon=_HORIZON).to_numpy(),
        "price": drawn.sel(variable="price", horizon=0).to_numpy(),
    })  # fmt: skip
