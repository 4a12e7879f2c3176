"""Rows simulated from the BGe posterior, and how well each family would predict them.

A row is a linear map of (1, noise), so a factor of the rows is that map applied to the noise's.
"""

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.graphs.node_sets import members
from causal_oed_env.scores.bge.factors import absorb, bge_scores
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


def bge_predictive(
    factors: Floats, units: tuple[Floats, ...], ess: float, simulation: Simulation
) -> Floats:
    """As `Likelihood.predictive_scores`."""
    families, worlds, pending, candidates, rng = simulation
    slopes, spreads = _draw_parameters(factors, families.parents[worlds], rng)
    nodes = np.arange(len(factors))

    def added(experiment: Experiment, noise: Floats) -> tuple[Floats, Ints]:
        """A factor of the rows in each world, and the nodes that they count for."""
        own_slopes, own_spreads = slopes.copy(), spreads.copy()
        for node, value in zip(experiment.targets, experiment.values, strict=True):
            mean, spread = moments_of(factors[node], node + 1)
            if value is not None:
                mean, spread = (value - units[0][node]) / units[1][node], 0.0
            own_slopes[:, node + 1] = 0.0
            own_slopes[:, node + 1, 0], own_spreads[:, node + 1] = mean, spread
        maps = np.linalg.inv(np.eye(len(nodes) + 1) - own_slopes) * own_spreads[:, None, :]
        return (maps @ noise).swapaxes(1, 2).copy(), np.delete(nodes, list(experiment.targets))

    def draw_noise(n_rows: int) -> Floats:
        return _noise_factors(len(worlds), len(nodes), n_rows, rng)

    known = np.repeat(factors[None], len(worlds), axis=0)
    for experiment in pending:
        rows, unset = added(experiment, draw_noise(experiment.n_rows))
        for own, own_rows in zip(known, rows, strict=True):
            absorb(own, unset, own_rows)
    shared = {n_rows: draw_noise(n_rows) for n_rows in sorted({each.n_rows for each in candidates})}
    after = [
        _scores(known, *added(each, shared[each.n_rows]), ess, *families) for each in candidates
    ]
    before = _scores(factors[None], factors[:1], nodes[:0], ess, *families)
    return np.stack(after, axis=1) - before


def moments_of(factor: Floats, column: int) -> tuple[float, float]:
    """A node's mean and standard deviation so far, from which a random value is drawn."""
    return factor[0, column] / factor[0, 0], np.linalg.norm(factor[1:, column]) / factor[0, 0]


def _draw_parameters(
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


def _noise_factors(n_worlds: int, n_nodes: int, n_rows: int, rng: np.random.Generator) -> Floats:
    """Transposed factors of n rows of (1, noise), by Bartlett's decomposition. O(V²) for any n."""
    size = n_nodes + 1
    factors = np.tril(rng.standard_normal((n_worlds, size, size)), -1)
    degrees = np.maximum(n_rows - np.arange(size), 1)
    factors[:, range(size), range(size)] = np.sqrt(rng.chisquare(degrees, (n_worlds, size)))
    factors[:, 0, 0] = np.sqrt(n_rows)
    factors[:, :, n_rows:] = 0
    return factors


@kernel
def _scores(
    known: Floats, added: Floats, unset: Ints, ess: float, nodes: Ints, parents: Ints
) -> Floats:
    """[world, family]. The families come node by node."""
    result = np.empty((len(known), len(nodes)))
    starts = np.searchsorted(nodes, np.arange(known.shape[1] + 1))
    work = 0
    for world in range(len(known)):
        work = heed_interrupts(work + len(nodes) * known.shape[1])
        for node in range(known.shape[1]):
            own, factor = slice(starts[node], starts[node + 1]), known[world, node]
            if (unset == node).any():
                factor = np.concatenate((factor, added[world]))
            result[world, own] = bge_scores(factor, ess, node, parents[own])
    return result
