"""Small regressions, from the mean products of a 1 and the nodes. The 1 counts as node −1."""

import numpy as np

from causal_oed_env.prospects.forecast import with_last
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel


@kernel
def residual_weights(means: Floats, used: Ints) -> Floats:
    """The weights of the 1 and these nodes that leave what is new in the last of them."""
    basis = np.zeros((len(used) + 1, len(used) + 1))  # made orthogonal, one row after the other
    for row in range(len(basis)):
        basis[row, row] = 1.0
    for done in range(len(used)):
        size = product(means, used, basis[done], used[done - 1] if done else -1)
        for later in range(done + 1, len(basis)):
            slope = product(means, used, basis[done], used[later - 1]) / size
            for place in range(done + 1):
                basis[later, place] -= slope * basis[done, place]
    return basis[-1]


@leaf_kernel
def product(means: Floats, used: Ints, weights: Floats, node: int) -> float:
    """The mean product of the node and a weighted sum of the 1 and the `used` nodes."""
    total = weights[0] * means[0, node + 1]
    for place in range(len(used)):
        total += weights[place + 1] * means[used[place] + 1, node + 1]
    return total


@kernel
def unexplained(means: Floats, given: Ints, node: int) -> float:
    used = with_last(given, node)
    return product(means, used, residual_weights(means, used), node)


@kernel
def share_explained(means: Floats, used: Ints, node: int) -> float:
    """The squared correlation of the node and the last of the `used` ones, given the others."""
    weights = residual_weights(means, used)
    explained = product(means, used, weights, node) ** 2 / product(means, used, weights, used[-1])
    return min(max(explained / unexplained(means, used[:-1], node), 0.0), 1 - 1e-9)
