"""One shock at the point estimate, as `VARResult.max_share` returns it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.responses import Responses

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Shock(Result):
    """One identified shock of one standard deviation.

    Attributes
    ----------
    series : Series, shape (periods − lags,)
        Its value in each period, in standard deviations.
    responses : Responses
        Of every variable, in the panel's units.
    variance_shares : DataFrame, shape (horizon + 1, variables)
        Its share, from 0 to 1, of the forecast-error variance over lags 0 to each horizon.
    direction : ndarray, shape (variables,)
        Its weights on the Cholesky shocks, with unit length.
    """

    series: pd.Series
    responses: Responses
    variance_shares: pd.DataFrame
    direction: Array

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        last = self.variance_shares.iloc[-1]
        shares = ", ".join(f"{name} {share:.0%}" for name, share in last.items())
        return [f"Over horizons 0 to {last.name}, its shares of the variances are: {shares}."]

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [Caution(Code.INTERPRETATION, "These are estimates without bands.")]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``shocks``, ``irf`` and ``fevd``."""
        shares = (
            self.variance_shares.rename_axis(columns="variable").unstack().reset_index(name="share")
        )
        shares = shares.assign(shock=self.series.name)[["shock", "variable", "horizon", "share"]]
        return {"shocks": self.series.to_frame(), "irf": self.responses.to_frame(), "fevd": shares}

    def plot(self, **drawing: Any) -> Figure:
        """Draw the responses, as `Responses.plot` does."""
        return self.responses.plot(**drawing)
