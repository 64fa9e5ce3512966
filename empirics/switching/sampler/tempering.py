"""Sequential Monte Carlo from the prior to the posterior, which weighs all modes.

Particles are drawn from the prior and moved by Gibbs sweeps while the likelihood's power rises to
1. Their mean weight estimates the marginal data density without bias (Bognanni and Herbst 2018).

Coefficient regimes set in abruptly, at a power near 1, and particles that miss that moment lose
several log points. So a *guide*, made from pilot runs, tilts the regime paths towards their
posterior on the way up, and is then withdrawn. The weights undo the tilt: a poor guide costs
precision, not correctness.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from empirics.bayes.chains import Checkpoint
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.switching.sampler import density, gibbs, labels
from empirics.switching.sampler.search import annealed_start
from empirics.switching.sampler.system import Layout, State

ISLANDS = 4
"""Independent populations. Their spread gives the standard error."""
_PILOTS, _STAGES = 8, 40
_PILOT_STREAM, _ISLAND_STREAM, _PICK_STREAM = 12, 13, 14
# The share of the sweeps done, and the power and tilt at that point.
_ROUTE = np.array(
    [(0, 0, 0), (0.1, 0.005, 0.5), (0.3, 0.1, 0.5), (0.55, 0.6, 0.5), (0.8, 1, 0.5), (1, 1, 0.02)]
)
_RESAMPLE_BELOW = 0.7


def _guide(layout: Layout, sweeps: int, seed: int, jobs: int | None) -> Array:
    """Return log probabilities of the coefficient regimes, shape (chains, most regimes, T)."""
    system = layout.system
    guide = np.zeros((len(system.sizes), system.sizes.max(), len(system.rows)))

    def pilot(number: int) -> Array:
        rng = generator(seed, _PILOT_STREAM, number)
        state, paths = annealed_start(layout, rng), []
        for length in [sweeps // 2] + [max(sweeps // 100, 1)] * 30:
            gibbs.sweep(layout, state, np.ones(length), rng)
            paths.append(state.path[1:].copy())
        return np.eye(len(system.regimes))[paths[1:]].mean(axis=0)

    pilots = run_tasks(pilot, range(_PILOTS), jobs=jobs) if len(system.sizes) > 1 else []
    for chain, size in list(enumerate(system.sizes))[1:]:
        total = np.zeros((len(system.rows), size))
        for joint in pilots:
            own = labels.marginal(system, joint, chain)
            centred = total - total.mean(axis=0)
            matches = [own[:, order] for order in labels.symmetries(layout, chain)]
            total += matches[int(np.argmax([(each * centred).sum() for each in matches]))]
        guide[chain, :size] = np.log(0.9 * total.T / len(pilots) + 0.1 / size)
    return guide


def _remaining_tilt(layout: Layout, guide: Array, path: Array) -> float:
    """Return the log of the last tilt, averaged over the labellings that the posterior equates.

    Dividing by this average gives the posterior over all labellings from particles in one.
    """
    total, periods = 0.0, np.arange(len(path) - 1)
    for chain, regimes in enumerate(layout.system.regimes[path[1:]].T):
        orders = np.array(labels.symmetries(layout, chain))
        tilts = _ROUTE[-1, 2] * guide[chain, orders[:, regimes], periods].sum(axis=1)
        total += logsumexp(tilts) - np.log(len(orders))
    return total


def _island(
    layout: Layout, guide: Array, particles: int, sweeps: int, rng: np.random.Generator
) -> dict[str, Array]:
    done = np.linspace(0, 1, sweeps + 1)
    powers = np.interp(done, _ROUTE[:, 0], _ROUTE[:, 1] ** 0.2) ** 5
    tilts = np.interp(done, _ROUTE[:, 0], _ROUTE[:, 2] ** 0.5) ** 2
    rises = np.diff([powers, tilts]).T
    by_joint = guide[np.arange(len(guide)), layout.system.regimes].sum(axis=1)
    states = [density.draw_prior(layout, rng) for _ in range(particles)]
    weights = np.zeros(particles)
    for steps in np.array_split(np.arange(sweeps), _STAGES):
        shares = softmax(weights)
        if 1 / (shares @ shares) < _RESAMPLE_BELOW * particles:
            states = [State(*map(np.copy, states[i])) for i in _systematic(shares, particles, rng)]
            weights[:] = logsumexp(weights) - np.log(particles)
        for i, state in enumerate(states):
            terms, _ = gibbs.sweep(
                layout, state, powers[steps], rng, tilts=tilts[steps], guide=by_joint
            )
            weights[i] += (terms * rises[steps]).sum()
    weights -= [_remaining_tilt(layout, guide, state.path) for state in states]
    return State(*map(np.array, zip(*states, strict=True)))._asdict() | {"weights": weights}


def _systematic(shares: Array, count: int, rng: np.random.Generator) -> Array:
    points = (rng.random() + np.arange(count)) / count
    return np.minimum(np.searchsorted(shares.cumsum(), points), len(shares) - 1)


def temper(
    layout: Layout,
    chains: int,
    effort: float,
    seed: int,
    checkpoint: Checkpoint,
    jobs: int | None,
    progress: Progress | None,
) -> tuple[Array, list[dict[str, Array]]]:
    """Return each island's log marginal data density, and a posterior draw to start each chain."""
    particles, sweeps = max(round(32 * effort**0.5), 4), max(round(2500 * effort**0.5), _STAGES)
    stage = "Tempering from the prior"
    if progress:
        progress(stage, 0, ISLANDS)
    kept = checkpoint.remember("guide", lambda: {"guide": _guide(layout, sweeps, seed, jobs)})
    guide = kept["guide"]

    def island(number: int) -> dict[str, Array]:
        return _island(layout, guide, particles, sweeps, generator(seed, _ISLAND_STREAM, number))

    islands = checkpoint.remember_each(
        "island", island, ISLANDS, jobs=jobs, progress=progress, stage=stage
    )
    pooled = {name: np.concatenate([each[name] for each in islands]) for name in islands[0]}
    weights = pooled.pop("weights")
    picks = _systematic(softmax(weights), chains, generator(seed, _PICK_STREAM))
    densities = logsumexp(weights.reshape(ISLANDS, -1), axis=1) - np.log(particles)
    return densities, [{name: values[i] for name, values in pooled.items()} for i in picks]
