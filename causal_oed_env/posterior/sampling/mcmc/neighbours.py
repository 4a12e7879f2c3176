"""The parent sets that lie one step from others, and all small ones."""

import math

import numpy as np

from causal_oed_env.graphs.bits import MAX_NODES, nodes_in, only
from causal_oed_env.graphs.node_sets import largest_size, single_nodes, union
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.searching import extension_weights
from causal_oed_env.support.arrays import Floats, Masks, kernel

_MOST_BASES = 30_000  # of all nodes, for the sizes of which every set is scored


def small_sets(scores: FamilyScores, node: int) -> tuple[Masks, Floats]:
    """The required set first. Of the others, those that beat the set without their last node."""
    level, n_nodes = scores.prior.required[[node]], len(scores.variables)
    singles, lasts, weights = single_nodes(n_nodes), np.array([-1]), scores.of(node, level)
    found = [(level, weights)]
    for _ in range(size_of_all_scored(n_nodes)):
        table = extension_weights(scores, node, level)
        bases, lasts = np.nonzero((table > -np.inf) & (np.arange(n_nodes) > lasts[:, None]))
        is_better = table[bases, lasts] > weights[bases]
        level, weights = union(level[bases], singles[lasts]), table[bases, lasts]
        found.append((level[is_better], weights[is_better]))
    sets, weights = map(np.concatenate, zip(*found, strict=True))
    return sets, weights


def size_of_all_scored(n_nodes: int) -> int:
    size, n_bases = 2, n_nodes
    while size < n_nodes - 1 and n_nodes * (n_bases + math.comb(n_nodes - 1, size)) <= _MOST_BASES:
        size, n_bases = size + 1, n_bases + math.comb(n_nodes - 1, size)
    return size


def larger_sets(
    scores: FamilyScores, node: int, bases: Masks, floors: Floats
) -> tuple[Masks, Floats]:
    """Each base with one parent more, where that weighs more than the base's floor."""
    return _above(bases, extension_weights(scores, node, bases), floors)


@kernel
def smaller_sets(bases: Masks, required: Masks) -> Masks:
    """Each base with one parent fewer, base by base and in the order of the parents."""
    sets, end = np.empty(len(bases) * largest_size(bases, MAX_NODES), bases.dtype), 0
    for base in bases:
        for parent in nodes_in(base & ~required[0]):
            sets[end], end = base ^ only(parent, base), end + 1
    return sets[:end]


@kernel
def _above(bases: Masks, table: Floats, floors: Floats) -> tuple[Masks, Floats]:
    sets, weights, end = np.empty(table.size, bases.dtype), np.empty(table.size), 0
    for index, base in enumerate(bases):
        for other, weight in enumerate(table[index]):
            sets[end], weights[end] = base | only(other, base), weight
            end += weight > floors[index]
    return sets[:end], weights[:end]
