"""One run of the sampler: the tempering, the chains, and the search for the mode."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from empirics.bayes.chains import Checkpoint, Schedule, run_chains
from empirics.core.checks import as_level, as_seed, counted
from empirics.core.model import AUTOMATIC
from empirics.core.parallel import generator
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError
from empirics.switching._design import Design
from empirics.switching._posterior import LabelledDraws
from empirics.switching.sampler import evidence, gibbs, search, tempering
from empirics.switching.sampler.evidence import DataDensity
from empirics.switching.sampler.system import Layout, State, blank_state

_BURN_IN = 500
_MAX_VALUES = 250_000_000
_BURN_STREAM, _PROPOSAL_STREAM = 21, 22


@dataclass
class Sampling:
    """Internal: how long the sampler runs. `SwitchingSVAR.fit` describes each setting."""

    draws: int = 40_000
    chains: int = 4
    thin: int = AUTOMATIC
    effort: float = 1.0
    level: float = 0.68
    seed: int = 0

    def __post_init__(self) -> None:
        self.draws = counted("number of draws", self.draws, 1)
        self.chains = counted("number of chains", self.chains, 1)
        if self.thin is AUTOMATIC:
            self.thin = min(max(self.draws // 2000, 1), 10)
        self.thin = counted("thinning", self.thin, 1)
        if not (isinstance(self.effort, Real) and 0 < float(self.effort) <= 1000):
            raise EmpiricsError(f"The effort must lie between 0 and 1000, not {self.effort}.")
        self.effort = float(self.effort)
        self.level = as_level(self.level)
        self.seed = as_seed(self.seed)
        Schedule.of(self.draws, self.chains, self.thin)  # Refuses before anything is written.

    @property
    def schedule(self) -> Schedule:
        """How many draws each chain keeps."""
        return Schedule.of(self.draws, self.chains, self.thin)


@dataclass(frozen=True)
class SamplerOutcome:
    """What a run learnt besides its draws.

    Attributes
    ----------
    evidence : list of DataDensity
        The default method's first.
    mode_heights : list of float
        The log posterior at which each start of the search ended, the chosen mode's first.
    mode_complete : bool
        Whether that mode uses every regime.
    """

    evidence: list[DataDensity]
    mode_heights: list[float]
    mode_complete: bool


def sample(
    design: Design,
    sampling: Sampling,
    thorough: bool,
    saved: Checkpoint,
    jobs: int | None,
    progress: Progress | None,
) -> tuple[LabelledDraws, SamplerOutcome]:
    """Draw from the posterior. If ``thorough``, also find the mode and cross-check the density."""
    layout, seed, effort = design.layout, sampling.seed, sampling.effort
    most = _MAX_VALUES // blank_state(layout).theta.size
    if sampling.chains * sampling.schedule.kept > most:
        raise EmpiricsError(f"At most {most:,} draws of this model can be kept. Thin more.")

    has_closed_form = len(design.system.regimes) == 1 and layout.restricted is None
    if has_closed_form:  # Every sweep is then an exact draw, so any start will do.
        densities = [evidence.closed_form(layout)]
        starts = [blank_state(layout)._asdict()] * sampling.chains
    else:
        by_island, starts = tempering.temper(
            layout, sampling.chains, effort, seed, saved, jobs, progress
        )
        densities = [evidence.from_islands(by_island)]
    raw = _run_chains(layout, starts, sampling, saved, jobs, progress)
    posterior = LabelledDraws.of(design, raw, jobs)
    if not thorough:
        return posterior, SamplerOutcome(densities, [np.nan], mode_complete=False)

    climbers = posterior.highest(1 if has_closed_form else search.starts_for(effort))
    mode = saved.remember("mode", lambda: search.search(layout, climbers, jobs, progress))
    rng = generator(seed, _PROPOSAL_STREAM)
    densities += evidence.from_draws(layout, posterior.for_evidence(), design.markers, rng)
    return posterior, SamplerOutcome(densities, mode["heights"].tolist(), bool(mode["complete"]))


def _run_chains(
    layout: Layout,
    starts: list[dict[str, Array]],
    sampling: Sampling,
    saved: Checkpoint,
    jobs: int | None,
    progress: Progress | None,
) -> State:
    """Return the draws, with leading axes (chain, draw)."""

    def advance(
        arrays: dict[str, Array], kept: int, thin: int, rng: np.random.Generator
    ) -> dict[str, Array]:
        return gibbs.sweep(layout, State(**arrays), np.ones(kept * thin), rng, kept)._asdict()

    starts = [{name: value.copy() for name, value in start.items()} for start in starts]
    for chain, start in enumerate(starts):  # Two chains may start from copies of one particle.
        advance(start, 1, _BURN_IN, generator(sampling.seed, _BURN_STREAM, chain))
    drawn = run_chains(
        advance,
        starts,
        sampling.schedule,
        seed=sampling.seed,
        checkpoint=saved,
        jobs=jobs,
        progress=progress,
    )
    return State(**drawn)
