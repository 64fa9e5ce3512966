"""What the result of every model estimated by Metropolis-Hastings offers."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import pandas as pd
import xarray as xr

from empirics.bayes.diagnostics import convergence_problem, diagnose
from empirics.bayes.estimate import PosteriorSample
from empirics.bayes.metropolis import ParameterPosterior
from empirics.bayes.mode import Mode
from empirics.core.cautions import Caution, Code, coded, warn
from empirics.core.checks import counted
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.errors import EmpiricsError


class Run(NamedTuple):
    """A posterior, its mode and, if chains ran, their draws."""

    posterior: ParameterPosterior
    mode: Mode
    estimate: PosteriorSample | None
    seed: int


def explore(
    posterior: ParameterPosterior,
    starts: Sequence[Array],
    name: str,
    chains: Mapping[str, Any],
    **search: Any,
) -> Run:
    """Find the mode, and run chains unless ``chains["draws"]`` is 0.

    ``search`` holds arguments of `ParameterPosterior.mode`, with the seed, and ``chains`` the
    further ones of `ParameterPosterior.sample`.
    """
    if not counted("number of draws", chains["draws"], 0):
        mode = posterior.mode(starts, stage=f"Finding the mode of {name}", **search)
        return Run(posterior, mode, None, search["seed"])
    estimate = posterior.sample(starts, name=name, **chains, **search)
    if problem := convergence_problem(estimate.diagnostics):
        warn(Caution(Code.UNCONVERGED, problem))
    return Run(posterior, estimate.mode, estimate, search["seed"])


class PosteriorFit(Result):
    """A structural model fitted to data, by its mode alone or by chains too.

    Attributes
    ----------
    kind : str
        Internal: marks the file of draws.
    run : Run
        Internal: the posterior, its mode and any draws.
    """

    kind: ClassVar[str]

    def __init__(self, run: Run) -> None:
        self.run = run

    @property
    def at_mode(self) -> dict[str, float]:
        """Internal: the estimated parameters at the posterior mode."""
        return dict(zip(self.run.posterior.priors.names, self.run.mode.values, strict=True))

    @property
    def chains(self) -> PosteriorSample:
        """Internal: the draws. A fit that ran no chains refuses."""
        if self.run.estimate is None:
            raise EmpiricsError("No chains were run. Fit the model again with some draws.")
        return self.run.estimate

    def plausible(self, count: int) -> Array:
        """Internal: return ``count`` draws, or without chains half as many rough ones."""
        posterior, mode, estimate, seed = self.run
        return estimate.spaced(count) if estimate else posterior.near(mode, count // 2, seed)

    def sampling_cautions(self) -> list[Caution]:
        """Internal: return the reasons to distrust the draws."""
        if self.run.estimate is None:
            text = "No chains were run, so bands come from an approximation around the mode."
            return [Caution(Code.FEW_DRAWS, text)]
        return coded(Code.UNCONVERGED, self.chains.problems())

    @property
    def parameters(self) -> pd.DataFrame:
        """Columns ``parameter, prior, prior_mean, prior_sd, mode``.

        With chains, also the posterior ``mean, sd`` and the 90% interval ``lower, upper``.
        """
        posterior, mode, estimate, _ = self.run
        return estimate.summary() if estimate else posterior.priors.table().assign(mode=mode.values)

    @property
    def log_likelihood(self) -> float:
        """At the posterior mode."""
        return float(self.run.mode.log_likelihood)

    @property
    def mdd(self) -> pd.DataFrame:
        """Log marginal likelihoods: columns ``method, log_mdd, std_error``, the best method first.

        NaN marks a method that the draws cannot support. Without chains there is only Laplace's.
        """
        if self.run.estimate:
            return self.chains.marginal_likelihood
        row = {"method": "laplace", "log_mdd": self.run.mode.laplace, "std_error": math.nan}
        return pd.DataFrame([row])

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Columns ``parameter, r_hat, ess``. Without chains it has no rows."""
        return self.chains.diagnostics if self.run.estimate else diagnose({})

    @property
    def draws(self) -> xr.Dataset:
        """The chains' kept draws: a variable per parameter, of shape ``(chain, draw)``."""
        return self.chains.named()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``posterior``, ``mdd`` and ``diagnostics``."""
        return {"posterior": self.parameters, "mdd": self.mdd, "diagnostics": self.diagnostics}

    def save(self, path: Path | str) -> None:
        """Write the draws, the mode and the settings as a netCDF file that ArviZ opens."""
        self.chains.save(path, self.kind)
