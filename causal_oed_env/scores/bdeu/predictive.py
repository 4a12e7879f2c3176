"""Rows simulated from the BDeu posterior, and how well each family would predict them."""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.batch import Families
from causal_oed_env.graphs.bits import has, nodes_in, none_like, only
from causal_oed_env.graphs.hashing import first_alike
from causal_oed_env.graphs.masks import closure, topological_order
from causal_oed_env.scores.bdeu.log_gamma import family_terms, log_rising, n_settings
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.support.arrays import Bools, Floats, Ints, Masks, kernel
from causal_oed_env.support.errors import warn
from causal_oed_env.support.interrupts import heed_interrupts

_FREE, _RANDOM = -2, -1
_MOST_CELLS = 2**14  # beyond this, settings of the parents share rows of the table


class _Tables(NamedTuple):
    """The counts of F families end to end. A row holds a count for each state, then their sum."""

    nodes: Ints
    parents: Ints
    arities: Ints
    n_rows: Ints
    starts: Ints
    kinds: Ints  # (F, 2) which pseudocount a cell has, and which a row
    pseudocounts: Floats
    lookup: Floats


def bdeu_predictive(
    patterns: Patterns, arities: Ints, ess: float, simulation: Simulation
) -> Floats:
    """As `Likelihood.predictive_scores`."""
    families, worlds, pending, candidates, rng = simulation
    tables = _tables(families, arities, ess)
    counts = _count_patterns(tables, patterns)
    experiments = [*pending, *candidates]
    settings = np.full((len(experiments), len(arities)), _FREE)
    for setting, each in zip(settings, experiments, strict=True):
        setting[list(each.targets)] = [_RANDOM if value is None else value for value in each.values]
    sizes = np.array([each.n_rows for each in experiments])
    _warn_if_shared(tables, worlds, patterns.states.shape[1] + sizes.max())
    streams = rng.spawn(len(worlds))
    return np.array(
        [
            _scores_in_world(tables, counts, world, settings, sizes, len(pending), stream)
            for world, stream in zip(worlds, streams, strict=True)
        ]
    )


def table_rows(families: Families, arities: Ints) -> Ints:
    """The rows that each family's table gets: one for each setting of its parents, if they fit."""
    most = _MOST_CELLS // arities[families.nodes] - 1
    return np.minimum(n_settings(arities, families.parents), most).astype(int)


def _warn_if_shared(tables: _Tables, worlds: Ints, n_rows: int) -> None:
    """Sharing does no harm while few rows meet in a table."""
    is_shared = tables.n_rows < n_settings(tables.arities, tables.parents)
    if (is_shared & (tables.n_rows < 20 * n_rows))[worlds].any(axis=1).mean() > 0.05:
        warn(
            f"Some likely families have tables of more than {_MOST_CELLS:,} cells, which the "
            "simulation folds together. The scores of lookahead may be off by more than their "
            "errors. Use fewer states, Prior(max_parents=...), or the agent 'mec'."
        )


def _tables(families: Families, arities: Ints, ess: float) -> _Tables:
    n_states, n_rows = arities[families.nodes], table_rows(families, arities)
    starts = np.concatenate([[0], np.cumsum(n_rows * (n_states + 1))])
    terms, kinds = family_terms(arities, ess, *families)
    return _Tables(*families, arities.copy(), n_rows, starts, kinds, *terms)


@kernel
def _count_patterns(tables: _Tables, patterns: Patterns) -> Ints:
    counts = np.zeros(tables.starts[-1], np.int64)
    rows, work = np.empty(patterns.states.shape[1], np.uint32), 0
    for family, node in enumerate(tables.nodes):
        work = heed_interrupts(work + len(rows))
        _find_rows(rows, tables, family, patterns.states)
        _add(
            counts,
            tables,
            family,
            rows,
            patterns.states[node],
            patterns.counts[patterns.counter_of[node]],
        )
    return counts


