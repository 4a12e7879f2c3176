"""A move among the DAGs on a block's few nodes, given the weight of each of their families.

It draws an order of the nodes and then parents that fit it, which takes O(B² 2^B) for B nodes. That
favours a DAG by the number of orders that it fits, and a Metropolis test takes the favour back.
"""

from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.bits import nodes_in
from causal_oed_env.graphs.masks import without_node
from causal_oed_env.posterior.exact.parent_sums import ZERO_EXPONENT, power_of_two
from causal_oed_env.posterior.sampling.mcmc.scaled import scaled_sum
from causal_oed_env.support.arrays import Floats, Ints, inlined_kernel, kernel

LARGEST_BLOCK = 8
_SUMS, _REST = LARGEST_BLOCK, 2 * LARGEST_BLOCK  # the first rows of these parts of a table


class SmallDag(NamedTuple):
    """The tables are [row, mask] of scaled weights.

    Row k holds the weights of node k's parent sets, which the caller fills in. Row `_SUMS` + k is
    for their sums over subsets, and row `_REST` for the weight of the orders of the other nodes.
    """

    weights: Floats
    exponents: Ints
    parents: Ints  # (2, B): the DAG, and room for a proposal


@kernel
def room_for_dag() -> SmallDag:
    shape = _REST + 2, (1 << LARGEST_BLOCK) + 8  # rows a power of two apart would share cache lines
    return SmallDag(np.empty(shape), np.empty(shape, np.int64), np.empty((2, shape[0]), np.int64))


@inlined_kernel
def move_dag(dag: SmallDag, size: int, rng: np.random.Generator) -> None:
    weights, exponents, parents = dag
    _sum_over_orders(weights, exponents, size)
    n_before = _count_orders(weights[-1], parents[0], size)
    for _ in range(1 + size // 3):  # the larger the block, the less a further try adds to the cost
        _propose(weights, exponents, parents[1], size, rng)
        n_after = _count_orders(weights[-1], parents[1], size)
        if n_after <= n_before or rng.random() * n_after < n_before:
            n_before = n_after
            for node in range(size):
                parents[0, node] = parents[1, node]


@inlined_kernel
def _sum_over_orders(weights: Floats, exponents: Ints, size: int) -> None:
    n_sets = 1 << size
    for node in range(size):
        sums, scales = weights[_SUMS + node], exponents[_SUMS + node]
        for mask in range(np.uint64(n_sets)):
            sums[mask], scales[mask] = weights[node, mask], exponents[node, mask]
        for member in range(size - 1):
            for pair in range(n_sets >> 2):
                rank = pair + (pair >> member << member)
                fewer, more = without_node(rank, node), without_node(rank | 1 << member, node)
                sums[more], scales[more] = scaled_sum(
                    sums[more], scales[more], sums[fewer], scales[fewer]
                )
    rest, scales = weights[_REST], exponents[_REST]
    rest[n_sets - 1], scales[n_sets - 1] = 1.0, 0
    for placed in range(n_sets - 2, -1, -1):
        total, scale, at = 0.0, ZERO_EXPONENT, np.uint64(placed)
        for node in nodes_in(n_sets - 1 - placed):
            grown, row = np.uint64(placed | 1 << node), np.uint64(_SUMS + node)
            total, scale = scaled_sum(
                total, scale, weights[row, at] * rest[grown], exponents[row, at] + scales[grown]
            )
        rest[at], scales[at] = total, scale


@inlined_kernel
def _propose(
    weights: Floats, exponents: Ints, parents: Ints, size: int, rng: np.random.Generator
) -> None:
    """Where rounding leaves a little over, the last choice that has any weight takes it."""
    placed, rest, scales = 0, weights[_REST], exponents[_REST]
    for _ in range(size):
        left, chosen = rng.random() * rest[placed], 0
        for node in nodes_in((1 << size) - 1 - placed):
            shift = exponents[_SUMS + node, placed] + scales[placed | 1 << node] - scales[placed]
            weight = weights[_SUMS + node, placed] * rest[placed | 1 << node] * power_of_two(shift)
            if weight > 0 and left >= 0:
                chosen, left = node, left - weight
        left, subset = rng.random() * weights[_SUMS + chosen, placed], 0
        while left >= 0:
            shift = exponents[chosen, subset] - exponents[_SUMS + chosen, placed]
            if weights[chosen, subset] > 0 and shift > -1000:
                parents[chosen] = subset
                left -= weights[chosen, subset] * power_of_two(shift)
            if subset == placed:
                break
            subset = subset - placed & placed
        placed |= 1 << chosen


@inlined_kernel
def _count_orders(ways: Floats, parents: Ints, size: int) -> float:
    n_sets = 1 << size
    for placed in range(n_sets):
        ways[placed] = placed == 0
    for placed in range(n_sets - 1):
        if ways[placed]:
            for node in nodes_in(n_sets - 1 - placed):
                if parents[node] & ~placed == 0:
                    ways[placed | 1 << node] += ways[placed]
    return ways[n_sets - 1]
