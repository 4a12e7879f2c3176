"""A move that redraws the parents of a whole block of nodes at once.

Cut off a block's nodes, and each has its descendants among the others. A parent set then *depends*
on those nodes of the block whose descendants it touches, and the graph is acyclic just when these
dependencies are (Goudie and Mukherjee, 2016). Summing each node's sets by dependency thus gives a
problem on the block alone. One move can turn round a whole cluster.
"""

from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.graphs.bits import nodes_in, only
from causal_oed_env.posterior.exact.parent_sums import ZERO_EXPONENT, power_of_two
from causal_oed_env.posterior.sampling.mcmc.pools import Hand, Pool
from causal_oed_env.posterior.sampling.mcmc.small_dags import LARGEST_BLOCK, SmallDag, move_dag
from causal_oed_env.support.arrays import Floats, Ints, Masks, inlined_kernel, kernel


class Walker(NamedTuple):
    """A graph as the moves need it, and their room."""

    parents: Masks
    children: Masks
    below: Masks  # each node of the block, with all that it leads to
    dependencies: Ints  # of each set in the hand


@kernel
def room_for_walker(pool: Pool) -> Walker:
    n_nodes, kind = len(pool.first_strata) - 1, pool.sets.dtype
    masks = np.zeros(n_nodes, kind), np.zeros(n_nodes, kind), np.zeros(LARGEST_BLOCK, kind)
    return Walker(*masks, np.empty(len(pool.strata), np.uint32))


@inlined_kernel
def stand_at(walker: Walker, sets: Masks, places: Ints) -> None:
    for node, place in enumerate(places):
        if walker.parents[node] != sets[place]:
            _toggle_edges(walker.children, node, walker.parents[node] ^ sets[place])
            walker.parents[node] = sets[place]


@inlined_kernel
def redraw(
    walker: Walker,
    places: Ints,
    block: Ints,
    hand: Hand,
    starts: Ints,
    dag: SmallDag,
    rng: np.random.Generator,
) -> bool:
    """Say whether the graph changed. O(B × the block's sets + B² 2^B) for a block of B nodes."""
    parents, children, below, dependencies = walker
    for node in block:
        _toggle_edges(children, node, parents[node])
    for member, node in enumerate(block):
        found = only(node, parents[node])
        fresh = children[node]
        while fresh != 0:
            found = beyond = found | fresh
            for each in nodes_in(fresh):
                beyond |= children[np.uint64(each)]
            fresh = beyond ^ found
        below[member] = found
    for member, node in enumerate(block):
        own, present = slice(starts[node], starts[node + 1]), 0
        _find_dependencies(dependencies[own], hand.sets[own], below[: len(block)])
        sums, scales = dag.weights[member], dag.exponents[member]
        for mask in range(1 << len(block)):
            sums[mask], scales[mask] = 0.0, ZERO_EXPONENT
        _add_up(sums, scales, dependencies[own], hand.weights[own], hand.exponents[own])
        for other in range(len(block)):
            present |= (parents[node] & below[other] != 0) << other
        dag.parents[0, member] = present
    move_dag(dag, len(block), rng)
    has_changed = False
    for member, node in enumerate(block):
        wanted = dag.parents[0, member]
        left, scale = rng.random() * dag.weights[member, wanted], dag.exponents[member, wanted]
        drawn: Any = np.uint64(0)
        for entry in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            if dependencies[entry] == wanted:
                drawn = entry
                left -= hand.weights[entry] * power_of_two(hand.exponents[entry] - scale)
                if left < 0:
                    break
        has_changed |= hand.places[drawn] != places[node]
        places[node], parents[node] = hand.places[drawn], hand.sets[drawn]
        _toggle_edges(children, node, parents[node])
    return has_changed


@inlined_kernel
def _toggle_edges(children: Masks, node: int, parents: Any) -> None:
    own = only(node, parents)
    for parent in nodes_in(parents):
        children[np.uint64(parent)] ^= own


@inlined_kernel
def _find_dependencies(dependencies: Ints, sets: Masks, below: Masks) -> None:
    for entry in range(len(sets)):
        dependencies[entry] = 0
    for member, reach in enumerate(below):
        bit = np.uint32(1 << member)
        for entry in range(len(sets)):
            dependencies[entry] |= bit if sets[entry] & reach != 0 else np.uint32(0)


@inlined_kernel
def _add_up(
    sums: Floats, scales: Ints, dependencies: Ints, weights: Floats, exponents: Ints
) -> None:
    for entry, mask in enumerate(dependencies):
        exponent, scale = exponents[entry], scales[mask]
        if exponent > scale + 64:  # rare, where a test for the largest would often be mispredicted
            sums[mask] = sums[mask] * power_of_two(scale - exponent) + weights[entry]
            scales[mask] = exponent
        else:
            sums[mask] += weights[entry] * power_of_two(exponent - scale)