@kernel
def _scores_in_world(
    tables: _Tables,
    counts: Ints,
    world: Ints,
    settings: Ints,
    sizes: Ints,
    n_pending: int,
    rng: np.random.Generator,
) -> Floats:
    """[candidate, family] in one world, given as its families. The candidates share their noise."""
    boundaries, graph = _draw_tables(tables, counts, world, rng), tables.parents[world]
    order, ancestors = topological_order(graph), closure(graph.reshape(1, -1))[0]
    counts, after_pending = counts.copy(), np.zeros(len(tables.nodes))
    everything = np.ones(len(tables.nodes), np.bool_)
    for experiment in range(n_pending):
        noise = rng.random((len(world), sizes[experiment]))
        states = np.zeros(noise.shape, np.uint8)
        _simulate(states, order, tables, boundaries, world, settings[experiment], noise)
        after_pending += _predict(tables, counts, states, settings[experiment], everything, True)

    result = np.empty((len(sizes) - n_pending, len(tables.nodes)))
    noise = rng.random((len(world), sizes.max()))
    observed = np.zeros(noise.shape, np.uint8)
    nothing = np.full(len(world), _FREE)
    _simulate(observed, order, tables, boundaries, world, nothing, noise)
    # A family that a candidate leaves alone sees the same rows as if nothing were set.
    unmoved, n_unmoved, work = after_pending, -1, 0
    for experiment in range(n_pending, len(sizes)):
        work = heed_interrupts(work + len(counts) + sizes[experiment] * len(tables.nodes))
        setting, states = settings[experiment], observed[:, : sizes[experiment]].copy()
        if sizes[experiment] != n_unmoved:
            unmoved = _predict(tables, counts, states, nothing, everything, False)
            n_unmoved = sizes[experiment]
        downstream, is_moved = _moved_by(setting, order, ancestors, tables)
        _simulate(states, downstream, tables, boundaries, world, setting, noise)
        moved = _predict(tables, counts, states, setting, is_moved, False)
        result[experiment - n_pending] = np.where(is_moved, moved, unmoved)
    return result + after_pending


@kernel
def _moved_by(setting: Ints, order: Ints, ancestors: Masks, tables: _Tables) -> tuple[Ints, Bools]:
    """The targets and their descendants, in order; and for each family, whether it holds one."""
    moved = none_like(ancestors[0])
    for node in order:
        if setting[node] != _FREE or ancestors[node] & moved != 0:
            moved |= only(node, moved)
    is_moved = np.empty(len(tables.nodes), np.bool_)
    for family, node in enumerate(tables.nodes):
        is_moved[family] = has(moved, node) or tables.parents[family] & moved != 0
    return np.array([node for node in order if has(moved, node)], np.int64), is_moved


@kernel
def _draw_tables(tables: _Tables, counts: Ints, world: Ints, rng: np.random.Generator) -> Floats:
    """Running sums of Dirichlet rows, for the world's families only and in the counts' layout."""
    boundaries = np.empty(len(counts))
    for node, family in enumerate(world):
        arity, pseudocount = tables.arities[node], tables.pseudocounts[tables.kinds[family, 0]]
        logs = np.empty(arity)
        for start in range(tables.starts[family], tables.starts[family + 1], arity + 1):
            for state in range(arity):
                # A gamma of tiny shape underflows, so draw its log from one of shape + 1.
                shape = pseudocount + counts[start + state]
                logs[state] = math.log(rng.standard_gamma(shape + 1)) - rng.exponential() / shape
            sums = np.cumsum(np.exp(logs - logs.max()))
            boundaries[start : start + arity] = sums / sums[-1]
    return boundaries


