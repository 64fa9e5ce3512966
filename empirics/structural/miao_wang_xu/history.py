"""What the model, at fixed parameters, reads into a sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from empirics.bayes.kalman import Smoothed
from empirics.core.cautions import Caution
from empirics.core.checks import unknown_name
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.structural.miao_wang_xu import _words
from empirics.structural.miao_wang_xu._equations import OBSERVED, VARIABLES
from empirics.structural.miao_wang_xu._sample import Sample
from empirics.structural.miao_wang_xu._solved import LEVELS, Solved
from empirics.structural.miao_wang_xu.parameters import SHOCKS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCES = (*SHOCKS, "initial_state")


@dataclass(frozen=True, eq=False, repr=False)
class History(Result):
    """What a `MiaoWangXu` reads into a sample: smoothed estimates, on the sample's dates.

    Attributes
    ----------
    decomposition : DataFrame
        ``price, fundamental, gap``, in 100 × log. The price starts from zero in the quarter
        before the sample, the fundamental is Q(t) K(t+1), and the gap between them is the
        bubble. ``gap_sd`` is the smoother's uncertainty about it, and ``filtered_gap`` uses no
        later data.
    parts : DataFrame
        The two terms of equation (47), ``fundamental`` and ``bubble``: their contributions to
        the price's deviation from its stochastic trend, in percent.
    shocks : DataFrame
        The seven innovations, in standard deviations.
    processes : DataFrame
        The seven exogenous variables, in percent of their means. ``sentiment`` is θ.
    contributions : DataFrame
        Columns ``(source, series)``: what each shock, and the ``initial_state``, adds to each
        observed series' mean.
    means : Series
        Those means.
    demeaned : bool
        Whether they are the sample's rather than the model's.
    log_likelihood : float
        Of the data as fractions, as in the paper.
    odd_units : tuple of Caution
        Internal: doubts about the data's units.
    """

    decomposition: pd.DataFrame
    parts: pd.DataFrame
    shocks: pd.DataFrame
    processes: pd.DataFrame
    contributions: pd.DataFrame
    means: pd.Series
    demeaned: bool
    log_likelihood: float
    odd_units: tuple[Caution, ...] = ()

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return _words.history_findings(self.decomposition["gap"], self.log_likelihood)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [*self.odd_units, *_words.history_cautions(self.decomposition["gap"], self.demeaned)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``decomposition``, ``price_parts``, ``shocks`` and ``processes``."""
        return {
            "decomposition": self.decomposition,
            "price_parts": self.parts,
            "shocks": self.shocks,
            "processes": self.processes,
        }

    def plot(self, *, variables: Sequence[str] = ("gap",), ax: Any = None) -> Figure:
        """Draw the gap, with a 90% band for the smoother's uncertainty alone.

        ``variables`` chooses among ``price``, ``fundamental`` and ``gap``. ``ax`` takes Matplotlib
        axes to draw on, one for each.
        """
        from empirics.structural.miao_wang_xu._figures import plot_decomposition

        table = self.decomposition
        half = ndtri(0.95) * table["gap_sd"]
        banded = table.assign(lower=table["gap"] - half, upper=table["gap"] + half)
        return plot_decomposition(banded, variables, ax)

    def counterfactual(self, *shocks: str) -> pd.DataFrame:
        """Return the observed series had only these shocks struck, from the same initial state.

        Naming all seven gives back the data, with any missing values filled in.
        """
        total = self.means + self.contributions["initial_state"]
        for name in dict.fromkeys(shocks):
            if name not in SHOCKS:
                raise EmpiricsError(unknown_name("shock", name, SHOCKS))
            total = total + self.contributions[name]
        return total


def gap_and_sd(solved: Solved, smoothed: Smoothed) -> tuple[Array, Array]:
    """Return the gap's smoothed mean and standard deviation, in 100 × log."""
    weights = solved.stationary[:, LEVELS.index("gap")]
    variance = np.maximum(smoothed.covariances @ weights @ weights, 0)
    return solved.mean_gap + smoothed.states @ weights, np.sqrt(variance)


def smooth(solved: Solved, sample: Sample) -> History:
    """Run the Kalman smoother and label what it finds."""
    smoothed, dates = solved.state_space().smooth(sample.centred), sample.panel.index
    states = pd.DataFrame(100 * smoothed.states, dates, VARIABLES)
    weights = solved.stationary[:, LEVELS.index("gap")]
    price = (states["stock_price_growth"] + sample.means["stock_price_growth"]).cumsum()
    gap, gap_sd = gap_and_sd(solved, smoothed)
    decomposition = {
        "price": price,
        "fundamental": price - gap,
        "gap": gap,
        "gap_sd": gap_sd,
        "filtered_gap": solved.mean_gap + smoothed.filtered @ weights,
    }
    bubble = solved.steady.bubble / solved.steady.stock_price * states["bubble"]
    return History(
        pd.DataFrame(decomposition),
        pd.DataFrame({"fundamental": states["stock_price"] - bubble, "bubble": bubble}),
        pd.DataFrame(smoothed.shocks, dates, SHOCKS),
        states[list(SHOCKS)],
        pd.DataFrame(
            100 * smoothed.contributions[:, :, : len(OBSERVED)].reshape(len(dates), -1),
            dates,
            pd.MultiIndex.from_product([SOURCES, OBSERVED], names=["source", "series"]),
        ),
        sample.means,
        sample.demeaned,
        smoothed.log_likelihood,
        sample.odd_units,
    )
