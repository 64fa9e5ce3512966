"""Identification by an ordering of the variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from empirics.core.checks import several
from empirics.errors import EmpiricsError
from empirics.identification.scheme import Directions, Scheme, orthogonal_part
from empirics.identification.stack import Stack


@dataclass(frozen=True)
class Recursive(Scheme):
    """Shocks that move no variable ordered before their own on impact: a Cholesky factorisation.

    Each shock is one standard deviation in size and raises its own variable.

    Parameters
    ----------
    order : sequence of str, or mapping of str to str, optional
        The variables, first to last; they need not be all. A shock takes its variable's name,
        unless a mapping from shocks to variables gives another. Default: the panel's columns.

    References
    ----------
    Sims, C. A. (1980). Macroeconomics and reality. Econometrica 48, 1-48.

    Examples
    --------
    >>> from empirics.var import VAR
    >>> from studies import load_panel
    >>> fitted = VAR(load_panel("shocks")[["gdp", "real_rate"]], lags=4).fit()
    >>> impact = fitted.identify(Recursive(["gdp", "real_rate"])).responses.paths("real_rate")
    >>> bool(abs(impact.loc[0, "gdp"]) < 1e-12)
    True
    """

    order: Sequence[str] | Mapping[str, str] = ()

    def _variables(self) -> dict[str, str]:
        """Return each shock's variable."""
        if isinstance(self.order, Mapping):
            return {str(shock): str(name) for shock, name in self.order.items()}
        names = [str(name) for name in several(self.order)]
        if len(set(names)) < len(names):
            raise EmpiricsError(f"The order {names} names a variable twice.")
        return dict(zip(names, names, strict=True))

    def mentioned(self) -> set[str]:
        """Internal: return the ordered variables."""
        return set(self._variables().values())

    def extend(self, earlier: Directions, stack: Stack) -> Directions:
        """Internal: add each variable's surprise, less what the earlier shocks explain of it."""
        for shock, name in (self._variables() or {name: name for name in stack.columns}).items():
            vector = orthogonal_part(stack.path_of(name, 0)[:, 0], earlier.vectors)
            if not vector.any():
                raise EmpiricsError(
                    f"The earlier shocks explain all of the surprise in '{name}'. Order fewer."
                )
            earlier = earlier.adding(shock, vector)
        return earlier
