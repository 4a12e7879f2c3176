"""BGe scores of large networks, by Cholesky factors of the Gram matrix.

Their cost does not grow with the nodes that a family leaves out, as that of `bge_scores` does. But
a Gram matrix squares the condition number, so they are used only where `suits_gram` allows it.
"""

import math
from typing import Any

import numpy as np

from causal_oed_env.graphs.bits import highest_first, nodes_in
from causal_oed_env.graphs.node_sets import MAX_TABLE_NODES, largest_size
from causal_oed_env.scores.bge.factors import bge_scores, prior_scale, size_constant
from causal_oed_env.support.arrays import Floats, Masks, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts

_MOST_ROUNDING = 1e-5  # in nats, as estimated. That leaves a margin of 100


def suits_gram(sizes: Floats, ess: float) -> bool:
    """Given the diagonal. Rounding moves a score by about ε N κ², and the prior bounds κ."""
    rounding = np.finfo(float).eps * sizes[..., 0].max() * sizes.max() / prior_scale(ess)
    return bool(rounding < _MOST_ROUNDING)


def quick_scores(factor: Floats, gram: Any, ess: float, node: int, sets: Masks) -> Floats:
    """`bge_scores`, in the quicker way. `gram` may be None if it is not at hand."""
    if len(factor) - 1 <= MAX_TABLE_NODES or (gram is None and len(sets) < len(factor)):
        return bge_scores(factor, ess, node, sets)
    gram = factor.T @ factor if gram is None else gram
    if not suits_gram(gram.diagonal(), ess):
        return bge_scores(factor, ess, node, sets)
    return gram_scores(gram, None, gram[0, 0], ess, node, sets, np.empty(len(sets)))


@kernel
def gram_scores(
    gram: Floats, added: Any, weight: float, ess: float, node: int, sets: Masks, result: Floats
) -> Floats:
    """Fill in the scores under `gram` plus any `added` one, which may have lanes. O(k³) a set.

    `weight` is the first entry of their sum. The factor L D Lᵀ takes the intercept, the parents
    from the highest down, and then the node. Its rows are kept as far as two sets agree.
    """
    size = largest_size(sets, len(gram) - 1) + 2
    constants = size_constants(weight, ess, size)
    lower, scaled = np.empty((size, size), result.dtype), np.empty(size, result.dtype)
    inverses, log_pivots = np.empty(size, result.dtype), np.empty(size, result.dtype)
    columns, work = np.zeros(size + 1, np.int64), 0
    inverses[0], log_pivots[0] = 1 / weight, 0.0
    for index, parents in enumerate(sets):
        level = 0
        for parent in highest_first(parents):
            level += 1
            if columns[level] != parent + 1:
                columns[level], columns[level + 1] = parent + 1, 0
                pivot = _take_in(gram, added, columns, level, parent + 1, lower, scaled, inverses)
                inverses[level] = 1.0 / pivot
                log_pivots[level] = log_pivots[level - 1] + math.log(pivot)
        residual = _take_in(gram, added, columns, level + 1, node + 1, lower, scaled, inverses)
        columns[level + 1] = 0
        spread = log_pivots[level] + (weight + level + 2) * math.log(residual)
        result[index] = constants[level] - spread * 0.5
        work = heed_interrupts(work + level**2 + 10)
    return result


@leaf_kernel
def _take_in(
    gram: Floats,
    added: Any,
    columns: Any,
    place: int,
    column: int,
    lower: Floats,
    scaled: Floats,
    inverses: Floats,
) -> float:
    """Make the column's row of L that of this place, and return its pivot."""
    own, at = np.uint32(column), np.uint32(place)
    pivot = _entry(gram, added, own, own)
    for step in range(at):
        entry = _entry(gram, added, own, np.uint32(columns[step]))
        for earlier in range(step):
            entry -= scaled[earlier] * lower[step, earlier]
        scaled[step], lower[at, step] = entry, entry * inverses[step]
        pivot -= entry * lower[at, step]
    return pivot


@leaf_kernel
def _entry(gram: Floats, added: Any, row: Any, column: Any) -> float:
    if added is None:
        return gram[row, column]
    return added[row, column] + gram[row, column]


@kernel
def bge_extensions(gram: Floats, ess: float, node: int, bases: Masks) -> Floats:
    """[base, other]: the score with one parent more. One factor serves all. O(k² V) a base.

    The entries of the node and of the base's own members mean nothing.
    """
    size, own, work = len(gram), node + 1, 0
    rows = np.empty((largest_size(bases, size - 1) + 1, size))
    constants = size_constants(gram[0, 0], ess, len(rows) + 1)
    result, left, along = np.empty((len(bases), size - 1)), np.empty(size), np.empty(size)
    for index, parents in enumerate(bases):
        for column in range(size):
            left[column], along[column] = gram[column, column], gram[own, column]
        project_out(gram, rows, 0, 0, own, left, along)
        level, log_determinant = 1, 0.0
        for parent in nodes_in(parents):
            log_determinant += math.log(left[parent + 1])
            project_out(gram, rows, level, parent + 1, own, left, along)
            level += 1
        degrees = gram[0, 0] + level + 2
        for other in range(1, size):
            pivot = max(left[other], 1e-300)
            residual = max(left[own] - along[other] ** 2 / pivot, 1e-300)
            spread = log_determinant + math.log(pivot) + degrees * math.log(residual)
            result[index, other - 1] = constants[level] - spread / 2
        work = heed_interrupts(work + size * (level**2 + 10))
    return result


@leaf_kernel
def project_out(
    gram: Floats, rows: Floats, level: int, column: int, own: int, left: Floats, along: Floats
) -> None:
    """Add the factor's row for this column. Update each column's square and product with `own`."""
    row, scale = rows[level], 1 / math.sqrt(left[column])
    for other in range(len(row)):
        row[other] = gram[column, other] * scale
    for earlier in range(level):
        share, before = rows[earlier, column] * scale, rows[earlier]
        for other in range(len(row)):
            row[other] -= share * before[other]
    of_own = row[own]
    for other in range(len(row)):
        left[other] -= row[other] ** 2
        along[other] -= row[other] * of_own


@kernel
def size_constants(weight: float, ess: float, n_sizes: int) -> Floats:
    """The part of a score that depends only on the number of parents."""
    return np.array([size_constant(int(weight - ess + 0.5), ess, k) for k in range(n_sizes)])
