"""How an empirical method is put to the test on a model's simulated samples."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from empirics.comparison import Recovery


@dataclass(frozen=True)
class Examination:
    """One row of ``validate``'s table for each model.

    Attributes
    ----------
    name : str
        The row's ``method``.
    needs : str
        A column without which the method is not defined in a model.
    recover : callable
        ``recover(model, samples, periods, seed=, jobs=, progress=)``.
    without_bubbles : callable
        From the measures in the placebo, and those with bubbles, to a clause about them.
    takes_model_settings : bool
        Whether the model's ``estimator_settings`` are passed on, to its placebo too.
    cost : int
        The samples asked for are divided by this, for a slow method.
    placebo_cost : int
        The placebo's samples are fewer by this factor again.
    responses : str
        The name of the table and the figure of the estimated responses.
    """

    name: str
    needs: str
    recover: Callable[..., Recovery]
    without_bubbles: Callable[[pd.DataFrame, pd.DataFrame], str]
    takes_model_settings: bool = False
    cost: int = 1
    placebo_cost: int = 5
    responses: str = "irf"

    @property
    def key(self) -> str:
        """The stem of its files' names."""
        return "_".join(self.name.lower().replace("-", " ").replace(",", "").split())
