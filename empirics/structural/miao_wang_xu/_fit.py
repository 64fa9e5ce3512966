"""The result of estimating the model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.bayes.fit import PosteriorFit, Run
from empirics.core.bands import band_of
from empirics.core.cautions import Caution
from empirics.core.checks import as_level
from empirics.core.parallel import generator
from empirics.responses import Responses
from empirics.structural.miao_wang_xu._sample import Sample
from empirics.structural.miao_wang_xu.history import History, gap_and_sd, smooth

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.structural.miao_wang_xu._model import MiaoWangXu

_BAND_STREAM = 121
_BAND_MODELS, _PATHS_PER_MODEL = 200, 50


class MiaoWangXuFit(PosteriorFit):
    """A fitted `MiaoWangXu`. ``parameters`` is the paper's Table 2.

    Attributes
    ----------
    model : MiaoWangXu
        The model at the posterior mode.
    """

    kind = "miao_wang_xu"

    def __init__(self, start: MiaoWangXu, sample: Sample, run: Run) -> None:
        super().__init__(run)
        self.model, self._sample = start.replace(**self.at_mode), sample

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return self.history.findings()

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [*self.sampling_cautions(), *self.history.cautions(), *self.model.cautions()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the posterior's tables, those of ``history``, and ``irf``."""
        banded = {"decomposition": self.decomposition(), "irf": self.impulse_responses().to_frame()}
        return super().tables() | self.history.tables() | banded

    @cached_property
    def history(self) -> History:
        """The smoothed shocks and decompositions at the mode."""
        return smooth(self.model.solved, self._sample)

    @cached_property
    def _models(self) -> list[MiaoWangXu]:
        """The model at each plausible draw. Draws that repeat share one, to be solved once."""
        rows = list(map(tuple, self.plausible(_BAND_MODELS)))
        distinct = {
            row: self.model.replace(**dict(zip(self.at_mode, row, strict=True)))
            for row in dict.fromkeys(rows)
        }
        return [distinct[row] for row in rows]

    def decomposition(self, level: float = 0.9) -> pd.DataFrame:
        """Return ``price, fundamental, gap`` at the mode, and the gap's ``lower, upper`` band.

        The band is pointwise, and covers uncertainty about both the parameters and the states.
        """
        level = as_level(level)
        gaps = {
            model: gap_and_sd(model.solved, model.solved.state_space().smooth(self._sample.centred))
            for model in dict.fromkeys(self._models)
        }
        rng = generator(self.run.seed, _BAND_STREAM)
        paths = []
        for model in self._models:
            gap, sd = gaps[model]
            noise = rng.standard_normal((_PATHS_PER_MODEL // 2, 1)) * sd
            paths += [gap + noise, gap - noise]
        lower, _, upper = band_of(np.concatenate(paths), level)
        table = self.history.decomposition[["price", "fundamental", "gap"]]
        return table.assign(lower=lower, upper=upper)

    def impulse_responses(self, horizon: int = 40, level: float = 0.9) -> Responses:
        """Return the responses at the mode, with posterior bands."""
        at_mode = self.model.impulse_responses(horizon)
        return Responses.from_arrays(
            at_mode.estimate.values,
            shocks=at_mode.shocks,
            variables=at_mode.variables,
            draws=np.array([model.solved.responses(horizon) for model in self._models]),
            level=as_level(level),
            units=at_mode.units,
        )

    def plot(self, *, variables: Sequence[str] = ("gap",), ax: Any = None) -> Figure:
        """Draw the gap between the price and its fundamental, with its 90% band.

        The arguments are those of `History.plot`.
        """
        from empirics.structural.miao_wang_xu._figures import plot_decomposition

        return plot_decomposition(self.decomposition(), variables, ax)
