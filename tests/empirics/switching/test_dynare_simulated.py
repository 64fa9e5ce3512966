"""The switching SVAR against Dynare, on a simulated panel. dynare/record.py made the numbers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from empirics.switching import Chain, Switching, SwitchingSVAR

RECORDED = Path(__file__).with_name("dynare")
BOTH_CHAINS = Switching(3, [Chain(["policy_rate", "price"])])
MODELS = {
    "2v": (Switching(2), "default"),
    "3v2c": (BOTH_CHAINS, "default"),
    "3v2c-scaled": (BOTH_CHAINS, "sims_zha"),
}
LOG_TOLERANCE = 1e-6
ROUNDING = 0.5e-6 + 1e-8
"""Dynare prints each joint regime's probability to six places."""


@pytest.mark.parametrize("name", MODELS)
def test_likelihood_posterior_and_probabilities_equal_dynares(name):
    theirs = json.loads((RECORDED / f"{name}.json").read_text("utf-8"))
    joint = pd.read_csv(RECORDED / f"{name}.csv", index_col="date")
    switching, scaling = MODELS[name]
    model = SwitchingSVAR(pd.read_csv(RECORDED / "panel.csv"), switching, lags=2, scaling=scaling)

    ours = model.evaluate(
        np.array(theirs["impact"]),
        np.array(theirs["lagged"]),
        np.array(theirs["precisions"]),
        [np.array(matrix) for matrix in theirs["transitions"]],
    )

    assert ours.log_likelihood == pytest.approx(theirs["log_likelihood"], abs=LOG_TOLERANCE)
    assert ours.log_posterior == pytest.approx(theirs["log_posterior"], abs=LOG_TOLERANCE)
    assert list(ours.smoothed.index.astype(str)) == list(joint.index)
    for regime in {part for column in joint for part in (column[:2], column[2:])}:
        parts = joint.filter(like=regime)
        np.testing.assert_allclose(
            ours.smoothed[regime], parts.sum(axis=1), rtol=0, atol=parts.shape[1] * ROUNDING
        )


@pytest.mark.parametrize("name", MODELS)
def test_the_recorded_regimes_differ_so_that_agreement_means_something(name):
    joint = pd.read_csv(RECORDED / f"{name}.csv", index_col="date")
    assert (joint.max() - joint.min() > 0.5).sum() >= min(joint.shape[1], 4)
