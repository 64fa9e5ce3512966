"""Cheap, real instances of the public classes, since some attributes exist only on instances."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources import open_source
from empirics import comparison, dating, structural, switching, var
from tests.simulated import bubble_economy, switching_economy


def estimators():
    panel, _ = bubble_economy(80)
    plain = var.VAR(panel, 1)
    yield from [plain, plain.fit(), plain.fit().max_share("price")]

    bubble_var = var.BubbleVAR(panel, lags=1)
    yield from [bubble_var, bubble_var.fit(0)]

    explosive = dating.Explosive(panel["price"])
    yield from [explosive, explosive.fit(20, jobs=1)]

    regimes = switching.Regimes.load(Path(__file__).with_name("stored") / "draws-1.nc")
    yield from [regimes, regimes.model, regimes.responses]


def structural_models():
    yield from [structural.TangZhang(), structural.MsOlg(), structural.Larin()]

    sentiment = structural.MiaoWangXu()
    observed = sentiment.simulate_observed(40)
    fixed = [p.name for p in sentiment.parameters[10:] if p.name != "habit"]  # Table 2's rest.
    yield from [sentiment, sentiment.smooth(observed)]
    yield sentiment.fit(observed, draws=0, fixed=fixed, random_starts=0, jobs=1)

    recurrent = structural.GuerronHiranoJinnai(sigma_d=1)
    simulation = recurrent.simulate(28, seed=1)
    gdp, price = simulation.panel["gdp"], simulation.panel["price"]
    ratio = 25 * np.exp((price - gdp) / 100)
    observed = pd.DataFrame({"gdp_growth": gdp.diff(), "stock_ratio": ratio})
    yield from [recurrent, simulation, recurrent.fit(observed, draws=0, jobs=1)]


def comparisons():
    model = structural.MiaoWangXu()
    responses = var.BubbleVAR(bubble_economy(80)[0], lags=1).fit(20, jobs=1).responses
    yield comparison.compare(model, responses)
    yield comparison.match_responses(model, responses, {"habit": (0.2, 0.8)}, starts=1, jobs=1)
    yield comparison.recover(model, 4, jobs=1)


def instances():
    """Return instances of the exported classes."""
    with warnings.catch_warnings(action="ignore"):  # The samples are too short to be of use.
        return [*estimators(), *structural_models(), *comparisons()]


def returned():
    """Return what public calls give back without its class being exported, by the call."""
    source = open_source("bundled")
    linear = switching.SwitchingSVAR(switching_economy(40)[0], "linear", lags=1)
    evaluation = linear.evaluate(np.eye(3)[None], np.eye(4, 3)[None], np.ones((1, 3)), [[[1.0]]])
    return {
        "data_sources.open_source()": source,
        "data_sources.open_source().get()": source.get("GDPC1"),
        "empirics.switching.SwitchingSVAR.evaluate()": evaluation,
    }
