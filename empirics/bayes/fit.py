"""What the result of every model estimated by Metropolis-Hastings offers."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import pandas as pd
import xarray as xr

from empirics.bayes.diagnostics import convergence_problem, diagnose
from empirics.bayes.estimate import Estimate
from empirics.bayes.metropolis import Posterior
from empirics.bayes.mode import Mode
from empirics.core.cautions import Caution, Code, warn
from empirics.core.checks import counted
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.errors import EmpiricsError


class Run(NamedTuple):
    """A posterior, its mode and, if chains ran, their draws."""

    posterior: Posterior
    mode: Mode
    estimate: Estimate | None
    seed: int


def explore(
    posterior: Posterior,
    starts: Sequence[Array],
    name: str,
    chains: Mapping[str, Any],
    **search: Any,
) -> Run:
    """Find the mode, and run chains unless ``chains["draws"]`` is 0.

    ``search`` holds arguments of `Posterior.mode`, with the seed, and ``chains`` the further ones
    of `Posterior.sample`.
    """
    if not counted("number of draws", chains["draws"], 0):
        mode = posterior.mode(starts, stage=f"Finding the mode of {name}", **search)
        return Run(posterior, mode, None, search["seed"])
    estimate = posterior.sample(starts, name=name, **chains, **search)
    if problem := convergence_problem(estimate.diagnostics):
        warn(Caution(Code.UNCONVERGED, problem))
    return Run(posterior, estimate.mode, estimate, search["seed"])


class PosteriorFit(Result):
    """A structural model fitted to data, by its mode alone or by chains too."""

    _KIND: ClassVar[str]
    """Marks the file of draws."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def _at_mode(self) -> dict[str, float]:
        return dict(zip(self._run.posterior.priors.names, self._run.mode.values, strict=True))

    @property
    def _estimate(self) -> Estimate:
        if self._run.estimate is None:
            raise EmpiricsError("No chains were run. Fit the model again with some draws.")
        return self._run.estimate

    def _plausible(self, count: int) -> Array:
        """Return ``count`` draws of the chains, or half as many rough ones around the mode."""
        posterior, mode, estimate, seed = self._run
        return estimate.spaced(count) if estimate else posterior.near(mode, count // 2, seed)

    def _sampling_cautions(self) -> list[str]:
        if self._run.estimate is None:
            return ["No chains were run, so bands come from an approximation around the mode."]
        return self._estimate.problems()

    @property
    def parameters(self) -> pd.DataFrame:
        """Columns ``parameter, prior, prior_mean, prior_sd, mode``.

        With chains, also the posterior ``mean, sd`` and the 90% interval ``lower, upper``.
        """
        posterior, mode, estimate, _ = self._run
        return estimate.summary() if estimate else posterior.priors.table().assign(mode=mode.values)

    @property
    def log_likelihood(self) -> float:
        """At the posterior mode."""
        return float(self._run.mode.log_likelihood)

    @property
    def mdd(self) -> pd.DataFrame:
        """Log marginal likelihoods: columns ``method, log_mdd, std_error``, the best method first.

        NaN marks a method that the draws cannot support. Without chains there is only Laplace's.
        """
        if self._run.estimate:
            return self._estimate.marginal_likelihood
        row = {"method": "laplace", "log_mdd": self._run.mode.laplace, "std_error": math.nan}
        return pd.DataFrame([row])

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Columns ``parameter, r_hat, ess``. Without chains it has no rows."""
        return self._estimate.diagnostics if self._run.estimate else diagnose({})

    @property
    def draws(self) -> xr.Dataset:
        """The chains' kept draws: a variable per parameter, of shape ``(chain, draw)``."""
        return self._estimate.named()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``posterior``, ``mdd`` and ``diagnostics``."""
        return {"posterior": self.parameters, "mdd": self.mdd, "diagnostics": self.diagnostics}

    def save(self, path: Path | str) -> None:
        """Write the draws, the mode and the settings as a netCDF file that ArviZ opens."""
        self._estimate.save(path, self._KIND)
