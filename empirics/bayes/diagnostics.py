"""Whether chains agree, and how much they hold."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from empirics.core.types import Array

MAX_R_HAT = 1.05
MIN_EFFECTIVE_DRAWS = 100


def diagnose(draws: Mapping[str, Array]) -> pd.DataFrame:
    """Return ``parameter, r_hat, ess`` for scalars drawn as arrays of shape ``(chain, draw)``.

    Both are the rank-normalised, split-chain versions of Vehtari et al. (2021), from ArviZ.
    Scalars that never move are left out.
    """
    from arviz_stats.base import array_stats

    rows = []
    for name, values in draws.items():
        if np.ptp(values) > 0:
            values = np.asarray(values, dtype=float)
            with np.errstate(divide="ignore", invalid="ignore"):
                r_hat, ess = array_stats.rhat(values), array_stats.ess(values)
            rows.append((name, float(r_hat), float(ess)))
    return pd.DataFrame(rows, columns=["parameter", "r_hat", "ess"])


def convergence_problem(table: pd.DataFrame) -> str | None:
    """Say what is wrong with a table from ``diagnose``, or return None."""
    poor = table[(table["r_hat"] > MAX_R_HAT) | (table["ess"] < MIN_EFFECTIVE_DRAWS)]
    if poor.empty:
        return None
    worst = poor.sort_values("ess").iloc[0]
    return (
        f"The chains have not converged for {len(poor)} of {len(table)} quantities (R-hat above "
        f"{MAX_R_HAT} or fewer than {MIN_EFFECTIVE_DRAWS} effective draws). The worst is "
        f"{worst['parameter']}, with R-hat {worst['r_hat']:.2f} and {worst['ess']:.0f} effective "
        "draws. Use more draws before relying on the numbers."
    )
