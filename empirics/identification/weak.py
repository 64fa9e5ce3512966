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
_NO_ERROR = 1e-9
"""The instrumented variable's own impact is 1 by definition, up to rounding."""


def _table(estimate: Array, ends: Array, is_bounded: Array, has_hole: Array) -> pd.DataFrame:
    """Return a row of ``estimate, lower, upper, shape, hole_lower, hole_upper`` for each ratio.

    The shape is ``interval``, ``two rays`` (everything outside the hole) or ``everything``.
    ``ends``, shape (2, ratios), are those of the interval or of the hole.
    """
    columns = {
        "estimate": estimate,
        "lower": np.where(is_bounded, ends[0], -np.inf),
        "upper": np.where(is_bounded, ends[1], np.inf),
        "shape": np.select([is_bounded, has_hole], ["interval", "two rays"], "everything"),
        "hole_lower": np.where(has_hole, ends[0], np.nan),
        "hole_upper": np.where(has_hole, ends[1], np.nan),
    }
    return pd.DataFrame(columns)


def from_draws(estimate: Array, draws: Array, signs: Array, level: float) -> pd.DataFrame:
    """Return the sets of the λ for which zero is within the percentile band of N − λD.

    ``draws`` are of N / D, behind a leading axis, and ``signs`` are those of D. No variance is
    needed, which matters because a present value's draws have none.
    """
    ratios = draws.reshape(len(draws), -1).T
    ends, is_bounded, has_hole = zip(*(_inverted(row, signs, level) for row in ratios), strict=True)
    return _table(estimate.ravel(), np.transpose(ends), np.array(is_bounded), np.array(has_hole))


def _inverted(ratios: Array, signs: Array, level: float) -> tuple[Array, bool, bool]:
    """Return one set's ends, whether it is bounded, and whether it has a hole."""
    order = np.argsort(ratios)[: np.isfinite(ratios).sum()]
    if not len(order):
        return np.full(2, np.nan), False, False
    ratios, signs = ratios[order], signs[order]
    if ratios[-1] - ratios[0] < _NO_ERROR:
        return ratios[[0, -1]], True, False

    # The share of draws with N − λD < 0 steps up or down as λ passes each of their ratios. Entry
    # i is for the stretch between ratios i − 1 and i.
    below = (np.sum(signs < 0) + np.append(0, signs).cumsum()) / len(signs)
    excess = np.abs(below - 0.5) - level / 2 - 1e-12
    accepted = np.flatnonzero(excess <= 0)
    if not len(accepted):
        return ratios[[0, -1]], True, False
    if excess[0] > 0:
        return ratios[[accepted[0] - 1, accepted[-1]]], True, False
    if excess.max() <= 0:
        return np.full(2, np.nan), False, False
    after = np.searchsorted(accepted, excess.argmax())
    return ratios[[accepted[after - 1], accepted[after] - 1]], False, True


def from_moments(
    estimate: Array, variance: Array, covariance: Array, noise: Array, level: float
) -> pd.DataFrame:
    """Return the sets for a normal N and D.

    With r the estimate, ``variance`` is that of (N − rD) / D, ``noise`` that of D over its
    estimate, and ``covariance`` theirs.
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

    is_bounded = (curvature > 0) | (variance < _NO_ERROR**2)
    return _table(estimate, roots, is_bounded, ~is_bounded & (discriminant > 0))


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
