"""The BDeu term of every set of nodes, from full tables of counts, for few nodes and states.

The terms are those of `scores.bdeu.margins`, summed in another order. Here the empty cells are
kept, so the work is the same whatever the rows, and each environment can have a lane. In the table
of a set, its highest node varies fastest.
"""

import math

import numpy as np

from causal_oed_env.scores.bdeu.log_gamma import sum_log_rising
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.lanes import any_lane, float_type

_MOST_CELLS_A_SET = 256  # on average. Beyond that so many are empty that patterns are quicker


def suits_dense_tables(arities: Ints) -> bool:
    return math.prod(arity + 1 for arity in arities.tolist()) <= _MOST_CELLS_A_SET << len(arities)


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
        kind, cells = kind_of[members], tables[node, : n_runs * runs[node]]
        terms[members] = sum_log_rising(cells, pseudocounts[kind], lookup[kind], may_pass_lookup)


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
