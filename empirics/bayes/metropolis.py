"""Estimate a model from its priors and likelihood: mode, random-walk chains, marginal likelihood.

A likelihood is a function from a vector of parameters, in the order of ``Priors.names``, to a
log density. It returns −∞ where the model has no solution, and must be safe to call from
several threads. Such points keep their prior mass, as is usual.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from empirics.bayes import evidence
from empirics.bayes.chains import Arrays, Checkpoint, Schedule, fingerprint, run_chains
from empirics.bayes.estimate import PosteriorSample
from empirics.bayes.mode import Mode, approximation, climb
from empirics.bayes.priors import Priors
from empirics.core.checks import counted
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError

LogLikelihood = Callable[[Array], float]

_ACCEPTANCE = 0.25
_WARM_UP_ROUNDS = 20
_START_STREAM, _WARM_UP_STREAM, _BRIDGE_STREAM, _NEAR_STREAM = 111, 112, 113, 114


@dataclass(frozen=True, eq=False)
class ParameterPosterior:
    """Priors times a likelihood."""

    priors: Priors
    log_likelihood: LogLikelihood

    def log_density(self, free: Array, jacobian: bool = True) -> float:
        """Return the log density of free coordinates or, without the Jacobian, of parameters."""
        values, log_prior, log_jacobian = self.priors.from_free(free)
        if log_prior == -math.inf:
            return -math.inf
        total = log_prior + self.log_likelihood(values) + jacobian * log_jacobian
        return total if math.isfinite(total) else -math.inf

    def mode(
        self,
        starts: Sequence[Array] = (),
        *,
        further_starts: Sequence[Array] = (),
        random_starts: int = 0,
        seed: int = 0,
        jobs: int | None = None,
        progress: Progress | None = None,
        stage: str = "Finding the mode",
    ) -> Mode:
        """Climb from ``starts``, ``further_starts`` and ``random_starts`` draws of the prior.

        Each random start is the best of twenty draws.
        """
        points = [self.priors.to_free(start) for start in (*starts, *further_starts)]
        draws = self.priors.draw(20 * random_starts, generator(seed, _START_STREAM))
        for group in draws.reshape(random_starts, 20, len(self.priors.names)):
            points.append(max(map(self.priors.to_free, group), key=self.log_density))
        ascend = partial(climb, self.log_density)
        ends = run_tasks(ascend, points, jobs=jobs, progress=progress, stage=stage)
        ends.sort(key=lambda end: -end[0])
        if not ends or ends[0][0] == -math.inf:
            raise EmpiricsError(
                "The likelihood is zero at every starting point: the model has no solution "
                "there, or cannot have produced these data. Check the data and the fixed values."
            )
        height, centre = ends[0]
        volume, covariance = approximation(self.log_density, centre)
        top, free = climb(partial(self.log_density, jacobian=False), centre)
        values, log_prior, _ = self.priors.from_free(free)
        peaks = np.array([end[0] for end in ends])
        return Mode(values, top - log_prior, top, centre, covariance, height + volume, peaks)

    def near(self, mode: Mode, count: int, seed: int = 0) -> Array:
        """Return rough posterior draws without a chain, a row each.

        Ten times as many come from the mode's normal approximation, and are resampled in
        proportion to the posterior over that approximation. Weights are capped (Ionides, 2008).
        """
        rng = generator(seed, _NEAR_STREAM)
        steps = rng.standard_normal((10 * count, len(mode.centre)))
        points = mode.centre + steps @ np.linalg.cholesky(mode.covariance).T
        ratios = np.array([self.log_density(x) for x in points]) + (steps**2).sum(axis=1) / 2
        if ratios.max() == -math.inf:
            raise EmpiricsError("The model has no solution around its mode. Run chains instead.")
        weights = np.exp(ratios - ratios.max())
        weights = np.minimum(weights, weights.mean() * math.sqrt(len(weights)))
        chosen = rng.choice(points, count, p=weights / weights.sum())
        return np.array([self.priors.from_free(point)[0] for point in chosen])

    def _advance(self, state: Arrays, kept: int, thin: int, rng: np.random.Generator) -> Arrays:
        """Make random-walk steps, as ``chains.Advance`` describes."""
        point, height = state["point"].copy(), self.log_density(state["point"])
        points, heights = np.empty((kept, len(point))), np.empty(kept)
        accepted, unsolved = np.zeros(kept), np.zeros(kept)
        for draw in range(kept):
            moves = rng.standard_normal((thin, len(point))) @ state["root"].T
            for move, slack in zip(moves, rng.standard_exponential(thin), strict=True):
                proposed = self.log_density(point + move)
                if proposed > height - slack:
                    point, height = point + move, proposed
                    accepted[draw] += 1
                elif proposed == -math.inf:
                    unsolved[draw] += 1
            points[draw], heights[draw] = point, height
        state["point"][:] = point
        shares = {"accepted": accepted / thin, "unsolved": unsolved / thin}
        return {"free": points, "height": heights, **shares}

    def _warm_up(self, mode: Mode, steps: int, rng: np.random.Generator) -> Arrays:
        """Scatter a chain's start, then fit the proposal's shape and size to its later path."""
        size = len(mode.centre)
        root, scale = np.linalg.cholesky(mode.covariance), 2.38 / math.sqrt(size)
        scattered = (mode.centre + 1.5 * 0.9**k * root @ rng.normal(size=size) for k in range(99))
        start = next((x for x in scattered if self.log_density(x) > -math.inf), mode.centre)
        state, path = {"point": start.copy(), "root": scale * root}, []
        for done in range(1, _WARM_UP_ROUNDS + 1):
            piece = self._advance(state, max(steps // (5 * _WARM_UP_ROUNDS), 1), 5, rng)
            path.append(piece["free"])
            recent = np.concatenate(path[done // 4 :])
            trust = len(recent) / (len(recent) + 4 * size**2)
            seen = np.cov(recent.T, bias=True).reshape(size, size)
            scale *= math.exp(3 * (piece["accepted"].mean() - _ACCEPTANCE) / math.sqrt(done))
            state["root"] = scale * np.linalg.cholesky(trust * seen + (1 - trust) * mode.covariance)
        return state

    def sample(
        self,
        starts: Sequence[Array] = (),
        *,
        draws: int,
        chains: int = 4,
        thin: int | None = None,
        further_starts: Sequence[Array] = (),
        random_starts: int = 0,
        seed: int = 0,
        jobs: int | None = None,
        checkpoint: Path | str | None = None,
        identity: Mapping[str, Any] | None = None,
        progress: Progress | None = None,
        name: str = "the model",
    ) -> PosteriorSample:
        """Find the mode, run the chains and compute the marginal likelihood.

        Parameters
        ----------
        starts, random_starts
            As for ``mode``.
        further_starts
            Likewise, but a checkpoint made without them still resumes, from the mode that it holds.
        draws : int
            In total, over all chains, before thinning. Each chain first makes a further fifth
            of its share (500 to 20,000 steps) to tune its proposal, which is then held fixed.
        thin : int, optional
            By default, enough to keep at most 40,000 draws.
        checkpoint : path, optional
            A folder from which a killed run resumes exactly.
        identity : mapping
            JSON values that pin down the likelihood, such as the data's fingerprint and the
            fixed parameters. A checkpoint made under others is refused.
        name : str
            Shown in the stages of ``progress``.
        """
        draws = counted("number of draws", draws, 1)
        chains = counted("number of chains", chains, 1)
        schedule = Schedule.of(draws, chains, max(-(-draws // 40_000), 1) if thin is None else thin)
        warm_up = int(np.clip(schedule.kept * schedule.thin // 5, 500, 20_000))
        settings = {
            **(identity or {}),
            **asdict(schedule),
            "draws": schedule.draws,
            "warm_up": warm_up,
            "seed": seed,
            "priors": self.priors.table().astype(str).to_numpy().tolist(),
            "starts": [fingerprint(np.array(starts)), random_starts],
        }
        store = Checkpoint(checkpoint, settings)
        shared: dict[str, Any] = {"jobs": jobs, "progress": progress}

        def search() -> Arrays:
            stage = f"Finding the mode of {name}"
            more: dict[str, Any] = {
                "further_starts": further_starts,
                "random_starts": random_starts,
            }
            best = self.mode(starts, seed=seed, stage=stage, **more, **shared)
            return {key: np.asarray(value) for key, value in asdict(best).items()}

        def tune(chain: int) -> Arrays:
            return self._warm_up(mode, warm_up, generator(seed, _WARM_UP_STREAM, chain))

        saved: dict[str, Any] = store.remember("mode", search)
        mode = Mode(**{key: value[()] for key, value in saved.items()})
        stage = f"Tuning the chains of {name}"
        states = store.remember_each("warm-up", tune, chains, stage=stage, **shared)
        kept = run_chains(
            self._advance,
            states,
            schedule,
            seed=seed,
            checkpoint=store,
            stage=f"Sampling {name}",
            **shared,
        )
        free, heights = kept["free"], kept["height"]
        rng = generator(seed, _BRIDGE_STREAM)
        rows = [
            ("bridge", *evidence.bridge(free, heights, self.log_density, rng, jobs)),
            ("harmonic_mean", *evidence.harmonic_mean(free, heights)),
            ("laplace", mode.laplace, math.nan),
        ]
        changed = [self.priors.from_free(point) for point in free.reshape(heights.size, -1)]
        return PosteriorSample(
            self.priors,
            mode,
            np.reshape([values for values, _, _ in changed], free.shape),
            heights - np.reshape([log_jacobian for _, _, log_jacobian in changed], heights.shape),
            kept["accepted"].mean(axis=1),
            round(kept["unsolved"].sum() * schedule.thin),
            pd.DataFrame(rows, columns=["method", "log_mdd", "std_error"]),
            settings,
        )
