"""What every identification scheme does, and how several follow one another."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.identification.stack import Stack, Target


@dataclass(frozen=True, eq=False)
class Directions:
    """Named shocks, each a combination of unit length of a stack's Cholesky shocks.

    Attributes
    ----------
    shocks : tuple of str
        Their names.
    vectors : ndarray, shape (draws, n, shocks)
        Orthonormal columns.
    details : dict
        Arrays with a leading axis of draws, by shock and then by name, such as how sharply the
        shock is identified.
    """

    shocks: tuple[str, ...]
    vectors: Array
    details: dict[tuple[str, str], Array] = field(default_factory=dict)

    @classmethod
    def none(cls, stack: Stack) -> "Directions":
        """Return no shocks, from which a scheme starts."""
        return cls((), np.zeros((len(stack), len(stack.columns), 0)))

    def adding(self, shock: str, vector: Array, **details: Array) -> "Directions":
        """Return these shocks and one more, of shape (draws, n)."""
        if shock in self.shocks:
            raise EmpiricsError(f"Two shocks are called '{shock}'. Give each its own name.")
        return Directions(
            (*self.shocks, shock),
            np.concatenate([self.vectors, vector[..., None]], axis=-1),
            self.details | {(shock, name): values for name, values in details.items()},
        )


class Scheme(ABC):
    """A rule that picks shocks out of a VAR's residuals."""

    @property
    def reach(self) -> int:
        """Internal: the last horizon at which the scheme looks."""
        return 0

    @property
    def maximises(self) -> bool:
        """Internal: whether it picks an extreme, so that draws fall short of the estimate."""
        return False

    @abstractmethod
    def mentioned(self) -> set[str]:
        """Internal: return the variables that the scheme names."""

    @abstractmethod
    def extend(self, earlier: Directions, stack: Stack) -> Directions:
        """Internal: return the ``earlier`` shocks and this scheme's, orthogonal to them."""


@dataclass(frozen=True)
class InTurn(Scheme):
    """Several schemes, each of which chooses among the shocks that the earlier ones left."""

    schemes: Sequence[Scheme]

    @property
    def reach(self) -> int:
        """The last horizon at which any of them looks."""
        return max(scheme.reach for scheme in self.schemes)

    @property
    def maximises(self) -> bool:
        """Whether any of them picks an extreme."""
        return any(scheme.maximises for scheme in self.schemes)

    def mentioned(self) -> set[str]:
        """Return the variables that any of them names."""
        return {name for scheme in self.schemes for name in scheme.mentioned()}

    def extend(self, earlier: Directions, stack: Stack) -> Directions:
        """Apply each scheme in order."""
        for scheme in self.schemes:
            earlier = scheme.extend(earlier, stack)
        return earlier


def names_in(targets: Iterable[Target]) -> set[str]:
    """Return the variables that some targets name."""
    return {
        str(name)
        for target in targets
        for name in ([target] if isinstance(target, str | int) else target)
    }


def orthogonal_part(vector: Array, taken: Array) -> Array:
    """Return the unit vector along what ``taken``'s orthonormal columns leave of ``vector``.

    Shapes are (draws, n) and (draws, n, m). Where nothing is left, the result is zero.
    """
    rest = vector - (taken @ (taken.mT @ vector[..., None]))[..., 0]
    length = np.linalg.norm(rest, axis=-1, keepdims=True)
    is_left = length > 1e-10 * np.linalg.norm(vector, axis=-1, keepdims=True)
    return np.divide(rest, length, out=np.zeros_like(rest), where=is_left)
