"""The model at given parameters, which are written as Dynare writes them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.switching._design import Design
from empirics.switching.sampler import density, hamilton
from empirics.switching.sampler.system import State, blank_state


class Evaluation(NamedTuple):
    """The model at given parameters."""

    log_likelihood: float
    log_posterior: float
    smoothed: pd.DataFrame
    """Columns ``v1, v2, ...`` for the variance chain and ``c1, c2, ...`` for the others jointly."""


def _as_state(
    design: Design, impact: Array, lagged: Array, precisions: Array, transitions: Sequence[Array]
) -> State:
    """Return the parameters as a stack of one state."""
    system, n = design.system, len(design.variables)
    state = blank_state(design.layout, 1)
    versions = system.version[system.regimes[:, 0] == 0]
    shapes = [(len(versions), n, n), (len(versions), n * design.lags + 1, n), state.zeta.shape[1:]]
    shapes += [(size, size) for size in system.sizes.tolist()]
    if [np.shape(each) for each in (impact, lagged, precisions, *transitions)] != shapes:
        raise EmpiricsError(f"The parameters must have the shapes {shapes}.")

    stacked = np.concatenate([lagged, impact], axis=1, dtype=float)
    stacked[:, :n] -= impact  # D is A+ less A0 at the first lag.
    state.theta[0, versions] = stacked.mT
    state.zeta[0] = precisions
    for chain, matrix in enumerate(transitions):
        state.transitions[0, chain, : len(matrix), : len(matrix)] = np.transpose(matrix)
    for block in design.layout.blocks:
        if block.scaled:
            first_lags = state.theta[0, block.span, :n]
            state.delta[0, block.span] = first_lags / first_lags[0]
    return state


def evaluate(
    design: Design, impact: Array, lagged: Array, precisions: Array, transitions: Sequence[Array]
) -> Evaluation:
    """Do what `SwitchingSVAR.evaluate` describes."""
    state = _as_state(design, impact, lagged, precisions, transitions)
    inference = hamilton.infer(design.system, state)
    joint = inference.smoothed[0].reshape(len(design.dates), design.system.sizes[0], -1)
    columns = {f"v{i + 1}": chance for i, chance in enumerate(joint.sum(axis=2).T)}
    columns |= {f"c{i + 1}": chance for i, chance in enumerate(joint.sum(axis=1).T)}
    likelihood = float(inference.log_likelihood[0])
    prior = float(density.log_prior(design.layout, state)[0])
    return Evaluation(likelihood, likelihood + prior, pd.DataFrame(columns, design.dates))
