"""Does max-FEV find the bubble that a model put there? Tang and Zhang (2021), appendix E."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.comparison.samples import MEASURES, correlation, over_samples, spread_of
from empirics.core.bands import band_of
from empirics.core.cautions import Caution, Code, coded
from empirics.core.checks import one_of, several
from empirics.core.result import Result
from empirics.core.types import Array, Progress
from empirics.responses import Responses
from empirics.structural.model import Counterpart, Simulation, StructuralModel
from empirics.var import BubbleVAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ("tfp", "gdp", "dividend", "price", "real_rate", "firms")
SAMPLE_BAND = 0.9


def observed(sample: Simulation, variables: Sequence[str] = COLUMNS) -> pd.DataFrame:
    """Return those of ``variables`` that a model simulates."""
    return sample.panel[[name for name in variables if name in sample.panel]]


def across_samples(first: Responses, draws: Sequence[Array]) -> Responses:
    """Treat samples' estimates, each shaped like ``first``, as draws around their median."""
    stack = np.array(draws)
    return replace(
        first,
        estimate=first.estimate.copy(data=band_of(stack, SAMPLE_BAND)[1]),
        draws=first.estimate.expand_dims(draw=len(stack)).copy(data=stack),
        level=SAMPLE_BAND,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Recovery(Result):
    """An estimator's record on simulated samples.

    Attributes
    ----------
    model : StructuralModel
        Where the samples came from.
    samples : DataFrame
        A row per sample that gave a result, and a column per measure.
    estimated : Responses or None
        The median of the estimated responses, with each sample's as a draw and 90% bands.
    notes, failures : tuple of str
        How the samples were made; how many gave no result, and why.
    """

    model: StructuralModel
    samples: pd.DataFrame
    estimated: Responses | None
    notes: tuple[str, ...]
    failures: tuple[str, ...]

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return [
            f"{MEASURES.get(row.measure, row.measure)}: median {row.median:.2f} (90% of "
            f"{row.samples} samples between {row.lower:.2f} and {row.upper:.2f})"
            for row in spread_of(self.samples).itertuples()
        ]

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [*coded(Code.ASSUMED, self.notes), *coded(Code.FAILED, self.failures)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``recovery``, the spread of each measure, and ``samples``."""
        return {"recovery": spread_of(self.samples), "samples": self.samples}

    def plot(self, *, variables: Sequence[str] | None = None, ax: Any = None) -> Figure:
        """Draw the distribution of each measure, or of those in ``variables``."""
        from empirics.plots.distributions import plot_distributions

        defined = self.samples.dropna(axis=1, how="all")
        for name in several(variables):
            one_of("measure", name, defined.columns)
        return plot_distributions(
            {"": defined[several(variables) or list(defined)]}, MEASURES, ax=ax
        )


@dataclass(frozen=True)
class AsEstimated:
    """Responses estimated on a model's samples, in the place of the model's own."""

    responses: Responses
    counterpart: Counterpart

    @classmethod
    def of(cls, recovery: Recovery) -> AsEstimated:
        """Keep the model's counterpart, under the estimator's names."""
        responses, link = recovery.estimated, recovery.model.counterpart
        assert responses is not None
        names = {name: name for name in link.variables if name in responses.variables}
        regimes = {name: name for name in link.regimes if name in responses.regimes}
        return cls(
            responses, replace(link, shock=responses.shocks[0], variables=names, regimes=regimes)
        )

    @property
    def periods_per_year(self) -> int:
        """Length of the period."""
        return self.responses.periods_per_year

    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return the responses at horizons 0 to ``horizon``."""
        return self.responses.select(horizon=horizon)


def recover(
    model: StructuralModel,
    samples: int = 1000,
    periods: int = 160,
    *,
    variables: Sequence[str] = COLUMNS,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Recovery:
    """Run `BubbleVAR` on simulated samples, and hold its estimates against the truth.

    Parameters
    ----------
    model : StructuralModel
        Its `estimator_settings` apply.
    samples, periods : int
        How many samples, and how many of the model's periods each has.
    variables : sequence of str
        The VAR takes those of them that the model simulates.
    seed : int
        The results depend on it, and not on ``jobs``.
    jobs : int, optional
        Workers. Default: 1, since threads cannot share fits that are mostly interpreter time.
    progress : callable, optional
        Called with a stage's name, the steps done and the steps in all.
    **settings
        Further arguments of `BubbleVAR`, such as ``form="ratio"``.

    Returns
    -------
    Recovery
        Its measures are the correlations with the true gap of the estimated one
        (``gap_correlation``) and of the raw price (``price_correlation``); ``shock_correlation``;
        the standard deviations ``gap_sd`` and ``true_gap_sd``, in log points; and the estimated
        shock's ``gap_share`` and ``gdp_share``.
    """
    arguments, link = model.estimator_settings() | settings, model.counterpart

    def estimate(sample: Simulation, _: int) -> tuple[dict[str, float], Array, list[str]]:
        panel = observed(sample, variables)
        result = BubbleVAR(panel, **arguments).fit(0)
        gap, output = result.gap.to_numpy(), result.model.output
        true = sample.shocks.get(link.shock) if link.method == "shocks" else None
        row = {
            "gap_correlation": correlation(gap, sample.bubble),
            "price_correlation": correlation(
                panel[result.model.price].iloc[-len(gap) :], sample.bubble
            ),
            "shock_correlation": np.nan
            if true is None
            else correlation(result.shocks["bubble"], true),
            "gap_sd": gap.std(),
            "true_gap_sd": sample.bubble.to_numpy()[-len(gap) :].std(),
            "gap_share": result.measure("shares", "bubble", "gap", -1).estimate,
            "gdp_share": result.measure("shares", "bubble", output, -1).estimate
            if output
            else np.nan,
        }
        return row, *result.paths("bubble")

    found = over_samples(
        model, estimate, samples, periods, seed, jobs or 1, progress, "Max-FEV on simulated samples"
    )
    rows, paths, labels = zip(*found.kept, strict=True)
    first = Responses.from_arrays(
        paths[0], shocks=["bubble"], variables=labels[0], periods_per_year=model.periods_per_year,
        units={"real_rate": "points per period"},
    )  # fmt: skip
    return Recovery(
        model, pd.DataFrame(rows), across_samples(first, paths), found.notes, found.failures
    )
