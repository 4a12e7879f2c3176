"""BGe scores from a Gram matrix, whose row 0 is the intercept and row i + 1 node i."""

import math

import numpy as np

from causal_oed_env.support.arrays import Floats, Ints, kernel


def prior_gram(n_nodes: int, ess: float) -> Floats:
    return np.diag([ess] + [ess**2 / (ess + 1)] * n_nodes)


@kernel
def bge_scores(gram: Floats, ess: float, node: int, sets: Ints) -> Floats:
    """log w = c(N, k) − ½ log|R_PP| − ½ (N + ess + k + 2) log(R_ii − R_iP R_PP⁻¹ R_Pi).

    The Cholesky factor of the k parents is kept from set to set, as far as their highest bits
    agree. O(k²) for each parent that differs.
    """
    size, n_rows = len(gram), gram[0, 0] - ess
    constants = np.full(size, np.nan)
    factor, member = np.empty((size, size)), np.full(size + 1, -1)
    child, residual, log_root = np.empty(size), np.empty(size), np.zeros(size)
    member[0], factor[0, 0] = 0, math.sqrt(gram[0, 0])
    child[0] = gram[0, node + 1] / factor[0, 0]
    residual[0] = gram[node + 1, node + 1] - child[0] ** 2
    result = np.empty(len(sets))
    for index, parents in enumerate(sets):
        level = 0
        for row in range(size - 1, 0, -1):
            if parents >> row - 1 & 1:
                level += 1
                if member[level] != row:
                    member[level], member[level + 1] = row, -1
                    child[level] = _extend(factor, gram, member, level, child, node + 1)
                    residual[level] = residual[level - 1] - child[level] ** 2
                    log_root[level] = log_root[level - 1] + math.log(factor[level, level])
        if math.isnan(constants[level]):
            constants[level] = _constant(n_rows, ess, level)
        degrees = n_rows + ess + level + 2
        result[index] = constants[level] - log_root[level] - degrees / 2 * math.log(residual[level])
    return result


@kernel
def _extend(
    factor: Floats, gram: Floats, member: Ints, level: int, child: Floats, own: int
) -> float:
    """Fill in the factor's row `level`, and return the child's entry in that column."""
    for column in range(level + 1):
        value = gram[member[level], member[column]]
        for k in range(column):
            value -= factor[level, k] * factor[column, k]
        factor[level, column] = (
            value / factor[column, column] if column < level else math.sqrt(value)
        )
    value = gram[own, member[level]]
    for k in range(level):
        value -= child[k] * factor[level, k]
    return value / factor[level, level]


@kernel
def _constant(n_rows: float, ess: float, n_parents: int) -> float:
    degrees = ess + n_parents + 2
    return (
        math.lgamma((n_rows + degrees) / 2)
        - math.lgamma(degrees / 2)
        + (math.log(ess / (n_rows + ess)) - n_rows * math.log(math.pi)) / 2
        + (degrees + n_parents) / 2 * math.log(ess**2 / (ess + 1))
    )
