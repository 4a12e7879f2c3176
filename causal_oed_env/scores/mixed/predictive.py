"""Rows simulated from the posterior of mixed nodes, and how they would change each score."""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.data.experiment import MAX_VALUES, NOT_SET, Experiment, value_array
from causal_oed_env.graphs.batch import Families
from causal_oed_env.graphs.masks import topological_order
from causal_oed_env.graphs.node_sets import members
from causal_oed_env.scores.bge.factors import prior_scale
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.scores.mixed.columns import contrasts
from causal_oed_env.scores.mixed.mechanisms import draw_category, draw_measurement
from causal_oed_env.scores.mixed.tally import Tally
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

_FARTHEST = 1e4  # in spreads. The squares of larger values would drown the noise in rounding


def mixed_predictive(tally: Tally, units: tuple[Floats, ...], simulation: Simulation) -> Floats:
    """As `Likelihood.predictive_scores`, in the units of the rows so far."""
    families, worlds, pending, candidates, rng = simulation
    experiments = [*pending, *candidates]
    sizes = np.array([each.n_rows for each in experiments])
    if sizes.sum() * (len(tally.columns) + len(units[0])) > MAX_VALUES // 2:
        raise CausalOEDError(
            f"Looking ahead would simulate {sizes.sum():,} mixed rows at once, which is too many. "
            "Lower the rows of an experiment, or use the agent 'mec'."
        )
    set_to = np.repeat(_settings(tally, units, experiments), sizes, axis=0)
    n_pending, starts = sizes[: len(pending)].sum(), sizes.cumsum() - sizes
    # The candidates share their noise, so that they differ by less chance.
    noise_rows = np.arange(len(set_to))
    noise_rows[n_pending:] -= np.repeat(starts - n_pending, sizes)[n_pending:]
    is_set, changes = set_to != NOT_SET, np.empty((len(worlds), len(candidates), len(families[0])))
    for change, world in zip(changes, worlds, strict=True):
        values = _simulate(tally, families.parents[world], set_to, noise_rows, rng)
        known = tally.with_rows(values[:n_pending], is_set[:n_pending]) if n_pending else tally
        for index, start in enumerate(starts[len(pending) :]):
            own = slice(start, start + candidates[index].n_rows)
            change[index] = _scores(known.with_rows(values[own], is_set[own]), families)
    return changes - _scores(tally, families)


def _settings(tally: Tally, units: tuple[Floats, ...], experiments: Sequence[Experiment]) -> Floats:
    """Each experiment's `value_array`, with its measurements standardised."""
    (center, unit), measured = units, tally.columns.measurements
    set_to = np.array([value_array(each, len(center)) for each in experiments])
    set_to[:, measured] = (set_to[:, measured] - center[measured]) / unit[measured]
    for experiment, setting in zip(experiments, set_to, strict=True):
        if (np.abs(setting[setting != NOT_SET]) > _FARTHEST).any():
            raise CausalOEDError(
                f"{experiment.name!r} lies too far from the rows so far to be simulated. Choose a "
                "value nearer to them, or use the agent 'mec'."
            )
    return set_to


def _simulate(
    tally: Tally, graph: Ints, set_to: Floats, noise_rows: Ints, rng: np.random.Generator
) -> Floats:
    """The rows [row, node] of all experiments, under one draw of the graph's mechanisms."""
    columns, n_draws = tally.columns, noise_rows.max(initial=0) + 1
    values, coded = np.zeros(set_to.shape), np.zeros((len(set_to), len(columns)))
    for node in topological_order(graph).tolist():
        parents, arity = np.array(members(graph[node], len(graph)), int), columns.arities[node]
        own, aim = slice(columns.starts[node], columns.starts[node + 1]), set_to[:, node]
        natural: np.ndarray
        if arity:
            noise = rng.random(n_draws)[noise_rows]
            natural = draw_category(tally, node, parents, values, coded, noise, rng)
            at_random = np.floor(noise * arity)
        else:
            noise = rng.standard_normal(n_draws)[noise_rows]
            natural = draw_measurement(tally, node, parents, coded, noise, rng)
            mean, spread = _moments(tally, node)
            at_random = mean + spread * noise
        column = np.where(aim == NOT_SET, natural, np.where(np.isnan(aim), at_random, aim))
        values[:, node] = column
        coded[:, own] = contrasts(arity)[column.astype(int)] if arity else column[:, None]
    return values


def _moments(tally: Tally, node: int) -> tuple[float, float]:
    """A measurement's mean and spread where it was not set, from which a random value is drawn."""
    (n_rows, center, matrix), own = tally.scatters[node], tally.columns.starts[node]
    return center[own], np.sqrt(matrix[own, own] * prior_scale(tally.ess) / (n_rows + tally.ess))


def _scores(tally: Tally, families: Families) -> Floats:
    scores = np.empty(len(families.nodes))
    for node in np.unique(families.nodes).tolist():
        own = families.nodes == node
        scores[own] = tally.of(node, families.parents[own])
    return scores
