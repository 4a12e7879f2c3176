"""Sums over orders of the nodes (Koivisto and Sood, 2004).

They are the order-modular posterior itself. They also count every DAG at least once, which gives
the exact engine its scale and its bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.exact.parent_sums import ZERO_EXPONENT, ParentSums, power_of_two
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel


class OrderSums(NamedTuple):
    """For each set of nodes placed first, the weight of all ways to go on, and to get there."""

    exponent: Ints
    rest: Floats  # the weight of the orders of the other nodes, over 2^exponent
    reach: Floats  # reach × rest is the chance that an order begins with the set


@kernel
def order_sums(sums: ParentSums) -> OrderSums:
    """rest(U) = Σ A(U, node) rest(U ∪ {node}) over the other nodes, and its mirror. O(V 2^V)."""
    n_sets, n_nodes = sums.total.shape
    exponent, rest = np.zeros(n_sets, sums.exponent.dtype), np.zeros(n_sets, sums.total.dtype)
    rest[-1], reach = 1.0, np.zeros_like(rest)
    for placed in range(n_sets - 2, -1, -1):
        scale = ZERO_EXPONENT
        for node in range(n_nodes):
            if not placed >> node & 1:
                scale = max(scale, sums.exponent[placed, node] + exponent[placed | 1 << node])
        exponent[placed], total = scale, 0.0
        for node in range(n_nodes):
            if not placed >> node & 1:
                total += _step(sums, exponent, placed, node) * rest[placed | 1 << node]
        rest[placed], shift = math.frexp(total)
        exponent[placed] += shift

    reach[0] = 1 / rest[0]
    for placed in range(n_sets):
        for node in range(n_nodes):
            if not placed >> node & 1:
                reach[placed | 1 << node] += reach[placed] * _step(sums, exponent, placed, node)
    return OrderSums(exponent, rest, reach)


@kernel
def predecessor_probabilities(sums: ParentSums, orders: OrderSums) -> Floats:
    """[U, node]: the chance that exactly the nodes U come before the node. O(V 2^V)."""
    n_sets, n_nodes = sums.total.shape
    result = np.zeros((n_sets, n_nodes))
    for placed in range(n_sets):
        for node in range(n_nodes):
            if not placed >> node & 1:
                step = _step(sums, orders.exponent, placed, node)
                result[placed, node] = orders.reach[placed] * step * orders.rest[placed | 1 << node]
    return result


@leaf_kernel
def _step(sums: ParentSums, exponent: Ints, placed: int, node: int) -> float:
    """A(placed, node), with the change of scale that placing the node brings."""
    shift = sums.exponent[placed, node] + exponent[placed | 1 << node] - exponent[placed]
    return sums.total[placed, node] * power_of_two(shift)
