"""The parent sets among which one chain moves for a while, and the few that it holds at a time.

A node's pool is cut into *strata*: a likely set is one by itself, and unlikely ones share one. A
*hand* holds one set from each stratum, whose weight is multiplied by the size of that stratum. The
stratum of the chain's own set gives that set, and any other gives one by lot. Dealing a new hand
and moving within it are both Gibbs steps, so the strata bear on the speed and on nothing else.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.sampling.mcmc.scaled import scaled
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel, leaf_kernel


class Weighted(NamedTuple):
    sets: Masks
    scores: Floats
    log_counts: Floats  # of the sets that each stands for, which is 1 unless it was drawn


class Pool(NamedTuple):
    """The sets of all nodes, end to end. A graph is the place of each node's set."""

    sets: Masks
    scores: Floats
    log_counts: Floats
    strata: Ints  # where each begins, and then the end
    first_strata: Ints  # (V + 1,) of each node


class Hand(NamedTuple):
    """One entry for each stratum."""

    places: Ints
    sets: Masks
    weights: Floats
    exponents: Ints


def pool_of(parts: Sequence[tuple[Weighted, Ints]], n_nodes: int) -> Pool:
    """From sets with the starts of their strata. Each node has as many parts as any other."""
    starts = np.cumsum([0, *(len(each.sets) for each, _ in parts)])
    strata = [own + start for (_, own), start in zip(parts, starts, strict=False)]
    sets, scores, log_counts = (np.concatenate([each[k] for each, _ in parts]) for k in range(3))
    firsts = np.cumsum([0, *map(len, strata)])[:: len(parts) // n_nodes].copy()
    return Pool(sets, scores, log_counts, np.concatenate([*strata, starts[-1:]]), firsts)


@kernel
def room_for_hand(pool: Pool) -> Hand:
    size = len(pool.strata) - 1
    sets = np.empty(size, pool.sets.dtype)
    return Hand(np.empty(size, np.int64), sets, np.empty(size), np.empty(size, np.int64))


@leaf_kernel
def deal(
    hand: Hand,
    pool: Pool,
    fixed: Floats,
    tilt: Floats,
    factor: float,
    own: Ints,
    is_alike: bool,
    is_new: bool,
    rng: np.random.Generator,
) -> None:
    """A set's log weight is `fixed` + `factor` × `tilt`.

    If the last hand `is_alike` in that, and the graph `is_new` to it, only the lots are drawn anew.
    If it is the same graph's, only half of them are.
    """
    for node, kept in enumerate(own):
        if is_alike and not is_new and rng.random() < 0.5:
            continue
        for stratum in range(np.uint64(pool.first_strata[node]), pool.first_strata[node + 1]):
            start, end = pool.strata[stratum], pool.strata[stratum + 1]
            if is_alike and end == start + 1:
                continue
            drawn = start if end == start + 1 else start + int(rng.random() * (end - start))
            place = np.uint64(kept if start <= kept < end else drawn)
            weight, hand.exponents[stratum] = scaled(fixed[place] + factor * tilt[place])
            hand.places[stratum], hand.sets[stratum] = place, pool.sets[place]
            hand.weights[stratum] = weight * (end - start)


@kernel
def strata_of(merits: Floats, n_strata: int) -> Ints:
    """Where about so many strata begin, among sets that come in order of falling merit."""
    left, starts, place = merits.sum(), [0][:0], 0
    while place < len(merits):
        share, held = left / max(n_strata - len(starts), 1), merits[place]
        starts.append(place)
        place += 1
        while place < len(merits) and (held + merits[place] <= share or len(starts) >= n_strata):
            held, place = held + merits[place], place + 1
        left -= held
    return np.array(starts)


@kernel
def places_in(pool: Pool, graphs: Masks) -> Ints:
    """The pool must hold all their sets."""
    places = np.empty(graphs.shape, np.int64)
    for graph, node in np.ndindex(graphs.shape):
        place, end = pool.strata[pool.first_strata[node]], pool.strata[pool.first_strata[node + 1]]
        while place < end - 1 and pool.sets[place] != graphs[graph, node]:
            place += 1
        places[graph, node] = place
    return places
