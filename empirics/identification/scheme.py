"""What every identification scheme does, and how several follow one another."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.identification.context import Context
from empirics.identification.stack import Stack, Target
from empirics.responses import Responses


class UnmetError(EmpiricsError):
    """No shock was seen that meets a scheme's restrictions."""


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
    sizes : dict of str to ndarray, shape (draws,)
        In standard deviations, for the shocks whose responses are not to one.
    weights : ndarray, shape (draws,), optional
        How much each draw counts, if not all the same. Zero marks a draw that gave no shock.
    """

    shocks: tuple[str, ...]
    vectors: Array
    details: dict[tuple[str, str], Array] = field(default_factory=dict)
    sizes: dict[str, Array] = field(default_factory=dict)
    weights: Array | None = None

    @classmethod
    def none(cls, stack: Stack) -> "Directions":
        """Return no shocks, from which a scheme starts."""
        return cls((), np.zeros((len(stack), len(stack.columns), 0)))

    @classmethod
    def joined(cls, parts: Sequence["Directions"]) -> "Directions":
        """Put chunks of draws together."""
        first = parts[0]
        weights = [part.weights for part in parts if part.weights is not None]
        return cls(
            first.shocks,
            np.concatenate([part.vectors for part in parts]),
            {key: np.concatenate([part.details[key] for part in parts]) for key in first.details},
            {key: np.concatenate([part.sizes[key] for part in parts]) for key in first.sizes},
            np.concatenate(weights) if weights else None,
        )

    def take(self, which: Array) -> "Directions":
        """Keep some draws, which then all count the same."""
        details = {key: values[which] for key, values in self.details.items()}
        sizes = {shock: values[which] for shock, values in self.sizes.items()}
        return Directions(self.shocks, self.vectors[which], details, sizes)

    def of(self, shock: str) -> dict[str, Array]:
        """Return one shock's details."""
        return {name: values for (each, name), values in self.details.items() if each == shock}

    def adding(
        self,
        shock: str,
        vector: Array,
        *,
        size: Array | None = None,
        weight: Array | None = None,
        **details: Array,
    ) -> "Directions":
        """Return these shocks and one more, of shape (draws, n). Weights multiply."""
        if shock in self.shocks:
            raise EmpiricsError(f"Two shocks are called '{shock}'. Give each its own name.")
        weights = [each for each in (self.weights, weight) if each is not None]
        return Directions(
            (*self.shocks, shock),
            np.concatenate([self.vectors, vector[..., None]], axis=-1),
            self.details | {(shock, name): values for name, values in details.items()},
            self.sizes | ({} if size is None else {shock: size}),
            np.prod(weights, axis=0) if weights else None,
        )


class Outcome(NamedTuple):
    """What came of a scheme, for it to assess."""

    context: Context
    responses: Responses
    point: Directions
    tried: Directions | None
    """Every draw, with its weight."""
    kept: Directions | None
    """The draws behind ``responses``."""


class Assessment(NamedTuple):
    """What a scheme adds to a result."""

    diagnostics: dict[str, float]
    findings: list[str]
    cautions: list[Caution]
    tables: dict[str, pd.DataFrame]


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

    @property
    def leaves_a_set(self) -> bool:
        """Internal: whether many shocks meet it in one VAR, so that the estimate is one of them."""
        return False

    def default_bands(self, usual: str) -> str:
        """Internal: return the kind of draws that suits it, given the estimator's ``usual`` one."""
        return "persistent" if self.maximises and usual == "kilian" else usual

    def check_bands(self, bands: str) -> None:  # noqa: B027  # Most schemes take every kind.
        """Internal: refuse a kind of draws that is not valid with it."""

    def assess(self, outcome: Outcome) -> Assessment:
        """Internal: return its own diagnostics, sentences and tables."""
        return Assessment({}, [], [], {})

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

    @property
    def leaves_a_set(self) -> bool:
        """Whether any of them does."""
        return any(scheme.leaves_a_set for scheme in self.schemes)

    def default_bands(self, usual: str) -> str:
        """Let each scheme amend the choice."""
        for scheme in self.schemes:
            usual = scheme.default_bands(usual)
        return usual

    def check_bands(self, bands: str) -> None:
        """Refuse what any of them refuses."""
        for scheme in self.schemes:
            scheme.check_bands(bands)

    def assess(self, outcome: Outcome) -> Assessment:
        """Gather the assessments. Where two name the same diagnostic, the later one's stands."""
        whole = super().assess(outcome)
        for part in (scheme.assess(outcome) for scheme in self.schemes):
            whole.diagnostics.update(part.diagnostics)
            whole.findings.extend(part.findings)
            whole.cautions.extend(part.cautions)
            for name, table in part.tables.items():
                whole.tables[name] = pd.concat([whole.tables.get(name), table], ignore_index=True)
        return whole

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
