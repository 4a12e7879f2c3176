"""Rows simulated from the BGe posterior, and how well each family would predict them.

A row is a linear map of (1, noise), so its Gram matrix is that map applied to the noise's.
"""

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.scores.bge.gram import bge_scores
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.support.arrays import Floats, Ints, kernel


def bge_predictive(
    grams: Floats, units: tuple[Floats, ...], ess: float, simulation: Simulation
) -> Floats:
    """As `Likelihood.predictive_scores`."""
    families, worlds, pending, candidates, rng = simulation
    slopes, spreads = _draw_parameters(grams, ess, families.parents[worlds], rng)

    def added(experiment: Experiment, noise: Floats) -> tuple[Floats, Floats]:
        """The rows' Gram matrix in each world, and 1 for each node that they count for."""
        own_slopes, own_spreads, counts = slopes.copy(), spreads.copy(), np.ones(len(grams))
        for node, value in zip(experiment.targets, experiment.values, strict=True):
            mean, spread = _moments(grams[node], node + 1)
            if value is not None:
                mean, spread = (value - units[0][node]) / units[1][node], 0.0
            own_slopes[:, node + 1], counts[node] = 0.0, 0.0
            own_slopes[:, node + 1, 0], own_spreads[:, node + 1] = mean, spread
        maps = np.linalg.inv(np.eye(len(grams) + 1) - own_slopes) * own_spreads[:, None, :]
        return maps @ noise @ maps.swapaxes(1, 2), counts

    def draw_noise(n_rows: int) -> Floats:
        return _noise_grams(len(worlds), len(grams), n_rows, rng)

    known = np.repeat(grams[None], len(worlds), axis=0)
    for experiment in pending:
        gram, counts = added(experiment, draw_noise(experiment.n_rows))
        known += gram[:, None] * counts[:, None, None]
    shared = {n_rows: draw_noise(n_rows) for n_rows in sorted({each.n_rows for each in candidates})}
    after = [
        _scores(known, *added(each, shared[each.n_rows]), ess, *families) for each in candidates
    ]
    before = _scores(grams[None], np.zeros_like(grams[:1]), np.zeros(len(grams)), ess, *families)
    return np.stack(after, axis=1) - before


def _moments(gram: Floats, row: int) -> tuple[float, float]:
    """A node's mean and standard deviation so far, from which a random value is drawn."""
    mean = gram[0, row] / gram[0, 0]
    return mean, np.sqrt(gram[row, row] / gram[0, 0] - mean**2)


def _draw_parameters(
    grams: Floats, ess: float, graphs: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Slopes [world, child row, parent row] and noise [world, row], by Bayesian regression."""
    size = len(grams) + 1
    slopes, spreads = np.zeros((len(graphs), size, size)), np.ones((len(graphs), size))
    for node, gram in enumerate(grams):
        for parents in np.unique(graphs[:, node]):
            alike = np.flatnonzero(graphs[:, node] == parents)
            rows = np.flatnonzero([1, *(parents >> np.arange(size - 1) & 1)])
            factor = np.linalg.cholesky(gram[np.ix_([*rows, node + 1], [*rows, node + 1])])
            spread = factor[-1, -1] / np.sqrt(rng.chisquare(gram[0, 0] + len(rows) + 1, len(alike)))
            draws = factor[-1, :-1, None] + spread * rng.standard_normal((len(rows), len(alike)))
            slopes[alike, node + 1, rows[:, None]] = np.linalg.solve(factor[:-1, :-1].T, draws)
            spreads[alike, node + 1] = spread
    return slopes, spreads


def _noise_grams(n_worlds: int, n_nodes: int, n_rows: int, rng: np.random.Generator) -> Floats:
    """Gram matrices of n rows of (1, noise), by Bartlett's decomposition. O(V³) for any n."""
    size = n_nodes + 1
    factors = np.tril(rng.standard_normal((n_worlds, size, size)), -1)
    degrees = np.maximum(n_rows - np.arange(size), 1)
    factors[:, range(size), range(size)] = np.sqrt(rng.chisquare(degrees, (n_worlds, size)))
    factors[:, 0, 0] = np.sqrt(n_rows)
    factors[:, :, n_rows:] = 0
    return factors @ factors.swapaxes(1, 2)


@kernel
def _scores(
    known: Floats, added: Floats, counts: Floats, ess: float, nodes: Ints, parents: Ints
) -> Floats:
    """[world, family]. The families come node by node."""
    result = np.empty((len(known), len(nodes)))
    starts = np.searchsorted(nodes, np.arange(len(counts) + 1))
    for world in range(len(known)):
        for node in range(len(counts)):
            own = slice(starts[node], starts[node + 1])
            gram = known[world, node] + counts[node] * added[world]
            result[world, own] = bge_scores(gram, ess, node, parents[own])
    return result
