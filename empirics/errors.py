"""Errors and warnings that the methods raise."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class EmpiricsError(ValueError):
    """The data or the settings rule out a result. The message says why and what to change."""


class PanelError(EmpiricsError):
    """The panel has a gap, is too short, lacks a column or holds collinear columns."""


class PresentValueError(EmpiricsError):
    """Discounted forecasts do not converge, so the fundamental does not exist."""


class EquilibriumError(EmpiricsError):
    """A structural model has no equilibrium, or no unique stable one, at these parameters."""


class ConvergenceWarning(UserWarning):
    """Chains disagree, hold too few effective draws, or a solver stopped early."""


class ScaleWarning(UserWarning):
    """A column does not look as if it were in the units that the method expects."""


def _unknown(kind: str, name: object, valid: Iterable[object]) -> str:
    """Word the refusal of a name, with the nearest valid one and the full list."""
    names = [str(item) for item in valid]
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return f"There is no {kind} '{name}'.{hint} Choose from: {', '.join(names)}."


def _counted(what: str, value: object, least: int) -> int:
    """Return a whole number of at least ``least``, or refuse it."""
    if not isinstance(value, Integral) or int(value) < least:
        raise EmpiricsError(f"The {what} must be a whole number, {least} or more, not {value}.")
    return int(value)
