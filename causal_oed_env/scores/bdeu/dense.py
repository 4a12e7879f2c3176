"""The BDeu score of every family, from full tables of counts. It suits few nodes with few states.

As in `margins`, the term of a set S is t(S) = Σ lgamma(a + n) − lgamma(a) over its cells. Here the
empty cells are kept, so the work is the same whatever the rows, and it can run in lanes. In the
table of a set, its lowest node varies fastest.
"""

import math

import numpy as np

from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.lanes import any_lane, float_type, take, where

_MOST_NODES = 12
_MOST_CELLS_A_SET = 256  # on average. Beyond that so many are empty that patterns are quicker


def suits_dense_tables(arities: Ints) -> bool:
    n_cells = math.prod(arity + 1 for arity in arities.tolist())
    return len(arities) <= _MOST_NODES and n_cells <= _MOST_CELLS_A_SET << len(arities)


def dense_counts(patterns: Patterns, arities: Ints) -> Ints:
    """The patterns' counts as [counter, cell]."""
    return _spread(patterns.states, patterns.counts, arities)


@kernel
def _spread(states: Ints, counts: Ints, arities: Ints) -> Ints:
    result = np.zeros((len(counts), arities.prod()), np.int64)
    for pattern in range(counts.shape[1]):
        cell = 0
        for node in range(len(arities) - 1, -1, -1):
            cell = cell * arities[node] + states[node, pattern]
        for counter in range(len(counts)):
            result[counter, cell] = counts[counter, pattern]
    return result


@kernel
def dense_scores(
    counts: Ints,
    counter_of: Ints,
    arities: Ints,
    kind_of: Ints,
    pseudocounts: Floats,
    lookup: Floats,
) -> Floats:
    """[parents, node]: t(parents ∪ {node}) − t(parents), in the node's counter.

    O(counters × Π (states + 1)), which is 3^V a counter for binary nodes.
    """
    n_nodes, n_sets = len(arities), len(kind_of)
    table, terms = (
        np.empty((n_sets, n_nodes), float_type(counts)),
        np.empty(n_sets, float_type(counts)),
    )
    for parents in range(n_sets):
        for node in range(n_nodes):
            table[parents, node] = -np.inf
    for counter in range(len(counts)):
        _sum_all_sets(terms, counts[counter], arities, kind_of, pseudocounts, lookup)
        for node in range(n_nodes):
            is_its_own = counter_of[node] == counter
            if any_lane(is_its_own):
                for others in range(n_sets // 2):
                    parents = np.uint64(others + (others >> node << node))
                    score = terms[parents | np.uint64(1 << node)] - terms[parents]
                    table[parents, node] = where(is_its_own, score, table[parents, node])
    return table


@kernel
def _sum_all_sets(
    terms: Floats, counts: Ints, arities: Ints, kind_of: Ints, pseudocounts: Floats, lookup: Floats
) -> None:
    """Go through the sets downwards. Each sums its lowest absent node out of an earlier table.

    That is the latest table whose own lowest absent node is the next one, so V + 1 are kept.
    """
    n_nodes, width = len(arities), lookup.shape[1]
    tables, sizes = (
        np.empty((n_nodes + 1, len(counts)), counts.dtype),
        np.empty(n_nodes + 1, np.int64),
    )
    for cell in range(len(counts)):
        tables[n_nodes, cell] = counts[cell]
    sizes[n_nodes] = len(counts)
    for members in range(len(terms) - 1, -1, -1):
        node, stride = 0, 1
        while members >> node & 1:
            node, stride = node + 1, stride * arities[node]
        if node < n_nodes:
            source = node + 1
            while members >> source & 1:
                source += 1
            sizes[node] = sizes[source] // arities[node]
            _sum_out(tables, source, node, sizes[node], stride, arities[node])
        kind, total = kind_of[members], 0.0
        row = lookup[kind]
        for cell in range(sizes[node]):
            count = tables[node, np.uint64(cell)]
            if any_lane(count >= width):
                large = math.lgamma(pseudocounts[kind] + count) - math.lgamma(pseudocounts[kind])
                total += where(count >= width, large, take(row, min(count, width - 1)))
            else:
                total += take(row, count)
        terms[members] = total


@kernel
def _sum_out(tables: Ints, source: int, target: int, size: int, stride: int, arity: int) -> None:
    first = within = 0
    for cell in range(size):
        count = tables[source, np.uint64(first)]
        if arity == 2:
            count += tables[source, np.uint64(first + stride)]
        else:
            for state in range(1, arity):
                count += tables[source, np.uint64(first + state * stride)]
        tables[target, np.uint64(cell)] = count
        within = 0 if within + 1 == stride else within + 1
        first += 1 if within else 1 + (arity - 1) * stride
