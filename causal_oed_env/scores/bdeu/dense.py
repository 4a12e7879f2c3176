"""The BDeu term of every set of nodes, from full tables of counts, for few nodes and states.

As in `margins`, the term of a set S is t(S) = Σ lgamma(a + n) − lgamma(a) over its cells. Here the
empty cells are kept, so the work is the same whatever the rows, and it can run in lanes. In the
table of a set, its highest node varies fastest.
"""

import math

import numba
import numpy as np

from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.lanes import (
    LANES,
    any_lane,
    as_lanes,
    as_numbers,
    float_type,
    take,
    where,
)

_MOST_NODES = 12
_MOST_CELLS_A_SET = 256  # on average. Beyond that so many are empty that patterns are quicker


def suits_dense_tables(arities: Ints) -> bool:
    n_cells = math.prod(arity + 1 for arity in arities.tolist())
    is_small = len(arities) <= _MOST_NODES and n_cells <= _MOST_CELLS_A_SET << len(arities)
    return is_small and not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


@kernel
def dense_terms(
    states: Ints, counts: Ints, arities: Ints, kind_of: Ints, pseudocounts: Floats, lookup: Floats
) -> Floats:
    """t(S) as an array [S, counter], from the fields of `Patterns`. Each counter has a lane."""
    n_counters, terms = len(counts), np.empty((len(kind_of), len(counts)))
    for first in range(0, n_counters, LANES):
        n_lanes = min(LANES, n_counters - first)
        cells = np.zeros((arities.prod(), LANES), np.int64)
        for pattern in range(counts.shape[1]):
            cell = 0
            for node in range(len(arities)):
                cell = cell * arities[node] + states[node, pattern]
            for lane in range(n_lanes):
                cells[cell, lane] = counts[first + lane, pattern]
        sums = as_numbers(terms_in_lanes(as_lanes(cells), arities, kind_of, pseudocounts, lookup))
        for members in range(len(terms)):
            for lane in range(n_lanes):
                terms[members, first + lane] = sums[members, lane]
    return terms


@kernel
def terms_in_lanes(
    counts: Ints, arities: Ints, kind_of: Ints, pseudocounts: Floats, lookup: Floats
) -> Floats:
    """t(S) for every set, from the table of all nodes. O(Π (states + 1)): 3^V for binary nodes.

    It goes through the sets downwards. Each sums its lowest absent node out of an earlier table:
    the latest whose own lowest absent node is this set's next one. So V + 1 tables are kept.
    """
    n_nodes, n_cells, n_rows = len(arities), len(counts), 0
    tables = np.empty((n_nodes + 1, n_cells), counts.dtype)
    for cell in range(n_cells):
        tables[n_nodes, cell] = counts[cell]
        n_rows += counts[cell]
    terms, runs = np.empty(len(kind_of), float_type(counts)), np.ones(n_nodes + 1, np.int64)
    may_pass_lookup = any_lane(n_rows >= lookup.shape[1])
    _walk(terms, tables, runs, arities, kind_of, pseudocounts, lookup, may_pass_lookup)
    return terms


@leaf_kernel
def _walk(
    terms: Floats,
    tables: Ints,
    runs: Ints,
    arities: Ints,
    kind_of: Ints,
    pseudocounts: Floats,
    lookup: Floats,
    may_pass_lookup: bool,
) -> None:
    """`runs[node]` is the number of joint states of the higher nodes in the table `node`."""
    n_nodes = len(arities)
    for members in range(len(terms) - 1, -1, -1):
        node, n_runs = 0, 1
        while members >> node & 1:
            node, n_runs = node + 1, n_runs * arities[node]
        if node < n_nodes:
            source, run = node + 1, 1
            while members >> source & 1:
                source, run = source + 1, run * arities[source]
            runs[node] = run * runs[source]
            _sum_out(tables[source], tables[node], n_runs, arities[node], runs[node])
        kind, cells, total = kind_of[members], tables[node, : n_runs * runs[node]], 0.0
        if may_pass_lookup:
            total = _sum_with_large_counts(cells, pseudocounts[kind], lookup[kind])
        else:
            row = lookup[kind]
            for cell in range(len(cells)):
                total += take(row, cells[cell])
        terms[members] = total


@leaf_kernel
def _sum_out(source: Ints, target: Ints, n_runs: int, arity: int, run: int) -> None:
    """Sum [n_runs, arity, run] over its middle axis."""
    for block in range(n_runs):
        into, first = np.uint64(block * run), np.uint64(block * run * arity)
        if arity == 2:
            for k in range(np.uint64(run)):
                target[into + k] = source[first + k] + source[first + np.uint64(run) + k]
            continue
        for k in range(np.uint64(run)):
            count = 0
            for state in range(arity):
                count += source[first + np.uint64(state * run) + k]
            target[into + k] = count


@leaf_kernel
def _sum_with_large_counts(cells: Ints, pseudocount: float, row: Floats) -> float:
    total = 0.0
    for cell in range(len(cells)):
        count = cells[cell]
        term = take(row, min(count, len(row) - 1))
        if any_lane(count >= len(row)):
            computed = math.lgamma(pseudocount + count) - math.lgamma(pseudocount)
            term = where(count >= len(row), computed, term)
        total += term
    return total
