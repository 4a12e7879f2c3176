"""The situations in which a node may have to choose parents, and what each set is worth in them.

A *context* is a set of nodes from which the node may take parents. In a graph that a chain has
visited, those are its non-descendants. But the chain can leave that graph only if the lists also
suit the contexts in which some edges have turned round.
"""

import math
from typing import Any

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.bits import has, nodes_in, only, size_of
from causal_oed_env.graphs.node_sets import common, from_flags, union
from causal_oed_env.scores.prior import FamilyPrior
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel, leaf_kernel
from causal_oed_env.support.lanes import from_bits, truncated

_N_TURNED, _N_RANDOM = 64, 8
_UNIT = 2**20  # log weights are compared as whole numbers, whose maxima and sums vectorise
_LOWEST = -(2**61)


def random_contexts(prior: FamilyPrior, node: int, count: int, rng: np.random.Generator) -> Masks:
    """The nodes before it, in random orders."""
    flags = rng.random((count, len(prior.required))) < rng.random((count, 1))
    return _within_prior(from_flags(flags), prior, node)


def contexts_around(
    prior: FamilyPrior, node: int, graphs: Graphs, rng: np.random.Generator
) -> tuple[Masks, Masks]:
    """Contexts near those of the graphs, with a few random ones; and sets that may suit them."""
    relatives = graphs.parents, graphs.children, graphs.ancestors, graphs.descendants
    turned = _turned(node, *relatives, graphs.nondescendants, rng)
    contexts, seeds = (_within_prior(each, prior, node) for each in turned)
    return np.concatenate([contexts, random_contexts(prior, node, _N_RANDOM, rng)]), seeds


def _within_prior(sets: Masks, prior: FamilyPrior, node: int) -> Masks:
    return union(common(sets, prior.allowed[node]), prior.required[node])


@kernel
def _turned(
    node: int,
    parents: Masks,
    children: Masks,
    ancestors: Masks,
    descendants: Masks,
    nondescendants: Masks,
    rng: np.random.Generator,
) -> tuple[Masks, Masks]:
    """Let one or a few close nodes change sides. A child that becomes a parent brings its own."""
    contexts, seeds = np.empty(_N_TURNED, parents.dtype), np.empty(_N_TURNED, parents.dtype)
    for index in range(_N_TURNED):
        graph = int(rng.random() * len(parents))
        eligible, seed = nondescendants[graph, node], parents[graph, node]
        close, moved = seed | children[graph, node], only(node, seed)
        while close != 0:
            other = _any_of(close, rng.random())
            itself, takes_along = only(other, seed), rng.random() < 0.5
            if has(eligible, other):
                eligible &= ~(descendants[graph, other] | itself if takes_along else itself)
                seed |= parents[graph, other] if rng.random() < 0.5 else itself
            else:
                eligible |= (ancestors if takes_along else parents)[graph, other] | itself
                seed |= parents[graph, other] | itself
            if rng.random() < 0.5:
                break
            moved |= itself
            close = (close | parents[graph, other] | children[graph, other]) & ~moved
        contexts[index], seeds[index] = eligible, seed & eligible
    return contexts, seeds


@leaf_kernel
def _any_of(nodes: Any, noise: float) -> int:
    left = int(noise * size_of(nodes))
    for node in nodes_in(nodes):
        if not left:
            return node
        left -= 1
    return 0


@kernel
def update_best(best: Ints, contexts: Masks, sets: Masks, weights: Floats, start: int) -> None:
    """`best` is the place of each context's heaviest set. Let the sets from `start` on compete."""
    new, levels = sets[start:], _levels(weights[start:], weights[0])
    for index, level in enumerate(_levels(weights[best], weights[0])):
        top = _top(new, levels, contexts[index])
        if top > level:
            place = 0
            while levels[place] != top or new[place] & ~contexts[index] != 0:
                place += 1
            best[index] = start + place


@kernel
def shares_in(contexts: Masks, sets: Masks, weights: Floats) -> Floats:
    """Each set's mean probability among them, to within 7%. The first must fit every context."""
    levels, shares, own = _levels(weights, weights[0]), np.zeros(len(sets)), np.empty(len(sets))
    for eligible in contexts:
        top, total = _top(sets, levels, eligible), 0
        for place in range(len(sets)):
            gap = levels[place] - top if sets[place] & ~eligible == 0 else _LOWEST
            # A double's bits are nearly linear in its logarithm (Schraudolph, 1999).
            own[place] = weight = from_bits(max(gap + 1023 * _UNIT, 900 * _UNIT) << 32)
            total += truncated(weight * _UNIT)
        scale = _UNIT / total / len(contexts)
        for place in range(len(sets)):
            shares[place] += own[place] * scale
    return shares


@kernel
def _levels(weights: Floats, origin: float) -> Ints:
    """Logarithms to base 2, in units of 1 / `_UNIT`."""
    levels = np.empty(len(weights), np.int64)
    for place, weight in enumerate(weights):
        levels[place] = int(min(max((weight - origin) * (_UNIT / math.log(2)), -1e18), 1e18))
    return levels


@leaf_kernel
def _top(sets: Masks, levels: Ints, eligible: Any) -> int:
    top = _LOWEST
    for place in range(len(sets)):
        level = levels[place]
        top = max(top, level if sets[place] & ~eligible == 0 else _LOWEST)
    return top
