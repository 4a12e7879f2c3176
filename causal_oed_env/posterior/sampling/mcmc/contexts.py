"""The situations in which a node may have to choose parents, and what each set is worth in them.

A *context* is a set of nodes from which the node may take parents. In a graph that a chain has
visited, those are its non-descendants. But the chain can leave that graph only if the lists also
suit the contexts in which some edges have turned round.
"""

from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.bits import has, nodes_in, only, size_of
from causal_oed_env.graphs.node_sets import common, from_flags, union
from causal_oed_env.scores.prior import FamilyPrior
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel, leaf_kernel
from causal_oed_env.support.lanes import from_bits, truncated

N_VISITED, N_TURNED, N_RANDOM = 48, 64, 8
_UNIT = 2**20  # log weights are compared as whole numbers, whose maxima and sums vectorise
_LOWEST = -(2**61)


class Contexts(NamedTuple):
    eligible_sets: Masks
    seeds: Masks  # parent sets to begin searching from


def random_contexts(
    prior: FamilyPrior, node: int, count: int, rng: np.random.Generator
) -> Contexts:
    """The nodes before it, in random orders."""
    flags = rng.random((count, len(prior.required))) < rng.random((count, 1))
    eligible = union(common(from_flags(flags), prior.allowed[node]), prior.required[node])
    return Contexts(eligible, prior.required[[node]])


def contexts_around(
    prior: FamilyPrior, node: int, graphs: Graphs, rng: np.random.Generator
) -> Contexts:
    """Those of the graphs come first, in their order."""
    relatives = graphs.parents, graphs.children, graphs.ancestors, graphs.descendants
    turned, seeds = _turned(node, *relatives, graphs.nondescendants, N_TURNED, rng)
    at_random = random_contexts(prior, node, N_RANDOM, rng).eligible_sets
    eligible = np.concatenate([graphs.nondescendants[:, node], turned, at_random])
    seeds = common(np.concatenate([graphs.parents[:, node], seeds]), prior.allowed[node])
    return Contexts(union(eligible, prior.required[node]), union(seeds, prior.required[node]))


@kernel
def _turned(
    node: int,
    parents: Masks,
    children: Masks,
    ancestors: Masks,
    descendants: Masks,
    nondescendants: Masks,
    count: int,
    rng: np.random.Generator,
) -> tuple[Masks, Masks]:
    """Let one or a few close nodes change sides. A child that becomes a parent brings its own."""
    contexts, seeds = np.empty(count, parents.dtype), np.empty(count, parents.dtype)
    for index in range(count):
        graph = rng.integers(0, len(parents))
        eligible, seed = nondescendants[graph, node], parents[graph, node]
        close, own = seed | children[graph, node], only(node, seed)
        while close != 0:
            other = _any_of(close, rng.random())
            takes_along = rng.random() < 0.5
            if has(eligible, other):
                eligible &= ~(descendants[graph, other] if takes_along else own)
                seed |= parents[graph, other] if rng.random() < 0.5 else own
            else:
                eligible |= ancestors[graph, other] if takes_along else parents[graph, other]
                seed |= parents[graph, other] | only(other, seed)
            eligible = (
                (eligible ^ only(other, seed))
                if has(nondescendants[graph, node], other) == has(eligible, other)
                else eligible
            )
            if rng.random() < 0.5:
                break
            close |= parents[graph, other] | children[graph, other]
            close &= ~(only(other, seed) | own)
        contexts[index], seeds[index] = eligible & ~own, seed & eligible & ~own
    return contexts, seeds


@leaf_kernel
def _any_of(nodes: Masks, noise: float) -> int:
    left = int(noise * size_of(nodes))
    for node in nodes_in(nodes):
        if not left:
            return node
        left -= 1
    return 0


@kernel
def update_best(best: Ints, contexts: Masks, sets: Masks, weights: Floats, start: int) -> None:
    """`best` holds the place of each context's heaviest set. Let the sets from `start` on compete."""
    new, levels = sets[start:], _levels(weights[start:], weights[0])
    for index, eligible in enumerate(contexts):
        top = _top(new, levels, eligible)
        if top > _levels(weights[best[index] : best[index] + 1], weights[0])[0]:
            place = 0
            while levels[place] != top or new[place] & ~eligible != 0:
                place += 1
            best[index] = start + place


@kernel
def shares_in(contexts: Masks, sets: Masks, weights: Floats) -> Floats:
    """Each set's probability among them, summed over the contexts. It is within 7%."""
    levels, shares, own = _levels(weights, weights[0]), np.zeros(len(sets)), np.empty(len(sets))
    for eligible in contexts:
        top, total = _top(sets, levels, eligible), 0
        for place in range(len(sets)):
            gap = (
                max(levels[place] - top, -64 * _UNIT)
                if sets[place] & ~eligible == 0
                else -999 * _UNIT
            )
            own[place] = weight = from_bits(gap + 1023 * _UNIT << 32)  # about 2^gap
            total += truncated(weight * _UNIT)
        scale = _UNIT / total
        for place in range(len(sets)):
            shares[place] += own[place] * scale
    return shares


@kernel
def _levels(weights: Floats, origin: float) -> Ints:
    """Logarithms to base 2, in units of 1 / `_UNIT`."""
    levels = np.empty(len(weights), np.int64)
    for place, weight in enumerate(weights):
        levels[place] = int(min(max((weight - origin) * (_UNIT / np.log(2)), -1e18), 1e18))
    return levels


@leaf_kernel
def _top(sets: Masks, levels: Ints, eligible: Masks) -> int:
    top = _LOWEST
    for place in range(len(sets)):
        level = levels[place]
        top = max(top, level if sets[place] & ~eligible == 0 else _LOWEST)
    return top
