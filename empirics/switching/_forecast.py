"""Forecasts that allow for uncertainty about the parameters, the regimes and the shocks."""

import numpy as np
import pandas as pd

from empirics.core.bands import band_of
from empirics.core.types import Array
from empirics.switching._dynamics import RegimeForms
from empirics.switching._posterior import LabelledDraws
from empirics.switching.sampler import density, hamilton
from empirics.switching.sampler.system import State

_PATHS = 4000
"""Simulated paths, at least. Each posterior draw makes an equal share of them."""


def _pick(chances: Array, rng: np.random.Generator) -> Array:
    """Draw one position along the last axis of ``chances``."""
    cuts = rng.random((*chances.shape[:-1], 1))
    return (chances.cumsum(axis=-1)[..., :-1] < cuts).sum(axis=-1)


def _simulate(
    posterior: LabelledDraws, states: State, repeats: int, horizon: int, rng: np.random.Generator
) -> Array:
    """Continue the panel ``repeats`` times from each draw, shape (paths, horizon, n)."""
    design, forms = posterior.design, RegimeForms(posterior.design, states)
    draw = np.repeat(np.arange(len(states.theta)), repeats)
    today = hamilton.infer(design.system, states).filtered[draw, -1]
    variance, regime = np.divmod(_pick(today, rng), len(design.coefficient_regimes))
    variance_moves = states.transitions[:, 0, :, : design.switching.variance_regimes]

    n = len(design.variables)
    recent = np.tile(design.panel.to_numpy()[::-1][: design.lags].ravel(), (len(draw), 1))
    paths = np.empty((len(draw), horizon, n))
    for step in range(horizon):
        variance = _pick(variance_moves[draw, variance], rng)
        regime = _pick(forms.moves[draw, regime], rng)
        shocks = rng.standard_normal((len(draw), n)) / np.sqrt(states.zeta[draw, variance])
        paths[:, step] = (
            forms.constant[draw, regime]
            + np.einsum("pij,pj->pi", forms.slopes[draw, regime], recent)
            + np.einsum("pij,pj->pi", forms.impact[draw, regime], shocks)
        )
        recent = np.hstack([paths[:, step], recent[:, :-n]])
    return paths


def forecast(
    posterior: LabelledDraws, horizon: int, level: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Return the median and band of each variable in each of the next ``horizon`` periods."""
    design, states = posterior.design, posterior.spaced()
    count = len(states.theta)
    repeats = -(-_PATHS // count)
    chunks = [states.at(slice(i, i + density.CHUNK)) for i in range(0, count, density.CHUNK)]
    paths = np.concatenate([_simulate(posterior, each, repeats, horizon, rng) for each in chunks])
    lower, median, upper = band_of(paths, level)
    rows = [
        (
            design.dates[-1] + step + 1,
            name,
            step + 1,
            median[step, i],
            lower[step, i],
            upper[step, i],
        )
        for i, name in enumerate(design.variables)
        for step in range(horizon)
    ]
    return pd.DataFrame(rows, columns=["date", "variable", "horizon", "estimate", "lower", "upper"])
