"""BGe scores from a factor: a matrix F whose column 0 is the intercept and column i + 1 node i.

FᵀF is the Gram matrix of the rows, with the prior. It is never formed: that would square the
condition number, and with many rows the rounding would then decide the directions of edges.
"""

import math

import numpy as np

from causal_oed_env.graphs.bits import highest_first
from causal_oed_env.graphs.node_sets import largest_size
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import truncated

_BLOCK = 256  # rows that stay in the processor's cache


def prior_scale(ess: float) -> float:
    """The t of the prior's matrix T = t I."""
    return ess**2 / (ess + 1)


def prior_gram(n_nodes: int, ess: float) -> Floats:
    return np.diag([ess] + [prior_scale(ess)] * n_nodes)


@kernel
def absorb(factors: Floats, nodes: Ints, rows: Floats) -> None:
    """Add rows to the triangular factors of these nodes, in place. O(N V² + V⁴) at most."""
    shared, work = np.zeros(factors.shape[1:]), 0
    for start in range(0, len(rows), _BLOCK):
        work = heed_interrupts(work + _BLOCK * shared.size)
        _reflect(shared, rows[start : start + _BLOCK].copy())
    # Nodes that were never set have equal factors, so a large network has few distinct ones.
    last, before = -1, shared
    for node in nodes:
        if last >= 0 and np.array_equal(factors[node], before):
            factors[node] = factors[last]
        else:
            last, before = node, factors[node].copy()
            _reflect(factors[node], (shared if len(rows) > len(shared) else rows).copy())


@kernel
def _reflect(factor: Floats, rows: Floats) -> None:
    """Householder's QR of the factor above the rows. It leaves R in `factor`, and spoils `rows`."""
    size = len(factor)
    products = np.empty(size)
    for column in range(size):
        products[:] = 0.0
        for row in range(len(rows)):
            entry = rows[row, column]
            for other in range(np.uint32(column), np.uint32(size)):
                products[other] += entry * rows[row, other]
        if products[column] < 1e-300:
            continue
        pivot = factor[column, column]
        factor[column, column] = length = math.sqrt(pivot**2 + products[column])
        for other in range(column + 1, size):
            old = factor[column, other]
            factor[column, other] = (pivot * old + products[other]) / length
            products[other] = (old + factor[column, other]) / (pivot + length)
        for row in range(len(rows)):
            entry = rows[row, column]
            for other in range(np.uint32(column + 1), np.uint32(size)):
                rows[row, other] -= entry * products[other]


@kernel
def bge_scores(factor: Floats, ess: float, node: int, sets: Ints) -> Floats:
    """log w = c(N, k) − ½ log|R_PP| − ½ (N + ess + k + 2) log(R_ii − R_iP R_PP⁻¹ R_Pi).

    The last term is the squared length of what the k parents leave of the node's column, by
    modified Gram-Schmidt. What they leave of any column is kept from set to set, as far as their
    highest bits agree. That takes O(V) for each set of a whole table, and at most O(k² V).
    """
    length, size = factor.shape
    n_levels = largest_size(sets, size - 1) + 2
    # left[level, column] is what remains after the first `level` members, of which 0 is the
    # intercept. It is up to date as far as `reached[column]`.
    left = np.empty((n_levels, size, length), factor.dtype)
    squares, weight = np.empty((n_levels, size), factor.dtype), 0.0
    member, reached = np.full(n_levels, -1), np.zeros(size, np.int64)
    for k in range(length):
        weight += factor[k, 0] * factor[k, 0]
        for column in range(size):
            left[0, column, k] = factor[k, column]
    member[0], squares[0, 0], n_rows = 0, weight, truncated(weight - ess + 0.5)
    constants, has_constant = np.empty(n_levels, factor.dtype), np.zeros(n_levels, np.bool_)
    log_determinants = np.zeros(n_levels, factor.dtype)
    result, work = np.empty(len(sets), factor.dtype), 0
    for index, parents in enumerate(sets):
        work = heed_interrupts(work + length * n_levels)
        level = 0
        for parent in highest_first(parents):
            level, column = level + 1, parent + 1
            if member[level] != column:
                member[level], member[level + 1] = column, -1
                for other in range(size):
                    reached[other] = min(reached[other], level)
                own = _remainder(left, squares, member, reached, column, level)
                log_determinants[level] = log_determinants[level - 1] + math.log(own)
        residual = _remainder(left, squares, member, reached, node + 1, level + 1)
        if not has_constant[level]:
            constants[level], has_constant[level] = size_constant(n_rows, ess, level), True
        degrees = n_rows + ess + level + 2
        result[index] = (
            constants[level] - (log_determinants[level] + degrees * math.log(residual)) / 2
        )
    return result


@leaf_kernel
def _remainder(
    left: Floats, squares: Floats, member: Ints, reached: Ints, column: int, level: int
) -> float:
    """The squared length of the column, once the first `level` members are projected out."""
    own = np.uint32(column)
    for step in range(reached[own], level):
        this, below, basis = np.uint32(step), np.uint32(step + 1), np.uint32(member[step])
        along = square = 0.0
        for k in range(left.shape[2]):
            along += left[this, basis, k] * left[this, own, k]
        along /= squares[this, basis]
        for k in range(left.shape[2]):
            left[below, own, k] = entry = left[this, own, k] - along * left[this, basis, k]
            square += entry * entry
        squares[below, own] = square
    reached[own] = max(reached[own], level)
    return squares[level, own]


@kernel
def size_constant(n_rows: int, ess: float, n_parents: int) -> float:
    degrees = ess + n_parents + 2
    return (
        math.lgamma((n_rows + degrees) / 2)
        - math.lgamma(degrees / 2)
        + (math.log(ess / (n_rows + ess)) - n_rows * math.log(math.pi)) / 2
        + (degrees + n_parents) / 2 * math.log(ess**2 / (ess + 1))
    )
