"""Sequential Monte Carlo from the prior to the posterior, which weighs all modes.

Particles are drawn from the prior and moved by Gibbs sweeps while the likelihood's power rises to
1. Their mean weight estimates the marginal data density without bias (Bognanni and Herbst 2018).

Coefficient regimes set in abruptly, at a power near 1, and particles that miss that moment lose
several log points. So a *guide*, made from pilot runs, tilts the regime paths towards their
posterior on the way up, and is then withdrawn. The weights undo the tilt: a poor guide costs
precision, not correctness.

Most of the error arises in the few stretches of the route where regimes set in. A pilot population
finds those stretches, and the others then spend their sweeps there. Every sweep adds to the
weights, so no move is wasted.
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
_PARTICLES, _SWEEPS = 32, 1600
"""Of each island, at an effort of 1."""
_FEWEST_SCOUTS = 8
_SHORTEST_STAGE = 10
_PILOT_STREAM, _ISLAND_STREAM, _PICK_STREAM, _SCOUT_STREAM = 12, 13, 14, 15
_ROUTE = np.array(
    [
        (0.00, 0.000, 0.00),
        (0.16, 0.005, 0.50),
        (0.28, 0.100, 0.50),
        (0.56, 0.350, 0.50),
        (0.68, 0.600, 0.50),
        (0.94, 1.000, 0.50),
        (1.00, 1.000, 0.02),
    ]
)
"""A position on the route, from 0 to 1, with the power and the tilt there."""
_RESAMPLE_BELOW = 0.7


def _guide(layout: Layout, sweeps: int, seed: int, jobs: int | None) -> Array:
    """Return log probabilities of the coefficient regimes, shape (chains, most regimes, T)."""
    system = layout.system
    guide = np.zeros((len(system.sizes), system.sizes.max(), len(system.used)))

    def pilot(number: int) -> Array:
        rng = generator(seed, _PILOT_STREAM, number)
        state, paths = annealed_start(layout, rng), []
        for length in [sweeps // 2] + [max(sweeps // 100, 1)] * 30:
            gibbs.sweep(layout, state, np.ones(length), rng)
            paths.append(state.path[1:].copy())
        return np.eye(len(system.regimes))[paths[1:]].mean(axis=0)

    pilots = run_tasks(pilot, range(_PILOTS), jobs=jobs) if len(system.sizes) > 1 else []
    for chain, size in list(enumerate(system.sizes))[1:]:
        total = np.zeros((len(system.used), size))
        for joint in pilots:
            chances = labels.marginal(system, joint, chain)
            centred = total - total.mean(axis=0)
            matches = [chances[:, order] for order in labels.symmetries(layout, chain)]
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
    layout: Layout, guide: Array, particles: int, positions: Array, rng: np.random.Generator
) -> tuple[dict[str, Array], Array]:
    """Move one population along the route, with a sweep at each position but the last.

    Returns the particles with their log weights, and for each stage the variance across particles
    of what it added to their log weights, counting its covariance with the stage before.
    """
    powers = np.interp(positions, _ROUTE[:, 0], _ROUTE[:, 1] ** 0.2) ** 5
    tilts = np.interp(positions, _ROUTE[:, 0], _ROUTE[:, 2] ** 0.5) ** 2
    schedule = np.column_stack([powers, tilts])
    by_joint = guide[np.arange(len(guide)), layout.system.regimes].sum(axis=1)
    sweeper = gibbs.Sweeper(layout, by_joint.T)
    states = [density.draw_prior(layout, rng) for _ in range(particles)]
    weights, gains = np.zeros((2, particles))
    variances = []
    sweeps = len(positions) - 1
    for steps in np.array_split(np.arange(sweeps), min(_STAGES, sweeps // _SHORTEST_STAGE)):
        shares = softmax(weights)
        if 1 / (shares @ shares) < _RESAMPLE_BELOW * particles:
            parents = _systematic(shares, particles, rng)
            states = [State(*map(np.copy, states[i])) for i in parents]
            gains = gains[parents]
            weights[:] = logsumexp(weights) - np.log(particles)
        stage, rises = schedule[steps], schedule[steps + 1] - schedule[steps]
        before = gains
        gains = np.array([np.vdot(sweeper.run(state, stage, rng), rises) for state in states])
        weights += gains
        variances.append(max(gains.var(), (gains + before).var() - before.var()))
    weights -= [_remaining_tilt(layout, guide, state.path) for state in states]
    stack = State(*map(np.array, zip(*states, strict=True)))
    return stack._asdict() | {"weights": weights}, np.array(variances)


def _pace(layout: Layout, guide: Array, particles: int, sweeps: int, seed: int) -> Array:
    """Return the share of the sweeps that each of `_STAGES` equal stretches of the route gets.

    A stretch that adds variance v in one sweep adds v / n in n, so the total is least if n is in
    proportion to √v. The scouts' estimate of √v is rough, so it is smoothed and kept off zero.
    """
    scouts = particles * 3 // 8
    if scouts < _FEWEST_SCOUTS:
        return np.full(_STAGES, 1 / _STAGES)
    positions = np.linspace(0, 1, sweeps * 3 // 4)
    _, variances = _island(layout, guide, scouts, positions, generator(seed, _SCOUT_STREAM))
    smoothed = np.convolve(np.pad(variances, 2, "edge"), [1, 2, 3, 2, 1], "valid")
    need = np.sqrt(smoothed) + 1e-12
    need += need.mean() / 4
    return need / need.sum()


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
    particles = max(round(_PARTICLES * effort**0.5), 4)
    sweeps = max(round(_SWEEPS * effort**0.5), _STAGES)
    stage = "Tempering from the prior"
    if progress:
        progress(stage, 0, ISLANDS)
    kept = checkpoint.remember("guide", lambda: {"guide": _guide(layout, sweeps, seed, jobs)})
    guide = kept["guide"]
    kept = checkpoint.remember(
        "pace", lambda: {"shares": _pace(layout, guide, particles, sweeps, seed)}
    )
    spent = np.append(0, kept["shares"].cumsum())
    positions = np.interp(
        np.linspace(0, spent[-1], sweeps + 1), spent, np.linspace(0, 1, len(spent))
    )

    def island(number: int) -> dict[str, Array]:
        rng = generator(seed, _ISLAND_STREAM, number)
        return _island(layout, guide, particles, positions, rng)[0]

    islands = checkpoint.remember_each(
        "island", island, ISLANDS, jobs=jobs, progress=progress, stage=stage
    )
    pooled = {name: np.concatenate([each[name] for each in islands]) for name in islands[0]}
    weights = pooled.pop("weights")
    picks = _systematic(softmax(weights), chains, generator(seed, _PICK_STREAM))
    densities = logsumexp(weights.reshape(ISLANDS, -1), axis=1) - np.log(particles)
    return densities, [{name: values[i] for name, values in pooled.items()} for i in picks]
