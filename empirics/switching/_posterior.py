"""Posterior draws with their regimes sorted by name."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from empirics.core.parallel import run_tasks
from empirics.core.types import Array
from empirics.switching._design import Design
from empirics.switching.sampler import density, hamilton, labels
from empirics.switching.sampler.system import State

MOST_DRAWS = 2000
"""Responses, present values and forecasts use this many evenly spaced draws at most."""
_MOST_FOR_EVIDENCE = 12_000
_MOST_DIAGNOSED = 20_000
_FROM_EACH_CHAIN = 50


@dataclass(frozen=True, eq=False)
class LabelledDraws:
    """Draws of all chains, end to end.

    Attributes
    ----------
    states : State
        With positive diagonals, and regimes in the order of `Design.regime_names`.
    origins : ndarray, shape (draws, Markov chains, most regimes)
        The sampler's own label of each regime, on which the prior depends.
    log_likelihood, log_posterior : ndarray, shape (draws,)
        With the regimes integrated out.
    occupancy : ndarray, shape (draws, Markov chains, most regimes)
        Expected periods in each regime.
    filtered, smoothed : ndarray, shape (T, S)
        Probabilities of the joint regimes, averaged over draws.
    """

    design: Design
    chains: int
    states: State
    origins: Array
    log_likelihood: Array
    log_posterior: Array
    occupancy: Array
    filtered: Array
    smoothed: Array

    @classmethod
    def of(cls, design: Design, raw: State, jobs: int | None) -> LabelledDraws:
        """Sort, in place, the regimes of draws with leading axes (chain, draw)."""
        layout, system, markers = design.layout, design.system, design.markers
        chains, kept = raw.theta.shape[:2]
        count = chains * kept
        states = State(*(part.reshape(count, *part.shape[2:]) for part in raw))
        origins = np.zeros(states.transitions.shape[:3], dtype=np.int8)
        occupancy = np.zeros(origins.shape)
        likelihood, posterior = np.empty((2, count))

        def sort(start: int) -> Array:
            """Sort one chunk, and return its sums of filtered and smoothed probabilities."""
            rows = slice(start, start + density.CHUNK)
            chunk = states.at(rows)
            labels.make_diagonal_positive(layout, chunk.theta)
            inference = hamilton.infer(system, chunk)
            likelihood[rows] = inference.log_likelihood
            posterior[rows] = inference.log_likelihood + density.log_prior(layout, chunk)

            orders = labels.rank(system, chunk.zeta, inference.smoothed, markers)
            relabel = labels.joint_relabelling(system, orders)
            filtered, smoothed = inference.filtered @ relabel, inference.smoothed @ relabel
            periods = np.ones(smoothed.shape[1]) @ smoothed
            for chain, order in enumerate(orders):
                labels.reorder(system, chunk, chain, order)
                place = (rows, chain, slice(order.shape[1]))
                origins[place] = order
                occupancy[place] = labels.marginal(system, periods, chain)
            return np.array([filtered.sum(axis=0), smoothed.sum(axis=0)])

        totals = run_tasks(sort, range(0, count, density.CHUNK), jobs=jobs, local=True)
        filtered, smoothed = np.clip(np.sum(totals, axis=0) / count, 0, 1)
        return cls(
            design, chains, states, origins, likelihood, posterior, occupancy, filtered, smoothed
        )

    def _spaced_rows(self, most: int) -> Array:
        count = len(self.log_likelihood)
        return np.linspace(0, count - 1, min(most, count)).astype(int)

    def spaced(self, most: int = MOST_DRAWS) -> State:
        """Return a copy of at most ``most`` evenly spaced draws."""
        return self.states.at(self._spaced_rows(most))

    def chances_by_chain(self, regime: str) -> Array:
        """Return a regime's smoothed probability as each chain sees it, shape (chains, T)."""
        system = self.design.system
        _, chain, k = next(each for each in self.design.regimes if each.name == regime)
        rows = np.arange(len(self.log_likelihood)).reshape(self.chains, -1)
        rows = rows[:, :: -(-rows.shape[1] // _FROM_EACH_CHAIN)]
        joint = [hamilton.infer(system, self.states.at(own)).smoothed.mean(axis=0) for own in rows]
        return labels.marginal(system, np.array(joint), chain)[..., k]

    def _as_sampled(self, rows: Array) -> State:
        """Return draws under the sampler's labels, one of each set of equivalent labellings."""
        layout, states = self.design.layout, self.states.at(rows)
        for chain, size in enumerate(layout.system.sizes):
            undo = np.argsort(self.origins[rows, chain, :size], axis=1)
            labels.reorder(layout.system, states, chain, labels.representative(layout, chain, undo))
        return states

    def for_evidence(self) -> State:
        """Return many evenly spaced draws, under the sampler's labels."""
        return self._as_sampled(self._spaced_rows(_MOST_FOR_EVIDENCE))

    def highest(self, count: int) -> State:
        """Return the highest draw of each of ``count`` stretches, under the sampler's labels."""
        rows = np.arange(len(self.log_posterior))
        stretches = np.array_split(rows, min(count, len(rows)))
        return self._as_sampled(np.array([s[self.log_posterior[s].argmax()] for s in stretches]))

    def scalars(self) -> dict[str, Array]:
        """Return quantities that do not depend on the labels, each of shape (chain, draw).

        Long runs are thinned further, which only understates their effective size.
        """
        design, states = self.design, self.states
        rows = np.arange(len(self.log_likelihood)).reshape(self.chains, -1)
        rows = rows[:, :: -(-rows.size // _MOST_DIAGNOSED)]
        zeta = states.zeta[rows]
        scalars = {"log likelihood": self.log_likelihood[rows]}
        for name, chain, k in design.regimes:
            scalars[f"stay in {name}"] = states.transitions[rows, chain, k, k]
            scalars[f"periods in {name}"] = self.occupancy[rows, chain, k]
            if chain == 0 and k > 0:
                for j, variable in enumerate(design.variables):
                    scalars[f"{name} of {variable}"] = zeta[..., 0, j] / zeta[..., k, j]
        for v, version in enumerate(design.version_names):
            scale = np.sqrt(zeta[..., 0, design.system.equation[v]])
            for i, regressor in enumerate(design.regressor_names):
                scalars[f"{version}: {regressor}"] = scale * states.theta[rows, v, i]
        return scalars
