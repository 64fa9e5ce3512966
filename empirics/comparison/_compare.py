"""How far a model's responses are from the data's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from empirics.comparison._recovery import AsEstimated, Recovery
from empirics.comparison.alignment import Alignment, align
from empirics.core.cautions import Caution, Code
from empirics.core.labels import PERIOD_NAMES, label
from empirics.core.result import Result
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.structural.model import StructuralModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ZERO = 1e-10


def _share(value: float) -> str:
    return "over 99%" if value > 0.99 else f"{value:.0%}"


class Comparison(Result):
    """A model's responses beside the data's, both scaled to the same unit effect.

    Attributes
    ----------
    model, data : Responses
        At the lower of the two frequencies, under the data's names.
    missing : tuple of str
        The model's variables that the data lack.
    """

    def __init__(self, pair: Alignment, turned: bool = False) -> None:
        self._pair, self._turned = pair, turned
        self.model, self.data, self.missing = pair.model, pair.data, pair.missing

    def adding(self, others: Mapping[str, Comparison]) -> Comparison:
        """Internal: add missing variables, each from the comparison that it names."""

        def joined(side: str) -> Responses:
            added = [getattr(c, side).select(variables=[name]) for name, c in others.items()]
            return Responses.joined([getattr(self, side), *added])

        missing = tuple(name for name in self.missing if name not in others)
        pair = replace(self._pair, model=joined("model"), data=joined("data"), missing=missing)
        return Comparison(pair, self._turned)

    def _edges(self) -> list[xr.DataArray]:
        """Return the data's band at the point where the estimate is scaled to 1."""
        place = {"variable": self._pair.unit_variable, "horizon": self._pair.unit_horizon}
        return [edge.sel(place, drop=True) for edge in self.data.bands()]

    @cached_property
    def fit(self) -> pd.DataFrame:
        """A row per variable and regime, and one for ``all``.

        ``inside`` and ``same_sign`` are shares of horizons. ``distance`` is the mean squared gap,
        in the standard deviations that the bands imply. ``rank`` is the share of the data's own
        draws that lie nearer to the estimate: above 0.95, the model is an outlier among them.
        Responses that are zero by assumption, and the one that sets the scale, do not count.
        """
        pair, (lower, upper) = self._pair, self.data.bands()
        model, data, spread = self.model.estimate, self.data.estimate, pair.spread()
        assert self.data.draws is not None
        counted = (spread > _ZERO) & ~pair.is_unit() & data.notnull() & model.notnull()
        parts = xr.Dataset({
            "inside": (lower <= model) & (model <= upper),
            "same_sign": model * data > 0,
            "distance": ((model - data) / spread.where(counted)) ** 2,
            "own": ((self.data.draws - data) / spread.where(counted)) ** 2,
        }).where(counted).isel(shock=0, drop=True)  # fmt: skip
        rows = []
        for regime in self.data.regimes or [""]:
            for variable in [*self.data.variables, "all"]:
                own = parts.sel(regime=regime) if regime else parts
                own = own if variable == "all" else own.sel(variable=[variable])
                points = int(own["inside"].count())
                if points:
                    mean = own.mean(["variable", "horizon"])
                    rank = (mean["own"] < mean["distance"]).sum() / mean["own"].count()
                    scores = [float(mean[name]) for name in ("inside", "same_sign", "distance")]
                    rows.append((variable, points, *scores, float(rank), regime or None))
        names = ["variable", "horizons", "inside", "same_sign", "distance", "rank", "regime"]
        return pd.DataFrame(rows, columns=names).dropna(axis=1, how="all")

    def scaling(self) -> str:
        """Internal: say what sets the scale."""
        pair, unit = self._pair, PERIOD_NAMES[self.data.periods_per_year]
        when = f"{pair.unit_horizon} {unit}s after the shock" if pair.unit_horizon else "on impact"
        return f"Both sides are scaled to a unit effect on {label(pair.unit_variable)} {when}."

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return [
            (f"In {row['regime'].replace('_', ' ')}, the" if "regime" in row else "The")
            + f" model is inside the data's {self.data.level:.0%} bands at {row['inside']:.0%} of "
            f"{row['horizons']} points and has the data's sign at {row['same_sign']:.0%}. It is "
            f"further from the estimate than {_share(row['rank'])} of the data's own draws."
            for _, row in self.fit[self.fit["variable"] == "all"].iterrows()
        ]

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        cautions = []
        if self.missing:
            text = f"Not compared, because the data lack them: {', '.join(self.missing)}."
            cautions.append(Caution(Code.STAND_IN, text))
        if self._turned:
            text = (
                f"On one side the shock lowers {label(self._pair.unit_variable)} where the scale "
                "is set, so the scaling turns that side's responses over."
            )
            cautions.append(Caution(Code.SIGN, text))
        if bool((self._edges()[0] <= 0).any()):
            text = (
                f"The data's band for the effect on {label(self._pair.unit_variable)} that sets "
                "the scale includes zero. The bands are then wide, and lying inside them says "
                "little."
            )
            cautions.append(Caution(Code.WEAKLY_IDENTIFIED, text))
        return cautions

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``fit``, and ``irf``: the data's table with the ``model`` beside it."""
        table = self.data.to_frame().assign(model=self.model.to_frame()["estimate"])
        return {"fit": self.fit, "irf": table}

    def plot(
        self,
        regime: str | None = None,
        labels: Mapping[str, str] | None = None,
        *,
        variables: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Figure:
        """Draw the model over the data's band, and also scaled to each positive edge of it.

        ``variables`` and ``ax`` are as for `Responses.plot`.
        """
        return self.plot_beside({}, regime, labels, variables, ax)

    def plot_beside(
        self,
        others: Mapping[str, Responses],
        regime: str | None,
        labels: Mapping[str, str] | None,
        variables: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Figure:
        """Internal: draw the same with other models' aligned responses."""
        from empirics.plots.responses import plot_responses, shock_title

        sets = {"Data": self.data, "Model": self.model, **others}
        edges = dict(zip(("lower", "upper"), self._edges(), strict=True))
        if self.model.draws is None and not np.allclose(edges["lower"], edges["upper"], atol=0.05):
            for name, edge in edges.items():
                # A negative edge would turn the model over, and show nothing but its mirror image.
                if (edge > 0).all():
                    scaled = replace(self.model, estimate=self.model.estimate * edge)
                    sets[f"Model at the {name} edge"] = scaled
        if self.data.regimes:
            sets = {k: v.in_regime(regime or self.data.regimes[0]) for k, v in sets.items()}
        sets["Data"] = sets["Data"].select(variables=variables)
        return plot_responses(sets, labels, shock_title(self.data, self.data.shocks[0]), ax)


def compare(
    model: StructuralModel | Recovery, data: Responses, horizon: int | None = None
) -> Comparison:
    """Lay a model's responses over estimated ones, as in figure 5 of Tang and Zhang (2021).

    Parameters
    ----------
    model : StructuralModel or Recovery
        A model, whose ``counterpart`` names the shock, the variables and the unit effect. For the
        like-for-like version, pass what `recover` or `recover_regimes` returned.
    data : Responses
        With draws, from the method that the ``counterpart`` names.
    horizon : int, optional
        The last horizon, in the longer of the two periods. Default: all that the data have.

    Returns
    -------
    Comparison
    """
    if data.draws is None:
        raise EmpiricsError("A comparison needs the data's bands. Estimate them with some draws.")
    side = AsEstimated.of(model) if isinstance(model, Recovery) else model
    pair = align(side, data, horizon)
    effects = [each.estimate.where(pair.is_unit()) for each in (pair.model, pair.data)]
    return Comparison(pair.normalized(), any(bool((effect < 0).any()) for effect in effects))
