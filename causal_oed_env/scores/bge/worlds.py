"""What simulating BGe's worlds needs: their parameters, their noise, and the nodes that are set."""

import numpy as np

from causal_oed_env.graphs.node_sets import members
from causal_oed_env.support.arrays import Floats, Ints


def setting_of(
    factors: Floats, units: tuple[Floats, ...], node: int, value: float | None
) -> tuple[float, float]:
    """The mean and the spread of a node that is set."""
    if value is None:
        return moments_of(factors[node], node + 1)
    return (value - units[0][node]) / units[1][node], 0.0


def moments_of(factor: Floats, column: int) -> tuple[float, float]:
    """A node's mean and standard deviation so far, from which a random value is drawn."""
    return factor[0, column] / factor[0, 0], np.linalg.norm(factor[1:, column]) / factor[0, 0]


def draw_parameters(
    factors: Floats, graphs: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Slopes [world, child, parent] and noise [world, child], by Bayesian regression.

    Both count the intercept as node 0.
    """
    size = len(factors) + 1
    slopes, spreads = np.zeros((len(graphs), size, size)), np.ones((len(graphs), size))
    for node, factor in enumerate(factors):
        for parents in np.unique(graphs[:, node]):
            alike = np.flatnonzero(graphs[:, node] == parents)
            columns = np.array([-1, *members(parents, size - 1)]) + 1
            own = np.linalg.qr(factor[:, [*columns, node + 1]], "r")
            own *= np.sign(np.diag(own))[:, None]
            degrees = factor[0, 0] ** 2 + len(columns) + 1
            spread = own[-1, -1] / np.sqrt(rng.chisquare(degrees, len(alike)))
            draws = own[:-1, -1:] + spread * rng.standard_normal((len(columns), len(alike)))
            slopes[alike, node + 1, columns[:, None]] = np.linalg.solve(own[:-1, :-1], draws)
            spreads[alike, node + 1] = spread
    return slopes, spreads


def noise_factors(n_worlds: int, n_nodes: int, n_rows: int, rng: np.random.Generator) -> Floats:
    """Transposed factors of n rows of (1, noise), by Bartlett's decomposition. O(V²) for any n."""
    size = n_nodes + 1
    factors = np.tril(rng.standard_normal((n_worlds, size, size)), -1)
    degrees = np.maximum(n_rows - np.arange(size), 1)
    factors[:, range(size), range(size)] = np.sqrt(rng.chisquare(degrees, (n_worlds, size)))
    factors[:, 0, 0] = np.sqrt(n_rows)
    factors[:, :, n_rows:] = 0
    return factors
