"""Impulse responses, in the one form that every VAR and every structural model returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from empirics.core.bands import Widening, band_of
from empirics.core.checks import unknown_name
from empirics.core.types import Array
from empirics.errors import EmpiricsError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Responses:
    """Responses of variables to shocks. Horizon 0 is the impact.

    Attributes
    ----------
    estimate : xarray.DataArray
        Dimensions ``([regime,] shock, variable, horizon)``. Logged variables are in percent and
        rates in percentage points per period, unless ``units`` says otherwise.
    draws : xarray.DataArray or None
        Bootstrap or posterior draws, with a leading ``draw`` dimension. NaN marks a draw in which
        a response does not exist; bands leave those out.
    level : float
        Probability that the pointwise bands cover.
    periods_per_year : int
        4 if a horizon is a quarter, 1 if it is a year, 12 if it is a month.
    units : mapping of str to str
        Axis labels of the variables that are not in percent.
    limits : tuple of xarray.DataArray, or None
        The least and the most that any shock of this size could do. With them, each percentile
        band is widened to hold its mirror image about the estimate, as far as these limits.

    Examples
    --------
    >>> paths = np.array([[[1.0, 0.5, 0.25]]])
    >>> responses = Responses.from_arrays(paths, shocks=["demand"], variables=["growth"])
    >>> responses.cumulated().paths()["growth"].tolist()
    [1.0, 1.5, 1.75]
    """

    estimate: xr.DataArray
    draws: xr.DataArray | None = None
    level: float = 0.95
    periods_per_year: int = 4
    units: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[xr.DataArray, xr.DataArray] | None = None

    @classmethod
    def from_arrays(
        cls,
        estimate: Array,
        *,
        shocks: Sequence[str],
        variables: Sequence[str],
        regimes: Sequence[str] | None = None,
        draws: Array | None = None,
        level: float = 0.95,
        periods_per_year: int = 4,
        units: Mapping[str, str] | None = None,
    ) -> Responses:
        """Label an array of shape ``([regimes,] shocks, variables, horizons)``.

        ``draws`` has the same shape behind a leading axis of draws.
        """
        coords = {} if regimes is None else {"regime": list(regimes)}
        coords |= {"shock": list(shocks), "variable": list(variables)}
        labels = {**coords, "horizon": np.arange(np.shape(estimate)[-1])}
        return cls(
            xr.DataArray(estimate, labels, list(labels)),
            None if draws is None else xr.DataArray(draws, labels, ["draw", *labels]),
            level,
            periods_per_year,
            dict(units or {}),
        )

    @staticmethod
    def joined(parts: Sequence[Responses]) -> Responses:
        """Internal: put different variables side by side. Missing draws are NaN."""
        estimate = xr.concat([part.estimate for part in parts], "variable")
        drawn = [p.draws.assign_coords(draw=p.draws["draw"]) for p in parts if p.draws is not None]
        draws = xr.concat(drawn, "variable", join="outer").drop_vars("draw") if drawn else None
        limits = None
        if parts[0].limits:
            pairs = [part.limits or (part.estimate, part.estimate) for part in parts]
            least, most = (xr.concat(side, "variable") for side in zip(*pairs, strict=True))
            limits = least, most
        return replace(parts[0], estimate=estimate, draws=draws, limits=limits)

    @property
    def shocks(self) -> list[str]:
        """Names of the shocks."""
        return self._labels("shock")

    @property
    def variables(self) -> list[str]:
        """Names of the responding variables."""
        return self._labels("variable")

    @property
    def regimes(self) -> list[str]:
        """Names of the regimes; empty if responses do not depend on one."""
        return self._labels("regime")

    def _labels(self, dimension: str) -> list[str]:
        if dimension not in self.estimate.dims:
            return []
        return [str(label) for label in self.estimate.coords[dimension].values]

    def mapped(self, change: Callable[[xr.DataArray], xr.DataArray]) -> Responses:
        """Internal: apply one change to the estimate and to the draws."""
        draws = None if self.draws is None else change(self.draws)
        limits = self.limits and (change(self.limits[0]), change(self.limits[1]))
        return replace(self, estimate=change(self.estimate), draws=draws, limits=limits)

    def select(
        self,
        *,
        shocks: Sequence[str] | None = None,
        variables: Sequence[str] | None = None,
        regimes: Sequence[str] | None = None,
        horizon: int | None = None,
    ) -> Responses:
        """Keep the named shocks, variables and regimes, and horizons 0 to ``horizon``."""
        wanted = {"shock": shocks, "variable": variables, "regime": regimes}
        keep = {
            dimension: [names] if isinstance(names, str) else list(names)
            for dimension, names in wanted.items()
            if names is not None
        }
        for dimension, names in keep.items():
            for name in names:
                if name not in self._labels(dimension):
                    raise EmpiricsError(unknown_name(dimension, name, self._labels(dimension)))
        return self.mapped(lambda values: values.sel({**keep, "horizon": slice(0, horizon)}))

    def in_regime(self, regime: str) -> Responses:
        """Internal: keep one regime, without the dimension."""
        return self.select(regimes=[regime]).mapped(lambda values: values.isel(regime=0, drop=True))

    def paths(self, shock: str | None = None, regime: str | None = None) -> pd.DataFrame:
        """Return the estimates for one shock, of shape (horizons, variables).

        ``shock`` and ``regime`` may be left out where there is only one.
        """
        own = self.select(shocks=shock, regimes=regime)
        for dimension in ("shock", "regime"):
            if len(names := own._labels(dimension)) > 1:
                raise EmpiricsError(f"Name the {dimension}, one of: {', '.join(names)}.")
        return own.estimate.squeeze(own.estimate.dims[:-2], drop=True).to_pandas().T

    def normalized(self, variable: str, horizon: int = 0, size: float = 1.0) -> Responses:
        """Rescale each shock so that the estimate of ``variable`` at ``horizon`` equals ``size``.

        Draws are multiplied by the estimate's factor, so the bands keep the uncertainty about
        the size of the effect.
        """
        own = self.select(variables=[variable]).estimate
        if not 0 <= horizon < own.sizes["horizon"]:
            raise EmpiricsError(f"Horizon {horizon} is outside 0 to {own.sizes['horizon'] - 1}.")
        effect = own.isel(variable=0, horizon=horizon, drop=True)
        if not (abs(effect) > 1e-12).all():
            raise EmpiricsError(
                f"'{variable}' does not respond at horizon {horizon}, so it cannot set the scale. "
                "Choose another variable or horizon."
            )
        return self.mapped(lambda values: values * (size / effect))

    def annual(self, summed: Sequence[str] = ()) -> Responses:
        """Convert to whole years, the first of which starts with the impact.

        Variables are averaged over each year, except the per-period rates named in ``summed``,
        which are added up to rates per year.
        """
        periods = self.periods_per_year
        weights = xr.DataArray(
            [periods if name in summed else 1 for name in self.variables], dims="variable"
        )

        def by_year(values: xr.DataArray) -> xr.DataArray:
            years = values.coarsen(horizon=periods, boundary="trim").reduce(np.mean) * weights
            return years.assign_coords(horizon=np.arange(years.sizes["horizon"]))

        return replace(self.mapped(by_year), periods_per_year=1)

    def cumulated(self, variables: Sequence[str] | None = None) -> Responses:
        """Sum the responses of ``variables`` (default: all) up to each horizon, draw by draw.

        This turns the response of a growth rate into that of the level.
        """
        summed = self.select(variables=variables).variables
        is_summed = np.isin(self.variables, summed)[:, None]
        return self.mapped(
            lambda values: values.copy(data=np.where(is_summed, values.values.cumsum(-1), values))
        )

    def bands(self) -> tuple[xr.DataArray, xr.DataArray]:
        """Return the lower and upper edges of the pointwise bands; NaN if there are no draws."""
        lower, upper = self._edges
        return self.estimate.copy(data=lower.copy()), self.estimate.copy(data=upper.copy())

    @cached_property
    def _edges(self) -> list[Array]:
        if self.draws is None:
            return [np.full(self.estimate.shape, np.nan)] * 2
        widening = None
        if self.limits:
            # Scaling by a negative number has swapped the two.
            least, most = np.sort([limit.values for limit in self.limits], axis=0)
            widening = Widening(self.estimate.values, least, most)
        return band_of(self.draws.values, self.level, widening)[::2]

    def to_frame(self) -> pd.DataFrame:
        """Return columns ``shock, variable, horizon, estimate, lower, upper`` and ``regime``."""
        lower, upper = self.bands()
        columns = {"estimate": self.estimate, "lower": lower, "upper": upper}
        table = pd.DataFrame({name: values.to_series() for name, values in columns.items()})
        order = ["shock", "variable", "horizon", *columns] + (["regime"] if self.regimes else [])
        return table.reset_index()[order]

    def plot(
        self,
        shock: str | None = None,
        labels: Mapping[str, str] | None = None,
        *,
        variables: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Figure:
        """Draw one panel per variable, with a line per regime.

        Parameters
        ----------
        shock : str, optional
            Default: the first.
        labels : mapping of str to str, optional
            Titles for the variables, the regimes and the shock.
        variables : sequence of str, optional
            The panels to draw. Default: all.
        ax : Axes or sequence of Axes, optional
            Your own axes, one for each panel.
        """
        from empirics.plots.responses import plot_responses, shock_title

        shock = shock or self.shocks[0]
        chosen = self.select(shocks=[shock], variables=variables)
        return plot_responses({"": chosen}, labels, shock_title(self, shock, labels), ax)

    def __repr__(self) -> str:
        bands = "no bands"
        if self.draws is not None:
            bands = f"{self.level:.0%} bands from {len(self.draws):,} draws"
        lines = [f"<Responses at horizons 0 to {self.estimate.sizes['horizon'] - 1}, {bands}>"]
        lines += [
            f"{name}s: {', '.join(self._labels(str(name)))}" for name in self.estimate.dims[:-1]
        ]
        return "\n".join(lines)
