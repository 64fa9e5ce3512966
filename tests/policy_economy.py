"""An economy in which a tightening pricks a bubble that the central bank leans against.

It is written without the package. The bank reacts to the bubble within the quarter, so ordering
the rate before the price gives the wrong sign.
"""

import numpy as np
import pandas as pd

DISCOUNT = 0.99
COLUMNS = ["dividend", "inflation", "policy_rate", "price"]
_PERSISTENCE = np.array([0.9, 0.5, 0.8, 0.9])
"""Of the states: dividend, inflation, policy rate and bubble."""
_IMPACTS = np.array(
    [[2, 0, 0, 0], [0, 0.2, -0.05, 0], [0, 0.03, 0.1, 0.08], [0, 0, -1.5, 3]], dtype=float
)
"""On the states, of the shocks to dividends, inflation, policy and the bubble."""
_ANNUITY = 1 / (1 - DISCOUNT * _PERSISTENCE)
_FUNDAMENTAL = np.array([(1 - DISCOUNT) * 0.9, 0.5, -1, 0]) * _ANNUITY
_READOUT = np.vstack([np.eye(4)[:3], _FUNDAMENTAL + np.eye(4)[3], _FUNDAMENTAL, np.eye(4)[3]])


def simulate(periods=240, seed=0, noise=1.0, uneven=False):
    """Return the panel, the policy shocks, and an instrument: those shocks plus noise.

    With ``uneven``, the second half's shocks are half as large.
    """
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((periods + 100, 5))
    if uneven:
        shocks[-periods // 2 :] /= 2
    states = shocks[:, :4] @ _IMPACTS.T
    for t in range(1, len(states)):
        states[t] += _PERSISTENCE * states[t - 1]
    dates = pd.period_range("1960Q1", periods=periods, freq="Q", name="date")
    panel = pd.DataFrame(states[100:] @ _READOUT[:4].T + [300, 0.5, 1, 620], dates, COLUMNS)
    policy = pd.Series(shocks[100:, 2], dates, name="policy")
    return panel, policy, (policy + noise * shocks[100:, 4]).rename("surprise")


def responses(horizon, mix=(0, 0, 1, 0)):
    """Return the true responses to a mix of the shocks: by default, one s.d. of policy."""
    states = _PERSISTENCE ** np.arange(horizon + 1)[:, None] * (_IMPACTS @ mix)
    return pd.DataFrame(states @ _READOUT.T, columns=[*COLUMNS, "fundamental", "gap"])
