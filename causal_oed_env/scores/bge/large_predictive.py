"""`bge_predictive` for large networks, whose factors would take too long to score."""

from functools import partial

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.scores.bge.updates import gram_scores, quick_scores, suits_gram
from causal_oed_env.scores.bge.worlds import noise_factors, setting_of
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel
from causal_oed_env.support.lanes import LANES, as_lanes


def large_predictive(
    factors: Floats,
    units: tuple[Floats, ...],
    ess: float,
    simulation: Simulation,
    slopes: Floats,
    spreads: Floats,
) -> Floats | None:
    """From Gram matrices, for eight worlds at a time. None if they are too coarse.

    Setting nodes moves the rows along those nodes' effects, so a world needs only one inverse.
    """
    families, worlds, pending, candidates, rng = simulation
    n_nodes, grams = len(factors), factors.swapaxes(1, 2) @ factors
    effects = np.linalg.inv(np.eye(n_nodes + 1) - slopes)
    starts = np.searchsorted(families.nodes, np.arange(n_nodes + 1))

    def draw(n_rows: int) -> tuple[Floats, Floats]:
        noise = noise_factors(len(worlds), n_nodes, n_rows, rng)[..., : max(n_rows, 1)]
        return noise, effects @ (spreads[:, :, None] * noise)

    def added(experiment: Experiment, noise: Floats, observed: Floats) -> Floats:
        """[world, column, column]."""
        own, rows = np.array(experiment.targets, int) + 1, observed
        if len(own):
            settings = map(
                partial(setting_of, factors, units), experiment.targets, experiment.values
            )
            means, scales = np.array([*settings]).T[:, :, None]
            gaps = means * noise[:, :1] + scales * noise[:, own] - observed[:, own]
            rows = observed + effects[:, :, own] @ np.linalg.solve(effects[:, own][:, :, own], gaps)
        return rows @ rows.swapaxes(1, 2)

    earlier = [added(each, *draw(each.n_rows)) for each in pending]
    shared = {n_rows: draw(n_rows) for n_rows in sorted({each.n_rows for each in candidates})}
    after = np.empty((len(worlds), len(candidates), len(families.nodes)))
    for index, candidate in enumerate(candidates):
        parts = np.array([*earlier, added(candidate, *shared[candidate.n_rows])])
        largest = np.diagonal(parts, axis1=2, axis2=3).max(axis=1).sum(axis=0)
        if not suits_gram(np.diagonal(grams, axis1=1, axis2=2) + largest, ess):
            return None
        counts_for = np.ones((n_nodes, len(parts)))
        for place, each in enumerate([*pending, candidate]):
            counts_for[list(each.targets), place] = 0
        kinds, kind_of = np.unique(counts_for, axis=0, return_inverse=True)
        sums = np.tensordot(kinds, parts, 1)
        _fill_scores(after[:, index], grams, sums, kind_of.ravel(), ess, starts, families.parents)
    for node, own in enumerate(map(slice, starts, starts[1:])):
        after[..., own] -= quick_scores(
            factors[node], grams[node], ess, node, families.parents[own]
        )
    return after


@kernel
def _fill_scores(
    result: Floats,
    grams: Floats,
    added: Floats,
    kind_of: Ints,
    ess: float,
    starts: Ints,
    parents: Masks,
) -> None:
    """[world, family], where each node's Gram matrix gains its kind of `added` [kind, world]."""
    n_kinds, n_worlds, size, _ = added.shape
    group, scores = np.empty((n_kinds, size, size, LANES)), np.empty((len(parents), LANES))
    for first in range(0, n_worlds, LANES):
        for kind, row, column, lane in np.ndindex(group.shape):
            group[kind, row, column, lane] = added[
                kind, min(first + lane, n_worlds - 1), row, column
            ]
        for node, kind in enumerate(kind_of):
            own, weight = (
                slice(starts[node], starts[node + 1]),
                grams[node, 0, 0] + group[kind, 0, 0, 0],
            )
            more, out = as_lanes(group)[kind], as_lanes(scores)[own]
            gram_scores(grams[node], more, weight, ess, node, parents[own], out)
        for lane in range(min(LANES, n_worlds - first)):
            for family in range(len(parents)):
                result[first + lane, family] = scores[family, lane]
