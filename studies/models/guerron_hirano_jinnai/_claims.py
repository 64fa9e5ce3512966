"""The numbers and claims in Guerron-Quintana, Hirano and Jinnai's appendix."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from empirics.dating.spells import spans
from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai.equations import SHOCKS
from empirics.structural.guerron_hirano_jinnai.paths import TABLE_1
from empirics.structural.guerron_hirano_jinnai.simple import largest_burst, simple_model
from studies.inputs import loading
from studies.inputs.options import Options
from studies.models import scoring
from studies.models.guerron_hirano_jinnai import PUBLISHED
from studies.models.guerron_hirano_jinnai import _versions as versions
from studies.models.guerron_hirano_jinnai._data import SPEC, Observed
from studies.models.guerron_hirano_jinnai._report import (
    PARTIAL,
    annual_growth,
    impact_table,
    mean_growth,
    simple_rental,
)
from studies.models.scoring import Computed


def scorecard(options: Options) -> pd.DataFrame:
    """Check Table 1 and the appendix's claims at the default parameters, on the chosen data."""
    model = GuerronHiranoJinnai()
    variants = {
        f"{name}={value}": _solved_claims(model.replace(**{name: value}))
        for name in ("birth", "burst")
        for value in (0.01, 0.02)
    }
    claims = _solved_claims(model) | _dating_claims(model, options)
    return scoring.score(PUBLISHED, claims, variants=variants)


def _solved_claims(model: GuerronHiranoJinnai) -> Computed:
    """Check what needs no data."""
    faster = mean_growth(model.without_bubbles()) > mean_growth(model)
    claims = _impact_claims(model) | _simple_claims(model) | _collapse_claims(model)
    return claims | {"never_expected": faster}


def _impact_claims(model: GuerronHiranoJinnai) -> Computed:
    impacts = impact_table(model)
    cells = {"-".join(key): value for key, value in impacts.items()}
    productivity, preference = (impacts.xs(shock, level="shock").unstack() for shock in SHOCKS)
    rising = preference[["investment", "capital_price"]].min(axis=None) > 0
    loose = model.replace(liquidity=0.5).steady
    stock = model.steady["stock_value"] / model.steady["output"]
    return scoring.printed(PUBLISHED, cells) | {
        "loose": np.allclose(loose["capital_price"], 1) and not loose["bubble"].any(),
        "stock_higher": stock[1] > stock[0],
        "productivity_signs": productivity[list(TABLE_1[:4])].min(axis=None) > 0,
        "preference_signs": rising
        and preference["consumption"].max() < 0 < preference["bubble"].max(),
        "amplified": (impacts["bubbly"].abs() >= impacts["fundamental"].abs()).all(),
    }


def _simple_claims(model: GuerronHiranoJinnai) -> Computed:
    e, rental, step = model.economy, simple_rental(model), 1e-7
    beta, pi, phi, burst = e.discount, e.investors, e.liquidity, e.burst
    phases = simple_model(e, rental)
    looser = (simple_model(replace(e, liquidity=phi + step), rental) - phases) / step
    riskier = (simple_model(replace(e, burst=burst + step), rental) - phases) / step
    # The two derivatives as appendix D prints them.
    bubble_rate = -rental * beta * (1 - burst) * (1 - beta * (1 - pi) * (1 - burst))
    bubble_rate /= (beta * pi + 1 - beta + burst * beta * (phi - pi)) ** 2
    shift = (burst - largest_burst(e)) * beta * (phi - pi) * (1 - pi) / (1 - phi)
    price_rate = ((1 - pi) / (pi * (1 - beta) + beta * phi + shift)) ** 2 * beta * pi / (1 - phi)
    # At a switch, investment grows as the new phase does, and consumption by c′/c times the old.
    moves = phases[["growth", "consumption"]].diff().iloc[1:]
    return {
        "simple_comovement": (moves.prod(axis=1) < 0).all(),
        "simple_bubble_falls": abs(looser["bubble"]["bubbly"] / bubble_rate - 1) < 1e-4,
        "simple_price_rises": abs(riskier["capital_price"]["bubbly"] / price_rate - 1) < 1e-4,
        "simple_crowding_out": phases["capital_price"]["bubbly"] < phases["capital_price"]["after"],
    }


def _collapse_claims(model: GuerronHiranoJinnai) -> Computed:
    partial, entire = (model.replace(liquidity=0.15, collapse=loss) for loss in (PARTIAL, 1))

    def jump(liquidity: float) -> float:
        nearly, whole = (model.replace(liquidity=liquidity, collapse=c) for c in (0.999999, 1))
        return np.abs(annual_growth(nearly) - annual_growth(whole)).max()

    low, high = partial.steady["bubble"]
    return {
        "partial_gap": np.ptp(annual_growth(partial)) < np.ptp(annual_growth(entire)),
        "partial_bubble": low > high / 2,
        "partial_jump": min(map(jump, (0.1, 0.15, 0.19))) > 0.5,
    }


def _dating_claims(model: GuerronHiranoJinnai, options: Options) -> Computed:
    """Check what the paper says of its dates, on its sample, for the ratios that the data hold."""
    observed = Observed.of(loading.load(SPEC, options))
    if (dates := observed.inputs.panel.index)[0].year > 1984 or dates[-1].year < 2017:
        return {}
    stock = observed.fit(model, "stock_ratio").smoothed
    flags = stock["bubbly"] > 0.5
    claims: Computed = {
        "two_episodes": len(spans(flags)) == 2 and flags["1999Q4"] and flags["2007Q2"],
        "gdp_gain": -stock["no_bubble_came"].iloc[-1],
        "never_expected_data": stock["no_bubble_expected"].iloc[-1] > 0,
    }
    if "credit_ratio" in observed.ratios:
        fit = observed.fit(model, "credit_ratio")
        credit, states = fit.probabilities["bubbly"], fit.states
        tighter = versions.tighter(model, observed, "credit_ratio").probabilities["bubbly"]
        third = observed.fit(model, "credit_ratio", third_regime=True).smoothed
        claims |= {
            "credit_start": credit.loc[:"1999Q4"].max() < 0.5 < credit["2005Q2"],
            "credit_peak": credit.loc["2007Q1":"2009Q1"].min() > 0.9,
            "credit_end": credit.loc["2011Q1":].max() < 0.5,
            "credit_productivity": states["productivity"]["2008Q4"] > 0,
            "credit_preference": states["preference"]["2008Q4"] < states["preference"]["2007Q4"],
            "tighter": tighter.loc[:"1999Q4"].max() < 0.5 < tighter.loc["2007Q1":"2008Q4"].min(),
            "third_bubble": third["bubbly"].loc["2007Q1":"2008Q4"].min() > 0.5,
        }
        if third.index[0].year <= 1960:
            longer, choices = (
                observed.sample("credit_ratio", True),
                observed.choices("credit_ratio"),
            )
            two = model.fit(longer, ratio="credit_ratio", draws=0, **vars(choices)).probabilities
            claims["early_bubble"] = (two["bubbly"].loc[:"1983Q4"] > 0.5).mean() > 0.5
            claims["third_regime"] = (third["high_growth"].loc[:"1979Q4"] > 0.5).mean() > 0.5
    if "house_ratio" in observed.ratios:
        houses = observed.fit(model, "house_ratio").smoothed["bubbly"]
        ends = [last.year + (last.quarter - 1) / 4 for _, last in spans(houses > 0.5)]
        claims["house_end"] = max(ends, default=0.0)
    return claims
