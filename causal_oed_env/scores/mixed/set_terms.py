"""For a set of nodes, the log density of its measurements given its categories."""

import math

import numpy as np

from causal_oed_env.graphs.bits import has, nodes_in
from causal_oed_env.graphs.node_sets import without
from causal_oed_env.scores.bge.factors import prior_scale
from causal_oed_env.scores.mixed.columns import Columns
from causal_oed_env.scores.mixed.scatter import Scatter
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts


def measurement_terms(scatter: Scatter, columns: Columns, ess: float, sets: Ints) -> Floats:
    """The marginal likelihood of a multivariate regression on the contrasts, for each mask."""
    # Sets with the same categories are put side by side, as they share most of their work.
    ranks = np.lexsort([sets, without(sets, columns.measured)])
    order = np.concatenate([columns.categories[::-1], columns.measurements[::-1]])
    constants = _constants(scatter.n_rows, ess, prior_scale(ess), len(columns.measurements))
    layout = order, columns.starts, columns.arities == 0
    terms = np.empty(len(sets))
    terms[ranks] = _terms(scatter.matrix, scatter.n_rows + ess, constants, *layout, sets[ranks])
    return terms


@kernel
def _constants(n_rows: int, ess: float, scale: float, most: int) -> Floats:
    """The part of a term that depends only on how many measurements the set has."""
    constants = np.zeros(most + 1)
    for n_before in range(most):
        degrees = ess + n_before + 2
        constants[n_before + 1] = (
            constants[n_before]
            + (math.lgamma((n_rows + degrees) / 2) - math.lgamma(degrees / 2))
            + (math.log(ess / (n_rows + ess)) - n_rows * math.log(math.pi * scale)) / 2
        )
    return constants


@kernel
def _terms(
    matrix: Floats,
    weight: float,
    constants: Floats,
    order: Ints,
    starts: Ints,
    is_measured: Bools,
    sets: Ints,
) -> Floats:
    """constant(c) − ½ c log|R_DD| − ½ (N + ess + c + 1) log|R_CC − R_CD R_DD⁻¹ R_DC|.

    C are the c measurements, and D the contrasts. Both determinants come from one Cholesky factor,
    with D first. It is kept from set to set as far as their columns agree, which makes a set of m
    columns cost about O(m) in a whole table, and at most O(m³).
    """
    size = len(matrix)
    # factor[column] is that column's row below the first `reached[column]` members.
    factor, reached = np.empty((size, size)), np.zeros(size, np.int64)
    member, roots = np.full(size + 1, -1), np.empty(size)
    log_determinants = np.zeros(size + 1)
    result, work = np.zeros(len(sets)), 0
    for index, nodes in enumerate(sets):
        level = n_measured = 0
        for node in nodes_in(nodes):
            n_measured += node < len(order) and is_measured[node]
        if not n_measured:
            continue
        for node in order:
            if not has(nodes, node):
                continue
            for column in range(starts[node], starts[node + 1]):
                if member[level] != column:
                    work = heed_interrupts(work + size + level * (level - reached[column]))
                    pivot = _append(matrix, factor, reached, member, roots, column, level)
                    log_determinants[level + 1] = log_determinants[level] + math.log(pivot)
                level += 1
        of_contrasts = log_determinants[level - n_measured]
        of_residuals = log_determinants[level] - of_contrasts
        spread = n_measured * of_contrasts + (weight + n_measured + 1) * of_residuals
        result[index] = constants[n_measured] - spread / 2
    return result


@leaf_kernel
def _append(
    matrix: Floats,
    factor: Floats,
    reached: Ints,
    member: Ints,
    roots: Floats,
    column: int,
    level: int,
) -> float:
    """Make the column the member after the first `level`, and return what those leave of it."""
    for other in range(len(reached)):
        reached[other] = min(reached[other], level)
    own = factor[column]
    for step in range(reached[column], level):
        basis, entry = factor[member[step]], matrix[column, member[step]]
        for k in range(step):
            entry -= own[k] * basis[k]
        own[step] = entry / roots[step]
    pivot = matrix[column, column]
    for k in range(level):
        pivot -= own[k] * own[k]
    pivot = max(pivot, 1.0)  # the prior's share, which only rounding could eat into
    member[level], member[level + 1] = column, -1
    reached[column], roots[level] = level, math.sqrt(pivot)
    return pivot
