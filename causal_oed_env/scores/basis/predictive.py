"""Rows simulated from the posterior of the basis score, and how well each family predicts them.

Eight candidates are scored at a time, one in each lane.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from causal_oed_env.data.experiment import NOT_SET, Experiment, value_array
from causal_oed_env.graphs.bits import has, only
from causal_oed_env.scores.additive import AdditiveGaussian
from causal_oed_env.scores.basis.draws import FARTHEST_VALUE, basis_models
from causal_oed_env.scores.basis.families import basis_scores
from causal_oed_env.scores.basis.model import BASIS_SIZE, RegressionPrior, design_of, own_column
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import LANES, as_lanes

_MOST_ENTRIES = 2**20  # of the Gram matrices, or the designs, that are held at once


def basis_predictive(
    grams: Floats, units: tuple[Floats, ...], prior: RegressionPrior, simulation: Simulation
) -> Floats:
    """As `Likelihood.predictive_scores`."""
    families, worlds, pending, candidates, rng = simulation
    starts = np.searchsorted(families.nodes, np.arange(len(grams) + 1))
    sets = np.split(families.parents, starts[1:-1])
    before = [basis_scores(gram, prior, node, sets[node]) for node, gram in enumerate(grams)]
    padded = [*candidates, *[candidates[0]] * (-len(candidates) % LANES)]
    counts_for = (
        _counts_for(padded, len(grams)).reshape(-1, LANES, len(grams)).swapaxes(1, 2).copy()
    )
    at_once, after = max(1, _MOST_ENTRIES // (len(padded) * grams[0].size)), []
    for start in range(0, len(worlds), at_once):
        graphs = families.parents[worlds[start : start + at_once]]
        models = basis_models(grams, units, prior, graphs, rng)
        known = np.repeat(grams[None], len(graphs), axis=0)
        for experiment, is_free in zip(pending, _counts_for(pending, len(grams)), strict=True):
            for values, _ in _simulated_rows(models, [experiment], rng):
                design = design_of(values[0].swapaxes(1, 2))
                known[:, is_free] += (design @ design.swapaxes(1, 2))[:, None]
        added = _grams_in_lanes(models, padded, rng)
        after.append(_scores_with(known, added, counts_for * 1.0, prior, starts, families.parents))
    by_candidate = np.concatenate(after).swapaxes(2, 3).reshape(len(worlds), len(padded), -1)
    return by_candidate[:, : len(candidates)] - np.concatenate(before)


def _counts_for(experiments: Sequence[Experiment], n_nodes: int) -> np.ndarray:
    """[experiment, node], true if it leaves the node alone."""
    values = [value_array(each, n_nodes) for each in experiments]
    return np.reshape(values, (-1, n_nodes)) == NOT_SET


def _simulated_rows(
    models: AdditiveGaussian, experiments: Sequence[Experiment], rng: np.random.Generator
) -> Iterator[tuple[Floats, np.ndarray]]:
    """Some rows at a time, in units [experiment, world, row, node]; and which of them each has."""
    (n_worlds, n_nodes), (center, unit) = models.mechanisms.members.shape, models.units
    sizes = np.array([each.n_rows for each in experiments])
    at_once = max(1, _MOST_ENTRIES // (len(sizes) * n_worlds * own_column(n_nodes)))
    for start in range(0, sizes.max(), at_once):
        rows = np.arange(start, min(start + at_once, sizes.max()))
        values = (models.simulate(experiments, models.draw_noise(len(rows), rng)) - center) / unit
        yield values.clip(-FARTHEST_VALUE, FARTHEST_VALUE), rows < sizes[:, None]


def _grams_in_lanes(
    models: AdditiveGaussian, experiments: Sequence[Experiment], rng: np.random.Generator
) -> Floats:
    """[world, group, column, column, lane]."""
    (n_worlds, n_nodes), n_groups = models.mechanisms.members.shape, len(experiments) // LANES
    size = own_column(n_nodes)
    grams = np.zeros((n_worlds * n_groups, size, size, LANES))
    for values, has_row in _simulated_rows(models, experiments, rng):
        by_lane = values.reshape(n_groups, LANES, n_worlds, -1, n_nodes).transpose(2, 0, 4, 3, 1)
        design = design_of(by_lane.reshape(n_worlds, n_groups, n_nodes, -1))
        if not has_row.all():
            design *= has_row.reshape(n_groups, LANES, -1).swapaxes(1, 2).reshape(n_groups, 1, -1)
        _add_products(grams, np.ascontiguousarray(design).reshape(len(grams), size, -1, LANES))
    return grams.reshape(n_worlds, n_groups, size, size, LANES)


@kernel
def _add_products(grams: Floats, designs: Floats) -> None:
    """grams[k] += designs[k] @ designs[k].T, lane by lane."""
    sums, columns = as_lanes(grams), as_lanes(designs)
    for k in range(len(sums)):
        for one in range(sums.shape[1]):
            for other in range(one + 1):
                total = sums[k, one, other]
                for row in range(columns.shape[2]):
                    total += columns[k, one, row] * columns[k, other, row]
                sums[k, one, other] = sums[k, other, one] = total


@kernel
def _scores_with(
    known: Floats,
    added: Floats,
    counts_for: Floats,
    prior: RegressionPrior,
    starts: Ints,
    parents: Ints,
) -> Floats:
    """[world, group, family, lane], once a candidate's Gram matrix is added to each node's."""
    (n_worlds, n_nodes, size, _), n_groups = known.shape, added.shape[1]
    result = np.empty((n_worlds, n_groups, len(parents), LANES))
    scores, further, weights = as_lanes(result), as_lanes(added), as_lanes(counts_for)
    gram, work = np.empty((size, size), further.dtype), 0
    for world, group, node in np.ndindex(n_worlds, n_groups, n_nodes):
        sets, used = parents[starts[node] : starts[node + 1]], only(node, parents[0])
        for mask in sets:
            used |= mask
        columns = [c for c in range(size) if c == 0 or has(used, (c - 1) // BASIS_SIZE)]
        work = heed_interrupts(work + len(columns) * (len(columns) + len(sets)))
        old, new, weight = known[world, node], further[world, group], weights[group, node]
        for one in columns:
            for other in columns:
                gram[one, other] = old[one, other] + weight * new[one, other]
        for index, score in enumerate(basis_scores(gram, prior, node, sets)):
            scores[world, group, starts[node] + index] = score
    return result
