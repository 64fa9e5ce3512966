"""The numbers and claims of Tang and Zhang's model, computed for comparison with the paper."""

import pandas as pd
import xarray as xr

from empirics.comparison import Recovery, recover
from empirics.structural.model import steady_values
from empirics.structural.tang_zhang import TangZhang
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.scoring import Computed
from studies.models.tang_zhang import PUBLISHED
from studies.models.tang_zhang._data_claims import data_scorecard
from studies.report.steps import given

_SAMPLES = 200
_HORIZON = 10
_UNSTATED = [
    ("technology", 0.99),
    ("technology", 1.01),
    ("capital_max", 4000),
    ("capital_max", 10_000),
]
"""Other values of what the paper does not give, for table 2."""
_PLOTTED = ["price", "gdp", "tfp", "firms"]


def _hump(series: pd.Series) -> bool:
    return series.iloc[1:21].min() > 0 and 1 < series.argmax() < 20


def _equilibrium_claims(model: TangZhang, path: pd.DataFrame, totals: pd.DataFrame) -> Computed:
    """Check table 2, the conditions of equilibrium and the shapes of figures 2 and 3.

    ``path`` and ``totals`` are the transition after a bubble shock, in percent and in levels.
    """
    state = steady_values(model)
    return model.moments() | {
        "sustainable": abs(state.bubble_leak) < 1e-6,
        "positive_consumption": state.consumption_to_output > 0,
        "consumption_stays": totals.consumption.min() > 0,
        "output_hump": _hump(path.gdp),
        "firms_hump": _hump(path.firms),
        "price_impact": path.price.argmax() == 0,
        "entry_overshoots": (path.new_firms.loc[:_HORIZON] > 0).all()
        and path.entry_rate[0] > 0 > path.entry_rate[_HORIZON],
    }


def _moves_only_the_price(model: TangZhang) -> bool:
    peaks = model.transition(horizon=20).paths().abs().max()
    return peaks[["gdp", "tfp", "firms", "capital"]].max() < 1e-6 < peaks["price"]


def _proper_claims() -> Computed:
    model = TangZhang(calibration="proper")
    path = model.transition(horizon=40).paths()
    totals = model.economy.transition("bubble", 0.01, 41)
    return scoring.under("proper", _equilibrium_claims(model, path, totals))


def solved_claims(free: TangZhang) -> Computed:
    """Check table 2 and figures 1 to 3, without and with the ceiling."""
    capped = free.replace(bubble_ceiling=scoring.load(PUBLISHED)["ceiling"])
    state = steady_values(free)
    life = free.life_cycle().pivot(index="age", columns="group")
    size = life[["capital", "productivity"]]
    path = free.transition().paths()
    early, totals = path.loc[:10], free.economy.transition("bubble", 0.01, 41)
    steady = free.economy.totals

    claims = {
        **_equilibrium_claims(free, path, totals),
        **{f"{name}_capped": capped.moments()[name] for name in ("pe_large", "pe_small")},
        "fixed_margins": _moves_only_the_price(free.replace(fixed_exit_rate=state.exit_rate)),
        "pe_falls": state.pe_large < state.pe_small,
        "growing_up": (size.loc[20] > size.loc[1]).all(),
        "exit_falls": life["exit_rate", "bubbleless"][20] < life["exit_rate", "bubbleless"][1],
        "any_persistence": all(
            (
                free.replace(rho_p=rho).transition(horizon=10).paths().loc[1:, ["gdp", "firms"]] > 0
            ).all(axis=None)
            for rho in (0, 0.9)
        ),
        "price_impact_capped": capped.transition().paths().price.argmax() == 0,
        "gap_impact": path.gap.argmax() == 0,
        "tfp_rises": (early.tfp[1:] > 0).all(),
        "output_per_firm_falls": (path.output_per_firm[:5] < 0).all(),
        "productivity_falls": (totals.productivity / totals.producers)[1:5].max()
        < steady.productivity / steady.producers,
        "welfare_rises": (early.welfare > 0).all(),
        "exits_reverse": (early.exit_rate < 0).all() and path.exits[0] < 0 < path.exits[20],
        "returns": (path.loc[100].abs() <= 0.05 * path.abs().max()).all(),
    }
    for trait in ("exit_rate", "productivity", "capital"):
        claims[f"lower_{trait}"] = (life[trait, "bubbly"] < life[trait, "bubbleless"]).all()
    return claims


def simulated_claims(model: TangZhang, options: Options) -> tuple[Computed, int]:
    """Check figures 13 to 15. Also return how many samples had no present value."""
    true = model.impulse_responses().select(shocks=["bubble"], variables=_PLOTTED).estimate[0]
    economies = model, model.replace(tfp_measure="technology"), model.without_bubbles()
    running = given(vars(options), "seed", "jobs", "progress")
    fits = [recover(economy, _SAMPLES, sign="impact", **running) for economy in economies]
    solow, technology, placebo = map(_drawn, fits)
    output = {"variable": "gdp", "horizon": _HORIZON}
    true, solow, technology = (
        each / each.sel(variable="price", horizon=0, drop=True)
        for each in (true, solow, technology)
    )
    low, high = placebo.sel(output).quantile([0.05, 0.95])
    claims = {
        "gap_recovered": fits[0].samples["gap_correlation"].median() > 0.9,
        "response_recovered": (solow / true).sel(output).median(),
        "response_recovered_technology": (technology / true).sel(output).median(),
        "all_recovered": abs((solow / true).sel(horizon=_HORIZON).median("draw") - 1).max() < 0.25,
        "placebo": low < 0 < high,
    }
    return claims, sum(_SAMPLES - len(fit.samples) for fit in fits)


def _drawn(recovery: Recovery) -> xr.DataArray:
    """Return each sample's estimated responses."""
    assert recovery.estimated is not None and recovery.estimated.draws is not None
    return recovery.estimated.draws.sel(shock="bubble", variable=_PLOTTED)


def model_scorecard(options: Options) -> pd.DataFrame:
    """Check table 2, figures 1 to 3 and appendix E at table 1's parameters. No data are used."""
    model = TangZhang()
    simulated, dropped = simulated_claims(model, options)
    remark = f"In all, {dropped} samples had no present value." if dropped else ""
    computed = solved_claims(model) | _proper_claims() | simulated
    variants = {
        f"{name}={value}": model.replace(**{name: value}).moments() for name, value in _UNSTATED
    }
    return scoring.score(PUBLISHED, computed, dict.fromkeys(simulated, remark), variants=variants)


def scorecard(options: Options) -> pd.DataFrame:
    """Check the paper: its claims about US data, then those about the model."""
    return pd.concat([data_scorecard(options), model_scorecard(options)], ignore_index=True)
