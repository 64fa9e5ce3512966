"""Draws from a posterior: their summary, what is wrong with them, and their file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from empirics.bayes.diagnostics import convergence_problem, diagnose
from empirics.bayes.mode import Mode
from empirics.bayes.priors import Priors
from empirics.bayes.storage import save_draws
from empirics.core.types import Array

_RIVAL_PEAK = 5.0
"""A lower peak within this many log points of the highest may hold real posterior mass."""


@dataclass(frozen=True, eq=False)
class PosteriorSample:
    """Draws from a posterior.

    Attributes
    ----------
    draws, log_posterior : ndarray
        Shapes ``(chain, draw, parameter)`` and ``(chain, draw)``.
    acceptance : ndarray
        Each chain's share of accepted proposals.
    unsolved : int
        Proposals refused because the model had no solution there.
    marginal_likelihood : DataFrame
        ``method, log_mdd, std_error``, with bridge sampling first. NaN marks a method that these
        draws cannot support.
    settings : dict
        Everything that the draws depend on.
    """

    priors: Priors
    mode: Mode
    draws: Array
    log_posterior: Array
    acceptance: Array
    unsolved: int
    marginal_likelihood: pd.DataFrame
    settings: dict[str, Any]

    def named(self) -> xr.Dataset:
        """Return the draws with a variable per parameter, by ``chain`` and ``draw``."""
        axes = ("chain", "draw")
        coords = dict(zip(axes, map(np.arange, self.log_posterior.shape), strict=True))
        each = zip(self.priors.names, np.moveaxis(self.draws, -1, 0), strict=True)
        return xr.Dataset({name: (axes, values) for name, values in each}, coords)

    def spaced(self, count: int) -> Array:
        """Return at most ``count`` draws, evenly spaced over all chains, a row each."""
        flat = self.draws.reshape(self.log_posterior.size, -1)
        return flat[np.linspace(0, len(flat) - 1, min(count, len(flat))).astype(int)]

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """Columns ``parameter, r_hat, ess``, for each parameter and the log posterior."""
        each = {str(name): values.to_numpy() for name, values in self.named().items()}
        return diagnose(each | {"log_posterior": self.log_posterior})

    def problems(self) -> list[str]:
        """Return the reasons to distrust these draws, a sentence each."""
        problems = []
        if self.acceptance.min() == 0:
            problems.append("A chain never moved, so its draws say nothing about the posterior.")
        if problem := convergence_problem(self.diagnostics):
            problems.append(problem)
        if (rise := self.log_posterior.max() - self.mode.log_posterior) > 0.5:
            problems.append(
                f"The chains found a point {rise:.1f} log points above the mode, so the search "
                "stopped short. Trust the posterior means rather than results at the mode."
            )
        drops = self.mode.peaks[0] - self.mode.peaks
        if len(rivals := drops[(drops > 0.1) & (drops < _RIVAL_PEAK)]):
            problems.append(
                f"One search for the mode ended only {rivals[0]:.1f} log points below the best. If "
                "that is another peak, the chains, which start near the best, may have missed it."
            )
        return problems

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """Return the priors' table with ``mode, mean, sd`` and the interval ``lower, upper``."""
        flat = self.draws.reshape(self.log_posterior.size, -1)
        lower, upper = np.quantile(flat, [(1 - level) / 2, (1 + level) / 2], axis=0)
        moments = {"mode": self.mode.values, "mean": flat.mean(axis=0), "sd": flat.std(axis=0)}
        return self.priors.table().assign(**moments, lower=lower, upper=upper)

    def save(self, path: Path | str, kind: str) -> None:
        """Write the draws as netCDF, which ArviZ and ``storage.load_draws(path, kind)`` read."""
        named = self.named()
        groups = {
            "posterior": named,
            "sample_stats": xr.Dataset(
                {"lp": (("chain", "draw"), self.log_posterior)}, named.coords
            ),
            "mode": xr.Dataset(dict(zip(self.priors.names, self.mode.values, strict=True))),
        }
        save_draws(path, kind, groups, self.settings)