@kernel
def _simulate(
    states: Ints,
    nodes: Ints,
    tables: _Tables,
    boundaries: Floats,
    world: Ints,
    setting: Ints,
    noise: Floats,
) -> None:
    """Fill in these nodes of the states [node, row], in turn, under one experiment."""
    rows, work = np.empty(states.shape[1], np.uint32), 0
    for node in nodes:
        states[node] = 0
        if setting[node] == _FREE:
            _find_rows(rows, tables, world[node], states)
            for state in range(tables.arities[node] - 1):
                work = heed_interrupts(work + len(rows))
                for k, row in enumerate(rows):
                    states[node, k] += noise[node, k] >= boundaries[np.uint32(row + state)]
        else:
            for k in range(len(rows)):
                drawn = int(noise[node, k] * tables.arities[node])
                states[node, k] = drawn if setting[node] == _RANDOM else setting[node]


@kernel
def _predict(
    tables: _Tables, counts: Ints, states: Ints, setting: Ints, wanted: Bools, keep: bool
) -> Floats:
    """The rows' log probability under each `wanted` family; with `keep`, they join the counts."""
    distinct, repeats = _distinct(states)
    result, added = np.zeros(len(tables.nodes)), np.zeros_like(counts)
    rows, work = np.empty(len(repeats), np.uint32), 0
    for family, node in enumerate(tables.nodes):
        work = heed_interrupts(work + len(rows))
        if wanted[family] and setting[node] == _FREE:
            _find_rows(rows, tables, family, distinct)
            _add(added, tables, family, rows, distinct[node], repeats)
            result[family] = _log_predictive(tables, family, counts, added)
    if keep:
        counts += added
    return result


@kernel
def _distinct(states: Ints) -> tuple[Ints, Ints]:
    """The distinct columns in any order, and how often each occurs. Quicker than sorting."""
    labels = np.zeros(states.shape[1], np.int64)
    for node in range(len(states)):
        for k in range(len(labels)):
            labels[k] = labels[k] * 257 + states[node, k]
    repeats = np.zeros(len(labels), np.uint32)
    for first in first_alike(labels):
        repeats[first] += 1
    kept = np.flatnonzero(repeats)
    distinct = np.empty((len(states), len(kept)), np.uint8)
    for node in range(len(states)):
        for k, column in enumerate(kept):
            distinct[node, k] = states[node, np.uint32(column)]
    return distinct, repeats[kept]


@kernel
def _find_rows(rows: Ints, tables: _Tables, family: int, states: Ints) -> None:
    """Where each column's row of the family's table starts."""
    rows[:], n_rows = 0, 1.0
    for parent in nodes_in(tables.parents[family]):
        arity, own = np.uint32(tables.arities[parent]), states[parent]
        n_rows *= arity
        for k in range(len(rows)):
            rows[k] = rows[k] * arity + own[k]
    if n_rows > tables.n_rows[family]:
        for k in range(len(rows)):
            rows[k] %= tables.n_rows[family]
    start, width = (
        np.uint32(tables.starts[family]),
        np.uint32(tables.arities[tables.nodes[family]] + 1),
    )
    for k in range(len(rows)):
        rows[k] = start + rows[k] * width


@kernel
def _add(
    counts: Ints, tables: _Tables, family: int, rows: Ints, states: Ints, repeats: Ints
) -> None:
    arity = np.uint32(tables.arities[tables.nodes[family]])
    for k, row in enumerate(rows):
        counts[row + states[k]] += repeats[k]
        counts[row + arity] += repeats[k]


@kernel
def _log_predictive(tables: _Tables, family: int, counts: Ints, added: Ints) -> float:
    """The family's BDeu score with the added counts, less that without them."""
    arity, total = tables.arities[tables.nodes[family]], 0.0
    lookup, pseudocounts = tables.lookup, tables.pseudocounts
    of_cell, of_row = tables.kinds[family, 0], tables.kinds[family, 1]
    for start in range(tables.starts[family], tables.starts[family + 1], arity + 1):
        if added[np.uint32(start + arity)]:
            for state in range(arity + 1):
                cell, kind = np.uint32(start + state), of_cell if state < arity else of_row
                change = log_rising(pseudocounts, lookup, kind, counts[cell] + added[cell])
                change -= log_rising(pseudocounts, lookup, kind, counts[cell])
                total += change if state < arity else -change
    return total
