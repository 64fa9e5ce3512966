"""Given a path of regimes: each regime's periods, moves and cross-products."""

from empirics.core.compiled import inlined
from empirics.core.types import Array
from empirics.switching.sampler._lanes import (
    TILE,
    across,
    add_products,
    lanes,
    load,
    load_tile,
    store_tile,
)
from empirics.switching.sampler._scratch import Tally


@inlined
def enqueue(tally: Tally, regime: int, period: int, weight: float) -> None:
    """Note that a period's z z' is to be added to a regime's moments."""
    place = tally.queued[regime]
    tally.queue[regime, place] = period
    tally.queue_weights[regime, place] = weight
    tally.queued[regime] = place + 1


@inlined
def add_queued(tally: Tally, rows: Array, width: int, afresh: bool) -> None:
    """Add the waiting periods to the moments, which start from zero if ``afresh``."""
    for regime in range(len(tally.queued)):
        moments = tally.moments[regime]
        if afresh:
            moments[:] = 0.0
        if tally.queued[regime] == 0:
            continue
        for i in range(0, width, TILE):
            for k in range(i - i % lanes(), width, lanes()):
                tile = load_tile(moments, i, k)
                for place in range(tally.queued[regime]):
                    t = tally.queue[regime, place]
                    weighted = tally.queue_weights[regime, place] * load(rows, t, k)
                    tile = add_products(tile, across(rows, t, i), weighted)
                store_tile(moments, i, k, tile)
        tally.queued[regime] = 0


@inlined
def take_over_path(tally: Tally, path: Array, used: Array, afresh: bool) -> bool:
    """Replace ``path`` by the tally's, count it, and queue the periods that changed regime.

    If most did, or if ``afresh``, every period is queued instead. Returns whether it was.
    """
    changes = 0
    for t in range(len(path)):
        changes += path[t] != tally.path[t]
    afresh = afresh or 2 * changes > len(path)

    tally.counts[:] = 0.0
    tally.moves[:] = 0.0
    path[0] = tally.path[0]
    for t in range(len(used)):
        old, new = path[t + 1], tally.path[t + 1]
        if afresh or old != new:
            enqueue(tally, new, t, 1.0)
            if not afresh:
                enqueue(tally, old, t, -1.0)
        path[t + 1] = new
        tally.counts[new] += used[t]
        tally.moves[path[t], new] += 1
    return afresh
