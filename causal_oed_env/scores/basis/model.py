"""The model: a regression on a few fixed functions of each parent, with a conjugate prior.

In the nodes' units, y = β₀ + Σ_parents β_p · φ(x_p) + σ ε, where ε is standard normal and φ is
`basis`. Given σ, each coefficient is normal with mean 0 and variance σ² / precision, and
σ² = squares / χ²(degrees). A *design* has a column of ones, and then φ of every node in turn.
"""

from typing import NamedTuple

import numpy as np

from causal_oed_env.support.arrays import Floats

BUMP_CENTERS = np.linspace(-2, 2, 4)
BASIS_SIZE = 1 + len(BUMP_CENTERS)


class RegressionPrior(NamedTuple):
    """The normal-inverse-gamma prior of every family."""

    precision: float
    degrees: float
    squares: float

    @classmethod
    def worth(cls, ess: float) -> "RegressionPrior":
        """Every part grows with `ess`, as it would with so many rows."""
        return cls(ess / 20, ess, ess / 4)


def basis(values: Floats) -> Floats:
    """Along a new last axis: the value itself, and then a bump of width 1 about each center."""
    bumps = np.exp(-0.5 * np.square(values[..., None] - BUMP_CENTERS))
    return np.concatenate([values[..., None], bumps], axis=-1)


def design_of(values: Floats) -> Floats:
    """From [row, node] to [row, column]."""
    return np.column_stack([np.ones(len(values)), basis(values).reshape(len(values), -1)])


def own_column(node: int) -> int:
    """Where a design holds the node's value. Its bumps follow."""
    return 1 + BASIS_SIZE * node


def input_columns(parents: int, n_nodes: int) -> list[int]:
    """The columns on which a node with this mask of parents is regressed."""
    starts = [own_column(node) for node in range(n_nodes) if parents >> node & 1]
    return [0, *(start + each for start in starts for each in range(BASIS_SIZE))]
