"""Rows simulated from the BGe posterior, and how well each family would predict them.

A row is a linear map of (1, noise), so a factor of the rows is that map applied to the noise's.
"""

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.graphs.node_sets import MAX_TABLE_NODES
from causal_oed_env.scores.bge.factors import absorb, bge_scores
from causal_oed_env.scores.bge.large_predictive import large_predictive
from causal_oed_env.scores.bge.worlds import draw_parameters, noise_factors, setting_of
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.support.arrays import IS_COMPILED, Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


def bge_predictive(
    factors: Floats, units: tuple[Floats, ...], ess: float, simulation: Simulation
) -> Floats:
    """As `Likelihood.predictive_scores`."""
    families, worlds, pending, candidates, rng = simulation
    slopes, spreads = draw_parameters(factors, families.parents[worlds], rng)
    nodes = np.arange(len(factors))
    if len(nodes) > MAX_TABLE_NODES and IS_COMPILED:
        found = large_predictive(factors, units, ess, simulation, slopes, spreads)
        if found is not None:
            return found

    def added(experiment: Experiment, noise: Floats) -> tuple[Floats, Ints]:
        """A factor of the rows in each world, and the nodes that they count for."""
        own_slopes, own_spreads = slopes.copy(), spreads.copy()
        for node, value in zip(experiment.targets, experiment.values, strict=True):
            mean, spread = setting_of(factors, units, node, value)
            own_slopes[:, node + 1] = 0.0
            own_slopes[:, node + 1, 0], own_spreads[:, node + 1] = mean, spread
        maps = np.linalg.inv(np.eye(len(nodes) + 1) - own_slopes) * own_spreads[:, None, :]
        return (maps @ noise).swapaxes(1, 2).copy(), np.delete(nodes, list(experiment.targets))

    def draw_noise(n_rows: int) -> Floats:
        return noise_factors(len(worlds), len(nodes), n_rows, rng)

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
