"""Hill climbs from random starts, to parent sets that a node's best small sets do not lead to."""

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Ints

_N_PROBES, _N_STARTS, _N_CLIMBS = 200, 2000, 100
_PROMISING = 25.0  # nats below the node's best small set


def large_sets(scores: FamilyScores, node: int, best: float, rng: np.random.Generator) -> Ints:
    """With few rows, BDeu favours sets so large that nearly each row has a setting of its own.

    It shuns those of middling size, so adding one parent at a time never gets there.
    """
    prior, bits = scores.prior, 1 << np.arange(len(scores.variables))
    required, optional = prior.required[node], prior.allowed[node] & ~prior.required[node]
    most = min(set_sizes(prior.allowed)[node], prior.max_parents) - set_sizes(prior.required)[node]
    bits = bits[bits & optional != 0]
    for n_sets in (_N_PROBES, _N_STARTS):
        ranks = rng.random((n_sets, len(bits))).argsort(axis=1)
        sets = np.unique((ranks < rng.integers(most // 3, most + 1, (n_sets, 1))) @ bits | required)
        weights = scores.of(node, sets)
        if weights.max() < best - _PROMISING:
            return sets[:0]
    starts = sets[np.argsort(-weights, kind="stable")[:_N_CLIMBS]]
    return _climb(scores, node, starts, np.full(len(starts), optional))


def turned_sets(scores: FamilyScores, node: int, graphs: Graphs, rng: np.random.Generator) -> Ints:
    """The sets that the node would want if, in these graphs, some of its edges turned round.

    A child that becomes a parent brings its own parents along.
    """
    prior, bits = scores.prior, 1 << np.arange(len(scores.variables))
    chosen = rng.integers(len(graphs), size=_N_CLIMBS)
    parents, optional = graphs.parents[chosen], prior.allowed[node] & ~prior.required[node]
    neighbours = (parents[:, node] | graphs.children[chosen, node])[:, None] & bits != 0
    chance = np.minimum(0.5, 2 / np.maximum(neighbours.sum(axis=1, keepdims=True), 1))
    turns = neighbours & (rng.random(parents.shape) < chance)
    is_freed = turns & (parents >> node & 1 == 1)
    movable = optional & (graphs.nondescendants[chosen, node] ^ turns @ bits)
    wanted = np.bitwise_or.reduce((parents | bits) * is_freed, axis=1) | parents[:, node]
    return _climb(scores, node, wanted & movable | prior.required[node], movable)


def _climb(scores: FamilyScores, node: int, sets: Ints, movable: Ints) -> Ints:
    """Give or take one of each set's `movable` parents, while that helps. Return the last steps."""
    bits, met, weights = 1 << np.arange(len(scores.variables)), sets[:0], np.zeros(0)
    around_tops = []
    while len(sets):
        near = sets[:, None] ^ bits & movable[:, None]  # the node's own column is the set itself
        new = np.setdiff1d(near, met)
        places = np.searchsorted(met, new)
        met, weights = np.insert(met, places, new), np.insert(weights, places, scores.of(node, new))
        nearby = weights[np.searchsorted(met, near)]
        rises = nearby.max(axis=1) > nearby[:, node]
        around_tops.append(near[~rises])
        sets, movable = near[rises, nearby[rises].argmax(axis=1)], movable[rises]
    return np.unique(np.concatenate(around_tops))
