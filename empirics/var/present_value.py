"""The Campbell-Shiller fundamental as a linear function of a VAR's state."""

import numpy as np

from empirics.core.types import Array
from empirics.errors import EmpiricsError


def check_discount(discount: float) -> None:
    """Refuse a discount factor outside (0, 1)."""
    if not 0 < discount < 1:
        raise EmpiricsError(f"The discount factor must lie between 0 and 1, not {discount}.")


def discounted_sum(transition: Array, flow: Array, discount: float) -> Array:
    """Return w such that w·x[t] = Σ_h discount^h flow·E[t] x[t+h]. Shapes (..., size).

    The sum exists only if ``discount`` times the largest root of ``transition`` is below 1.
    """
    system = np.eye(transition.shape[-1]) - discount * transition
    return np.linalg.solve(system.mT, flow[..., None])[..., 0]


def fundamental_weights(transition: Array, dividend: Array, rate: Array, discount: float) -> Array:
    """Return w such that the fundamental is a constant plus w·x[t].

    Equation (29) of Tang and Zhang (2021): f[t] = Σ_h Λ^h E[t] ((1 − Λ) d[t+h+1] − r[t+h]), where
    d[t] = ``dividend``·x[t] and r[t] = ``rate``·x[t].
    """
    next_dividend = (dividend[..., None, :] @ transition)[..., 0, :]
    return discounted_sum(transition, (1 - discount) * next_dividend - rate, discount)
