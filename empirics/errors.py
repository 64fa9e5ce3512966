"""Errors and warnings that the methods raise."""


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
