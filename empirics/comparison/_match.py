"""The result of matching responses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from empirics.comparison._compare import Comparison
from empirics.core.cautions import Caution, Code
from empirics.core.result import Result
from empirics.structural.model import StructuralModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Match(Result):
    """The parameters at which a model's responses come closest to the data's.

    Attributes
    ----------
    model : StructuralModel
        The model at the estimates.
    comparison : Comparison
        Its responses and the data's, scaled as they were matched.
    estimates : DataFrame
        Columns ``name, estimate, lower, upper, minimum, maximum, limit``. ``lower`` and ``upper``
        cover ``comparison.data.level`` of the estimates that the data's draws would give if the
        model were linear in its parameters. ``limit`` is ``minimum`` or ``maximum`` on a bound,
        ``equilibrium`` where a small step leaves no unique stable one, and otherwise empty.
        An estimate at a limit has no interval.
    loss : float
        The mean squared distance, in standard deviations implied by the data's bands.
    points, left_out : int
        Responses matched, and those left out because they or their bands do not exist.
    losses : tuple of float
        The loss reached from each start, lowest first.
    evaluations, failures : int
        Parameter values tried, and how many of them had no equilibrium.
    converged : bool
        Whether the best search stopped before its limit on evaluations.
    unidentified : tuple of str
        Parameters that can move, alone or together, without changing the matched responses, or
        that the data's draws scatter as widely as a random value between the bounds would be.
    """

    model: StructuralModel
    comparison: Comparison
    estimates: pd.DataFrame
    loss: float
    points: int
    left_out: int
    losses: tuple[float, ...]
    evaluations: int
    failures: int
    converged: bool
    unidentified: tuple[str, ...]

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        values = ", ".join(
            f"{row.name} = {row.estimate:.4g}" for row in self.estimates.itertuples()
        )
        return [f"The loss over {self.points} responses is {self.loss:.3g}, at {values}."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``estimates``, and the ``fit`` and ``irf`` of a `Comparison` at them."""
        return {"estimates": self.estimates, **self.comparison.tables()}

    def plot(
        self, regime: str | None = None, *, variables: Sequence[str] | None = None, ax: Any = None
    ) -> Figure:
        """Draw the model at the estimates over the data's band, as `Comparison.plot` does."""
        return self.comparison.plot(regime, variables=variables, ax=ax)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know about this fit, a sentence each."""
        return [*self._about_estimates(), *self._about_search()]

    def _about_estimates(self) -> list[Caution]:
        limits = self.estimates.set_index("name")["limit"]
        lists = [
            (
                Code.STAND_IN,
                "The data lack these variables, which were not matched",
                self.comparison.missing,
            ),
            (
                Code.DEGENERATE,
                "These estimates are on a bound of the search",
                limits.index[limits.isin(["minimum", "maximum"])],
            ),
            (
                Code.DEGENERATE,
                "A small step in these estimates leaves the model with no unique stable "
                "equilibrium",
                limits.index[limits == "equilibrium"],
            ),
            (
                Code.WEAKLY_IDENTIFIED,
                "The responses do not identify these parameters separately, or not within their "
                "bounds",
                self.unidentified,
            ),
        ]
        return [
            Caution(code, f"{words}: {', '.join(names)}.")
            for code, words, names in lists
            if len(names)
        ]

    def _about_search(self) -> list[Caution]:
        cautions = []
        if self.left_out:
            text = f"{self.left_out} responses have no estimate or band and were left out."
            cautions.append(Caution(Code.MISSING_VALUES, text))
        if self.failures:
            text = (
                f"{self.failures} of the {self.evaluations} parameter values tried have no unique "
                "stable equilibrium and were passed over."
            )
            cautions.append(Caution(Code.DROPPED_DRAWS, text))
        if worse := sum(loss > 1.01 * self.loss + 1e-8 for loss in self.losses):
            text = (
                f"{worse} of {len(self.losses)} searches ended more than 1% above the best loss, "
                "which may itself be a local minimum."
            )
            cautions.append(Caution(Code.UNCONVERGED, text))
        if not self.converged:
            text = "The best search reached its limit on evaluations before it converged."
            cautions.append(Caution(Code.UNCONVERGED, text))
        return cautions
