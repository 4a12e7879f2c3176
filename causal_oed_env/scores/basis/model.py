"""The model: a regression on a few fixed functions of each parent, with a conjugate prior.

In the nodes' units, y = β₀ + Σ_parents β_p · φ(x_p) + ε, where φ is `basis` and ε is normal with
variance v. Given v, each coefficient is normal with mean 0 and variance v / precision, and
v = squares / χ²(degrees). A *design* has a column of ones, and then φ of every node in turn.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from causal_oed_env.graphs.node_sets import members
from causal_oed_env.support.arrays import Floats, Ints

_Nodes = TypeVar("_Nodes", int, Ints)

_KNOTS = np.array([-1.8, -0.6, 0.6, 1.8])
BASIS_SIZE = 1 + len(_KNOTS)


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
    """From [..., row] to [..., function, row]: the value itself, and then a bend at each knot.

    A bend is the multiquadric √(1 + (x − knot)²), less its value at 0. Unlike Gaussian bumps, these
    let a curve go on with its own slope at either end, where experiments and outliers put rows.
    """
    values, knots = values[..., None, :], _KNOTS[:, None]
    bends = np.sqrt(1 + np.square(values - knots)) - np.sqrt(1 + np.square(knots))
    return np.concatenate([values, bends], axis=-2)


def design_of(values: Floats) -> Floats:
    """From [..., node, row] to [..., column, row]."""
    *others, n_nodes, n_rows = values.shape
    columns = basis(values).reshape(*others, n_nodes * BASIS_SIZE, n_rows)
    return np.concatenate([np.ones((*others, 1, n_rows)), columns], axis=-2)


def own_column(node: _Nodes) -> _Nodes:
    """Where a design holds the node's value. Its bends follow."""
    return 1 + BASIS_SIZE * node


def input_columns(parents: int, n_nodes: int) -> list[int]:
    """The columns on which a node with this mask of parents is regressed."""
    starts = map(own_column, members(parents, n_nodes))
    return [0, *(start + each for start in starts for each in range(BASIS_SIZE))]
