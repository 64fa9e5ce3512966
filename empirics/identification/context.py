"""What a scheme may need beside the VARs: the dated sample, and random numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.core.algebra import Estimate, Regression
from empirics.core.types import Array


@dataclass(frozen=True, eq=False)
class Context:
    """The occasion on which a stack is identified.

    Attributes
    ----------
    dates : PeriodIndex, shape (periods,)
        The periods after the lags.
    used : ndarray of bool, shape (periods,)
        Those that are not excluded.
    data : Regression
        The levels and their lags in the periods that are used.
    rng : Generator
        This stack's own stream.
    is_estimate : bool
        Whether the stack is the point estimate, for which a scheme picks its most typical shock.
    """

    dates: pd.PeriodIndex
    used: Array
    data: Regression
    rng: np.random.Generator
    is_estimate: bool = False

    def residuals(self, estimate: Estimate, sums: Array | None = None) -> Array:
        """Return each VAR's residuals in the periods that are used, shape (draws, rows, n).

        With ``sums``, of shape (rows, used periods), the rows are those weighted sums of them.
        """
        outcomes, regressors = self.data.outcomes, self.data.regressors
        if sums is not None:
            outcomes, regressors = sums @ outcomes, sums @ regressors
        return outcomes - regressors @ estimate.slopes.mT
