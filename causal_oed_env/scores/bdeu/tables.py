"""Tables of conditional probabilities, drawn from the BDeu posterior or fitted.

A small table has a row for each setting of the parents. A large one has a row for each setting
that the data hold, and then some rows from the prior, which all other settings share by a hash.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.batch import Families
from causal_oed_env.graphs.bits import nodes_in
from causal_oed_env.graphs.hashing import scramble
from causal_oed_env.scores.bdeu.log_gamma import n_settings
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel, leaf_kernel
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.interrupts import heed_interrupts

_SMALL = 128  # the most rows of a small table, and the shared rows of a large one
_MOST_CELLS = 2**26  # of all tables together


class CellLayout(NamedTuple):
    """Where the cells of K tables lie, end to end."""

    arities: Ints  # (V,)
    nodes: Ints
    parents: Ints
    starts: Ints  # (K + 1,)
    spans: Ints  # (K, 2) a large table's part of `seen`; −1 for a small one
    seen: Ints  # sorted labels of the settings that the data hold


def draw_tables(
    patterns: Patterns,
    arities: Ints,
    ess: float,
    families: Families,
    rng: np.random.Generator | None,
) -> tuple[CellLayout, Floats]:
    """One table of log probabilities for each entry of `families`: with no `rng`, the mean."""
    settings = n_settings(arities, families.parents)
    layout = _layout(patterns, arities, families, settings)
    shapes = _shapes(layout, patterns, ess / (settings * arities[families.nodes]))
    logs = np.log(shapes) if rng is None else log_gamma_draws(shapes, rng)
    _normalise(layout, logs)
    return layout, logs


def log_gamma_draws(shapes: Floats, rng: np.random.Generator) -> Floats:
    """A gamma draw of a tiny shape underflows, but its log does not."""
    return np.log(rng.standard_gamma(shapes + 1)) - rng.standard_exponential(shapes.shape) / shapes


def _layout(patterns: Patterns, arities: Ints, families: Families, settings: Floats) -> CellLayout:
    spans, seen, n_seen = np.full((len(settings), 2), -1), [np.zeros(0, np.int64)], 0
    labels = np.empty(patterns.states.shape[1], np.int64)
    large = np.unique(families.parents[settings > _SMALL])
    for place, parents in enumerate(large):
        _label(labels, arities, large, place, patterns.states, True)
        seen.append(np.unique(labels))
        spans[families.parents == parents] = n_seen, n_seen + len(seen[-1])
        n_seen += len(seen[-1])
    n_rows = np.where(settings > _SMALL, spans[:, 1] - spans[:, 0] + _SMALL, settings).astype(int)
    starts = np.concatenate([[0], np.cumsum(n_rows * arities[families.nodes])])
    if starts[-1] > _MOST_CELLS:
        raise CausalOEDError(
            f"The tables of these models have {starts[-1]:,} cells, and the limit is "
            f"{_MOST_CELLS:,}. Lower n_models, merge states, or use Prior(max_parents=...)."
        )
    return CellLayout(arities.copy(), *families, starts, spans, np.concatenate(seen))


@leaf_kernel
def _label(
    labels: Ints, arities: Ints, sets: Masks, place: int, states: Ints, is_large: bool
) -> None:
    """Number each column's setting of one of the sets. An odd base loses no parent by overflow."""
    for k in range(len(labels)):
        labels[k] = 0
    for parent in nodes_in(sets[place]):
        base, own = 257 if is_large else arities[parent], states[parent]
        for k in range(len(labels)):
            labels[k] = labels[k] * base + own[k]


@kernel
def find_table_rows(rows: Ints, layout: CellLayout, table: int, states: Ints) -> None:
    """For each column of the states [node, column], where its row starts within the table."""
    first, last = layout.spans[table, 0], layout.spans[table, 1]
    _label(rows, layout.arities, layout.parents, table, states, first >= 0)
    if first >= 0:
        seen = layout.seen[first:last]
        for k, label in enumerate(rows):
            place = np.searchsorted(seen, label)
            is_seen = place < len(seen) and seen[place] == label
            rows[k] = place if is_seen else len(seen) + scramble(label) % _SMALL
    arity = layout.arities[layout.nodes[table]]
    for k in range(len(rows)):
        rows[k] *= arity


@leaf_kernel
def repeats_family(nodes: Ints, parents: Ints, table: int) -> bool:
    return table > 0 and nodes[table] == nodes[table - 1] and parents[table] == parents[table - 1]


@kernel
def _shapes(layout: CellLayout, patterns: Patterns, pseudocounts: Floats) -> Floats:
    """The parameters of the Dirichlet posteriors."""
    shapes, starts = np.empty(layout.starts[-1]), layout.starts
    rows, work = np.empty(patterns.states.shape[1], np.int64), 0
    for table, node in enumerate(layout.nodes):
        own = shapes[starts[table] : starts[table + 1]]
        if repeats_family(layout.nodes, layout.parents, table):
            for cell in range(len(own)):
                own[cell] = shapes[starts[table - 1] + cell]
            continue
        work = heed_interrupts(work + len(rows) + len(own))
        find_table_rows(rows, layout, table, patterns.states)
        own[:] = pseudocounts[table]
        states, counts = patterns.states[node], patterns.counts[patterns.counter_of[node]]
        for k, row in enumerate(rows):
            own[np.uint32(row + states[k])] += counts[k]
    return shapes


@kernel
def _normalise(layout: CellLayout, logs: Floats) -> None:
    for table, node in enumerate(layout.nodes):
        arity = layout.arities[node]
        for start in range(layout.starts[table], layout.starts[table + 1], arity):
            normalise_logs(logs[start : start + arity])


@leaf_kernel
def normalise_logs(logs: Floats) -> None:
    """Shift them so that their exponentials sum to 1."""
    largest, total = -np.inf, 0.0
    for entry in logs:
        largest = max(largest, entry)
    for entry in logs:
        total += 1.0 if entry == largest else math.exp(entry - largest)
    log_total = math.log(total)
    for state in range(len(logs)):
        logs[state] = logs[state] - largest - log_total
