"""The sentences that every identified VAR shares."""

import numpy as np

from empirics.core.cautions import Caution, Code
from empirics.var._identify import Draws, Effects
from empirics.var.estimation import Estimation

_FEW_DRAWS = 200


def about_bands(estimation: Estimation, draws: Draws | None, level: float, widened: bool) -> str:
    """Say where the bands come from."""
    if not draws:
        return "No bands were drawn."
    source = f"{level:.0%} bands from {draws.made:,} draws of {estimation.about(draws.method)}"
    return f"{source}, widened so as not to lean to one side." if widened else f"{source}."


def shares_explained(point: Effects) -> list[str]:
    """Say what each shock explains at the last horizon."""
    last = point.responses.shape[-1] - 1
    sentences = []
    for shock, shares in zip(point.directions.shocks, point.shares[0, ..., -1], strict=True):
        pairs = zip(point.variables, shares, strict=True)
        words = ", ".join(f"{name} {share:.0%}" for name, share in pairs)
        sentences.append(
            f"Over horizons 0 to {last}, the shock '{shock}' explains these shares of the "
            f"variances: {words}."
        )
    return sentences


def about_draws(draws: Draws | None) -> list[Caution]:
    """Count the draws that were lost, and flag bands that rest on few."""
    if not draws:
        return []
    cautions, kept, valued = [], len(draws.kept), len(draws.tried.vectors)
    if kept < valued:
        text = f"{valued - kept:,} of {draws.made:,} draws gave no shock that meets the scheme."
        cautions.append(Caution(Code.DROPPED_DRAWS, text))
    if valued < draws.made:
        text = (
            f"{draws.made - valued:,} of {draws.made:,} draws were dropped because the present "
            "value does not converge in them."
        )
        cautions.append(Caution(Code.DROPPED_DRAWS, text))
    if "gap" in draws.kept.derived and (lost := np.isnan(draws.kept.derived["gap"][:, 0]).sum()):
        text = (
            f"The bands of the gap and the fundamental leave out {lost:,} of {draws.made:,} draws, "
            "in which the present value does not converge."
        )
        cautions.append(Caution(Code.DROPPED_DRAWS, text))
    if kept < _FEW_DRAWS:
        cautions.append(Caution(Code.FEW_DRAWS, f"The bands rest on only {kept} draws."))
    elif draws.effective < min(_FEW_DRAWS, kept / 2):
        text = f"The draws' weights are so uneven that the bands rest on {draws.effective:.0f}."
        cautions.append(Caution(Code.FEW_DRAWS, text))
    return cautions


def about_wild_bands(draws: Draws | None) -> list[Caution]:
    """Flag bands from the wild bootstrap."""
    text = (
        "The wild bootstrap hardly varies the shocks' sizes, so its bands on impact are too "
        'narrow. bands = "block" allows for changing variances without this.'
    )
    return [Caution(Code.COVERAGE, text)] if draws and draws.method == "wild" else []


def about_roots(estimation: Estimation) -> list[Caution]:
    """Flag an explosive VAR, or one that only its prior keeps from being so."""
    root, prior = estimation.largest_root, estimation.prior
    if prior and prior.is_tightened:
        text = (
            "The data alone make the VAR explosive, as they do at the height of a long boom. Its "
            f"prior was tightened to {prior.tightness:.2g} to keep it stationary, so the results "
            "lean on the assumed persistence, and their bands do not allow for that."
        )
        return [Caution(Code.EXPLOSIVE, text)]
    text = (
        f"The VAR is explosive (largest root {root:.3f}), so long-horizon results are fragile, "
        "and the bootstrap does not correct an unstable estimate for bias."
    )
    return [Caution(Code.EXPLOSIVE, text)] if root >= 1 else []
