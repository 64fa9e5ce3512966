"""Anderson-Rubin sets: confidence sets for a ratio whose denominator may be close to zero.

An instrumented response is N / D, the instrument's covariance with the outcome over that with the
instrumented variable. The set holds each λ for which a test of N − λD = 0 does not reject
(Montiel Olea, Stock and Watson 2021). That test is valid however small D is.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from empirics.core.cautions import Caution, Code
from empirics.core.types import Array

LOW_F = 10.0
"""Below this first-stage F an instrument counts as weak (Staiger and Stock 1997)."""
TABLE = "weak_instrument_sets"


def anderson_rubin(
    estimate: Array, variance: Array, covariance: Array, noise: Array, level: float
) -> pd.DataFrame:
    """Return a row of ``estimate, lower, upper, shape, hole_lower, hole_upper`` for each ratio.

    With r the estimate, ``variance`` is that of (N − rD) / D, ``noise`` that of D over its
    estimate, and ``covariance`` theirs. The shape is ``interval``, ``two rays`` (everything
    outside the hole) or ``everything``.
    """
    estimate, variance, covariance, noise = (
        each.ravel() for each in np.broadcast_arrays(estimate, variance, covariance, noise)
    )
    critical = ndtri((1 + level) / 2) ** 2

    # With d = λ − r, the set is: curvature d² + 2 slope d − critical variance ≤ 0.
    curvature, slope = 1 - critical * noise, critical * covariance
    discriminant = slope**2 + curvature * critical * variance
    spread = np.sqrt(np.maximum(discriminant, 0))
    roots = np.sort([estimate + (side * spread - slope) / curvature for side in (-1, 1)], axis=0)

    # The instrumented variable's own impact is 1 by definition, with no error.
    is_bounded = (curvature > 0) | (variance < 1e-20)
    has_hole = ~is_bounded & (discriminant > 0)
    columns = {
        "estimate": estimate,
        "lower": np.where(is_bounded, roots[0], -np.inf),
        "upper": np.where(is_bounded, roots[1], np.inf),
        "shape": np.select([is_bounded, has_hole], ["interval", "two rays"], "everything"),
        "hole_lower": np.where(has_hole, roots[0], np.nan),
        "hole_upper": np.where(has_hole, roots[1], np.nan),
    }
    return pd.DataFrame(columns)


def is_weak(diagnostics: dict[str, float]) -> bool:
    """Say whether the plain or the robust first-stage F is low."""
    return min(diagnostics["first_stage_f"], diagnostics["robust_first_stage_f"]) < LOW_F


def about_strength(diagnostics: dict[str, float], sets: pd.DataFrame | None) -> list[Caution]:
    """Flag a weak instrument, and say what the sets that allow for it hold on impact."""
    if not is_weak(diagnostics):
        return []
    text = (
        f"The instrument is weak: its first-stage F is {diagnostics['first_stage_f']:.1f} and its "
        f"robust F {diagnostics['robust_first_stage_f']:.1f}, where both should exceed "
        f"{LOW_F:.0f}. The estimates may be biased and the bands too narrow. "
    )
    if sets is None:
        text += "Ask for draws, which also give sets that are valid for a weak instrument."
    elif (sets["shape"] != "interval").any():
        text += (
            f"The Anderson-Rubin sets, which allow for that (table {TABLE}), are unbounded: the "
            "data put no limit on the size of the effects."
        )
    else:
        text += f"Quote the Anderson-Rubin sets, which allow for that (table {TABLE})."
    return [Caution(Code.WEAKLY_IDENTIFIED, text)]
