"""Identification by the largest share of a target's variance."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import get_args

import numpy as np

from empirics.core.checks import one_of, several
from empirics.errors import EmpiricsError
from empirics.identification import _criteria
from empirics.identification.scheme import Directions, Scheme, names_in, orthogonal_part
from empirics.identification.settings import Criterion, SignRule, as_horizon
from empirics.identification.stack import Stack, Target


@dataclass(frozen=True)
class MaxShare(Scheme):
    """The shock of one standard deviation that explains the most of a target's variance.

    With the default criterion this is max-FEV: the maximum of the forecast-error variance, as in
    equations (47) and (48) of Tang and Zhang (2021).

    Parameters
    ----------
    target : str or mapping of str to float
        A variable, ``gap`` or ``fundamental``, or weights such as ``{"price": 1, "dividend": -1}``.
    horizon : int
        Lags 0 to ``horizon`` count, in periods. At 0 the shock is the target's own surprise.
    criterion : {"variance", "summed_variances", "summed_shares", "frequency_band"}
        The variance at ``horizon``, variances summed over horizons (Uhlig 2004), shares summed
        over horizons (Barsky and Sims 2011), or the variance of cycles within ``band``.
    band : tuple of float
        Shortest and longest cycle, in periods.
    zero_impact : sequence
        Variables or combinations that the shock leaves unmoved on impact.
    sign : {"cumulative", "impact"}
        A positive shock raises the target summed over the horizon, or on impact.
    name : str
        The shock's label.

    References
    ----------
    Barsky, R. B. and E. R. Sims (2011). News shocks and business cycles. Journal of Monetary
    Economics 58, 273-289.

    Examples
    --------
    >>> from empirics.var import VAR
    >>> from studies import load_panel
    >>> news = MaxShare("tfp", 12, zero_impact=["tfp"], name="news")
    >>> VAR(load_panel("shocks"), lags=4).fit().identify(news, draws=200).responses.shocks
    ['news']
    """

    target: Target
    horizon: int = 40
    _: KW_ONLY
    criterion: Criterion = "variance"
    band: tuple[float, float] = (6, 32)
    zero_impact: Sequence[Target] = ()
    sign: SignRule = "cumulative"
    name: str = "max_share"

    def __post_init__(self) -> None:
        object.__setattr__(self, "horizon", as_horizon("horizon", self.horizon))
        object.__setattr__(self, "zero_impact", tuple(several(self.zero_impact)))
        one_of("criterion", self.criterion, get_args(Criterion))
        one_of("sign", self.sign, get_args(SignRule))
        cycles = several(self.band)
        if len(cycles) != 2 or not 2 <= cycles[0] < cycles[1] < np.inf:
            raise EmpiricsError(
                f"The band must be two rising cycle lengths from 2 up, not {self.band}."
            )

    @property
    def reach(self) -> int:
        """Internal: the horizon."""
        return self.horizon

    @property
    def maximises(self) -> bool:
        """Internal: it does."""
        return True

    def mentioned(self) -> set[str]:
        """Internal: return the variables in the target and in the restrictions."""
        return names_in([self.target, *self.zero_impact])

    def extend(self, earlier: Directions, stack: Stack) -> Directions:
        """Internal: add the leading eigenvector among the directions that are left."""
        taken = earlier.vectors
        for unmoved in self.zero_impact:
            vector = orthogonal_part(stack.path_of(unmoved, 0)[:, 0], taken)
            taken = np.concatenate([taken, vector[..., None]], axis=-1)

        path = stack.path_of(self.target, self.horizon)
        if self.criterion == "frequency_band":
            slopes, weights = stack.estimate.slopes, stack.on_state(self.target)
            form = _criteria.over_frequencies(slopes, stack.factor, weights, self.band)
        else:
            form = _criteria.over_horizons(path, self.criterion)
        sizes, vectors = _criteria.leading(form, taken)
        if (sizes[:, 0] < 1e-12 * np.trace(form, axis1=1, axis2=2)).all():
            raise EmpiricsError("No shock that meets the restrictions moves the target. Drop one.")

        rise = path[:, 0] if self.sign == "impact" else path.sum(axis=1)
        best = vectors[..., 0]
        signed = np.where(np.sum(rise * best, axis=1, keepdims=True) < 0, -best, best)
        if len(stack.columns) == 1:
            return earlier.adding(self.name, signed)
        ratio = np.maximum(sizes[:, 1], 0) / sizes[:, 0]
        return earlier.adding(self.name, signed, eigenvalue_ratio=ratio, runner_up=vectors[..., 1])
