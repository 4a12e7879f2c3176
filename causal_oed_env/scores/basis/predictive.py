"""Rows simulated from the posterior of the basis score, and how well each family predicts them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.experiment import NOT_SET, Experiment, value_array
from causal_oed_env.graphs.masks import to_adjacency
from causal_oed_env.graphs.order import parents_first
from causal_oed_env.scores.basis.families import basis_scores
from causal_oed_env.scores.basis.model import (
    BASIS_SIZE,
    RegressionPrior,
    basis,
    input_columns,
    own_column,
)
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import LANES, as_lanes

_MOST_ENTRIES = 2**20  # of the designs that are held at once
_FARTHEST = 1e6  # in units. With hardly any row, the prior's long tails could overflow.


class _World(NamedTuple):
    order: Ints
    coefficients: Floats  # [node, column]
    spreads: Floats


class _Settings(NamedTuple):
    """Some experiments. A node that is set is normal, with a spread of 0 if its value is given."""

    n_rows: Ints
    is_set: np.ndarray  # [experiment, node], like the next two
    means: Floats
    spreads: Floats


def basis_predictive(
    grams: Floats, units: tuple[Floats, ...], prior: RegressionPrior, simulation: Simulation
) -> Floats:
    """As `Likelihood.predictive_scores`."""
    families, worlds, pending, candidates, rng = simulation
    n_nodes = len(grams)
    starts = np.searchsorted(families.nodes, np.arange(n_nodes + 1))
    sets = np.split(families.parents, starts[1:-1])
    before = np.concatenate([basis_scores(grams[n], prior, n, sets[n]) for n in range(n_nodes)])
    padded = [*candidates, *candidates[:1] * (-len(candidates) % LANES)]
    tried = _settings(padded, grams, units)
    counts_for = _in_lanes(1.0 - tried.is_set)
    chosen = [_settings([each], grams, units) for each in pending]
    after = np.empty((len(worlds), len(padded), len(before)))
    for index, world in enumerate(_draw_worlds(grams, prior, families.parents[worlds], rng)):
        known = grams
        for each in chosen:
            known = known + _simulated_grams(world, each, rng) * ~each.is_set[0, :, None, None]
        added = _in_lanes(_simulated_grams(world, tried, rng))
        scores = _scores_with(known, added, counts_for, prior, starts, families.parents)
        after[index] = scores.swapaxes(1, 2).reshape(len(padded), -1)
    return after[:, : len(candidates)] - before


def _settings(
    experiments: Sequence[Experiment], grams: Floats, units: tuple[Floats, ...]
) -> _Settings:
    """A random value has the node's mean and spread so far, with one row's worth of 0 and 1."""
    nodes = np.arange(len(grams))
    own = 1 + BASIS_SIZE * nodes
    n_rows = grams[:, 0, 0] + 1
    mean = grams[nodes, 0, own] / n_rows
    spread = np.sqrt((grams[nodes, own, own] + 1) / n_rows - mean**2)
    values = np.array([value_array(each, len(nodes)) for each in experiments])
    is_given = np.isfinite(values)
    return _Settings(
        np.array([each.n_rows for each in experiments]),
        values != NOT_SET,
        np.where(is_given, (values - units[0]) / units[1], mean),
        np.where(is_given, 0.0, spread),
    )


def _draw_worlds(
    grams: Floats, prior: RegressionPrior, graphs: Ints, rng: np.random.Generator
) -> list[_World]:
    """Each graph's parameters, from their normal-inverse-gamma posterior."""
    coefficients, spreads = np.zeros((len(graphs), *grams.shape[:2])), np.empty(graphs.shape)
    for node, gram in enumerate(grams):
        for parents in np.unique(graphs[:, node]).tolist():
            alike, inputs = (
                np.flatnonzero(graphs[:, node] == parents),
                input_columns(parents, len(grams)),
            )
            root = np.linalg.cholesky(
                gram[np.ix_(inputs, inputs)] + prior.precision * np.eye(len(inputs))
            )
            along = np.linalg.solve(root, gram[inputs, own_column(node)])
            squares = prior.squares + max(
                gram[own_column(node), own_column(node)] - along @ along, 0
            )
            chi_squares = rng.chisquare(prior.degrees + gram[0, 0], len(alike))
            spreads[alike, node] = spread = np.sqrt(squares / chi_squares.clip(1e-100))
            draws = along[:, None] + spread * rng.standard_normal((len(inputs), len(alike)))
            coefficients[alike[:, None], node, inputs] = np.linalg.solve(root.T, draws).T
    orders = [parents_first(each, ()) for each in to_adjacency(graphs)]
    return [*map(_World, orders, coefficients, spreads)]


def _simulated_grams(world: _World, settings: _Settings, rng: np.random.Generator) -> Floats:
    """[experiment, column, column]. The experiments share their noise, row by row."""
    (n_experiments, n_nodes), n_columns = settings.is_set.shape, world.coefficients.shape[1]
    grams = np.zeros((n_experiments, n_columns, n_columns))
    n_rows, at_once = settings.n_rows.max(), max(1, _MOST_ENTRIES // (n_experiments * n_columns))
    for start in range(0, n_rows, at_once):
        rows = np.arange(start, min(start + at_once, n_rows))
        noise = rng.standard_normal((n_nodes, len(rows)))
        design = np.zeros((n_experiments, len(rows), n_columns))
        design[..., 0] = 1
        for node in world.order:
            natural = design @ world.coefficients[node] + world.spreads[node] * noise[node]
            aim = settings.means[:, node, None] + settings.spreads[:, node, None] * noise[node]
            values = np.where(settings.is_set[:, node, None], aim, natural)
            design[..., own_column(node) : own_column(node + 1)] = basis(
                values.clip(-_FARTHEST, _FARTHEST)
            )
        design[rows >= settings.n_rows[:, None]] = 0
        grams += design.swapaxes(1, 2) @ design
    return grams


def _in_lanes(array: Floats) -> Floats:
    """From [experiment, ...] to [group, ..., lane]."""
    return np.ascontiguousarray(np.moveaxis(array.reshape(-1, LANES, *array.shape[1:]), 1, -1))


@kernel
def _scores_with(
    known: Floats,
    added: Floats,
    counts_for: Floats,
    prior: RegressionPrior,
    starts: Ints,
    parents: Ints,
) -> Floats:
    """[group, family, lane]: the scores once an experiment's Gram matrix is added to the known."""
    result = np.empty((len(added), len(parents), LANES))
    scores, further, weights = as_lanes(result), as_lanes(added), as_lanes(counts_for)
    gram, work = np.empty(known.shape[1:], further.dtype), 0
    for node in range(len(known)):
        sets, used = parents[starts[node] : starts[node + 1]], 1 << node
        for mask in sets:
            used |= mask
        columns = [c for c in range(len(gram)) if c == 0 or used >> (c - 1) // BASIS_SIZE & 1]
        for group in range(len(added)):
            work = heed_interrupts(work + len(columns) * (len(columns) + len(sets)))
            weight = weights[group, node]
            for row in columns:
                for column in columns:
                    gram[row, column] = (
                        known[node, row, column] + weight * further[group, row, column]
                    )
            for index, score in enumerate(basis_scores(gram, prior, node, sets)):
                scores[group, starts[node] + index] = score
    return result
