"""Identification by the signs of a shock's effects, by zeros, and by its sign at named dates."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from empirics.core.cautions import Caution, Code
from empirics.core.checks import counted, several
from empirics.core.dates import stretch
from empirics.core.panel import excluded_periods
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.identification import _rotations
from empirics.identification.context import Context
from empirics.identification.scheme import Assessment, Directions, Outcome, Scheme, UnmetError
from empirics.identification.settings import as_horizon
from empirics.identification.stack import Stack

_SIGNS: dict[object, int] = {"+": 1, "-": -1, "−": -1, "0": 0, 1: 1, -1: -1, 0: 0}
_ACCEPTED_IN_A_DRAW = 20
"""Enough to tell a draw's acceptance rate, which is its weight, to within about a quarter."""
_EFFORT_AT_THE_ESTIMATE = 400
"""The point estimate is searched as hard as this many draws."""
_RARE = 1e-4


class _Restriction(NamedTuple):
    variable: str
    sign: int
    first: int
    last: int


def _as_sign(value: object, subject: str) -> int:
    if not isinstance(value, str | int | float | np.number) or value not in _SIGNS:
        raise EmpiricsError(f'The sign of {subject} must be "+", "-" or 0, not {value!r}.')
    return _SIGNS[value]


@dataclass(frozen=True, eq=False)
class Signs(Scheme):
    """A shock of one standard deviation, known only by the directions in which it moves things.

    Many shocks meet such restrictions. The estimate is the one at their centre, so it is a single
    model, which pointwise medians are not. Bands are posterior: they span those shocks as well as
    the sampling error. ``diagnostics["acceptance_rate"]`` is the share of random shocks that meet
    the signs, among those that meet the zeros.

    Parameters
    ----------
    restrictions : mapping
        From a variable, ``gap`` or ``fundamental`` to ``"+"``, ``"-"`` or ``0``. A sign holds
        from the impact to ``horizon``, and a zero on impact. For other horizons give
        ``(sign, first, last)``, or a list of these.
    horizon : int
        The last horizon at which a plain sign holds, in periods.
    dates : mapping, optional
        From a period to the shock's sign in it. For a period longer than the panel's, such as
        ``"1999"``, that is the sign of the shock's sum.
    rotations : int
        The most directions to try in each draw of the VAR.
    name : str
        The shock's label.

    References
    ----------
    Uhlig, H. (2005). What are the effects of monetary policy on output? Results from an agnostic
    identification procedure. Journal of Monetary Economics 52, 381-419.

    Arias, J. E., J. F. Rubio-Ramírez and D. F. Waggoner (2018). Inference based on structural
    vector autoregressions identified with sign and zero restrictions. Econometrica 86, 685-720.

    Antolín-Díaz, J. and J. F. Rubio-Ramírez (2018). Narrative sign restrictions for SVARs.
    American Economic Review 108, 2802-2829.

    Examples
    --------
    >>> from empirics.var import VAR
    >>> from studies import load_panel
    >>> bubble = Signs({"gap": "+", "tfp": 0}, horizon=4, dates={"1999": "+"}, name="bubble")
    >>> result = VAR(load_panel("shocks"), form="ratio").fit().identify(bubble, draws=200)
    >>> bool(result.shocks.loc["1999", "bubble"].sum() > 0)
    True
    """

    restrictions: Mapping[str, Any]
    horizon: int = 0
    _: KW_ONLY
    dates: Mapping[Any, Any] = field(default_factory=dict)
    rotations: int = 5000
    name: str = "signs"

    def __post_init__(self) -> None:
        for part, example in (("restrictions", '{"price": "+"}'), ("dates", '{"1999": "+"}')):
            if not isinstance(getattr(self, part), Mapping):
                raise EmpiricsError(f"The {part} must be a mapping, such as {example}.")
            object.__setattr__(self, part, dict(getattr(self, part)))
        object.__setattr__(self, "horizon", as_horizon("horizon", self.horizon))
        rotations = counted("number of rotations", self.rotations, 1, 1_000_000)
        object.__setattr__(self, "rotations", rotations)
        for date, sign in self.dates.items():
            if not _as_sign(sign, f"the shock in {date}"):
                raise EmpiricsError(f'The sign of the shock in {date} must be "+" or "-".')
        signs = {each.sign for each in self._listed()}
        if not (signs - {0} or self.dates):
            raise EmpiricsError(
                'Give at least one "+" or "-": zeros alone cannot tell a shock from its opposite.'
            )

    def _listed(self) -> list[_Restriction]:
        listed = []
        for variable, stated in self.restrictions.items():
            parts = several(stated)
            is_nested = bool(parts) and all(isinstance(part, list | tuple) for part in parts)
            listed += [
                self._read(str(variable), each) for each in (parts if is_nested else [parts])
            ]
        return listed

    def _read(self, variable: str, parts: list[Any]) -> _Restriction:
        if len(parts) not in (1, 3):
            raise EmpiricsError(
                f"Restrict '{variable}' by a sign, or by (sign, first horizon, last horizon), "
                f"not by {self.restrictions[variable]!r}."
            )
        sign = _as_sign(parts[0], f"'{variable}'")
        first, last = parts[1:] or (0, self.horizon if sign else 0)
        first = as_horizon(f"first horizon of '{variable}'", first)
        last = as_horizon(f"last horizon of '{variable}'", last, first)
        return _Restriction(variable, sign, first, last)

    @property
    def reach(self) -> int:
        """Internal: the last horizon that is restricted."""
        return max((each.last for each in self._listed()), default=0)

    @property
    def leaves_a_set(self) -> bool:
        """Internal: it does."""
        return True

    def mentioned(self) -> set[str]:
        """Internal: return the restricted variables."""
        return set(map(str, self.restrictions))

    def default_bands(self, usual: str) -> str:
        """Internal: return a posterior, under a flat prior unless the estimator has its own."""
        return "flat" if usual in ("kilian", "persistent") else usual

    def _sums_at_dates(self, context: Context) -> Array:
        """Return each named date's sign in its periods, shape (dates, used periods)."""
        used, rows = context.dates[context.used], []
        for date, sign in self.dates.items():
            periods = excluded_periods([date], used)
            is_named = used.isin(periods)
            if is_named.sum() < len(periods):
                raise EmpiricsError(
                    f"The shock's sign cannot be restricted in {date}: there are shocks only for "
                    f"{stretch(used[0], used[-1])}, less any excluded periods. Name another date."
                )
            rows.append(_SIGNS[sign] * is_named)
        return np.array(rows, dtype=float)

    def _rows(self, stack: Stack, context: Context) -> tuple[Array, Array]:
        """Return the equalities and the inequalities, each of shape (draws, rows, n)."""
        nothing = np.zeros((len(stack), 0, len(stack.columns)))
        zeros, signed = [nothing], [nothing]
        for variable, sign, first, last in self._listed():
            path = stack.path_of(variable, last)[:, first:]
            if sign:
                signed.append(sign * path)
            else:
                zeros.append(path)
        if self.dates:
            residuals = context.residuals(stack.estimate, self._sums_at_dates(context))
            signed.append(np.linalg.solve(stack.factor, residuals.mT).mT)
        return np.concatenate(zeros, axis=1), np.concatenate(signed, axis=1)

    def extend(self, earlier: Directions, stack: Stack) -> Directions:
        """Internal: add one admissible shock, weighted by how common such shocks are."""
        context = stack.context
        assert context
        zeros, signed = self._rows(stack, context)
        projection, density = _rotations.free_space(earlier.vectors, zeros)
        rows = _rotations.within(projection, signed)
        if not rows.any():
            raise EmpiricsError(
                f"The zeros and the earlier shocks leave '{self.name}' no way to move what its "
                "signs restrict. Drop a zero or a shock."
            )
        effort = _EFFORT_AT_THE_ESTIMATE if context.is_estimate else 1
        wanted, most = effort * _ACCEPTED_IN_A_DRAW, effort * self.rotations
        vectors, rates = _rotations.search(
            projection, rows, wanted, most, context.rng, context.is_estimate
        )
        if context.is_estimate and not rates.any():
            raise UnmetError(
                f"None of {most:,} random shocks meets the restrictions on '{self.name}': they "
                "contradict one another or the data. Drop one, shorten the horizon, or raise "
                "rotations."
            )
        return earlier.adding(self.name, vectors, weight=rates * density, acceptance_rate=rates)

    def assess(self, outcome: Outcome) -> Assessment:
        """Internal: report the acceptance rate, and what the estimate stands for."""
        rate = float((outcome.tried or outcome.point).of(self.name)["acceptance_rate"].mean())
        finding = (
            f"The restrictions on '{self.name}' are met by {100 * rate:.3g}% of random shocks "
            "(the acceptance rate)."
        )
        text = (
            f"Many shocks meet the restrictions on '{self.name}', and the estimate is only the one "
            "at their centre. "
        )
        if outcome.tried:
            text += "The bands treat them all as equally likely, which no data can check."
        else:
            text += "Ask for draws to see how much they differ."
        cautions = [Caution(Code.INTERPRETATION, text)]
        if rate < _RARE:
            text = f"Hardly any shock meets the restrictions on '{self.name}'. Check them."
            cautions.append(Caution(Code.MISFIT, text))
        return Assessment({"acceptance_rate": rate}, [finding], cautions, {})
