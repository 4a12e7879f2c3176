"""BDeu scores of a parent set with each other node added, all from one pass over the rows."""

import numpy as np

from causal_oed_env.graphs.bits import highest_first
from causal_oed_env.scores.bdeu.log_gamma import LogGamma, log_rising, n_settings, shared_terms
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.scores.bdeu.single_families import split_settings
from causal_oed_env.support.arrays import IS_COMPILED, Floats, Ints, Masks, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import LANES, as_lanes

_MOST_CELLS, _MOST_STATES = 2**25, 12  # of a table; and of a node, on average


def indicators_of(patterns: Patterns, arities: Ints) -> Ints | None:
    """[pattern, state of any node]: 1 for those that it has. None if that would not pay."""
    n_patterns, n_states = patterns.states.shape[1], int(arities.sum())
    is_large = n_patterns * n_states * arities.max() > _MOST_CELLS or arities.mean() > _MOST_STATES
    if is_large or not IS_COMPILED:
        return None
    kind = np.uint16 if patterns.counts[0].sum() < 2**16 else np.uint32  # that of the counts
    indicators = np.zeros((n_patterns, -(-n_states // 32) * 32), kind)  # for whole vectors
    indicators[np.arange(n_patterns), patterns.states + (arities.cumsum() - arities)[:, None]] = 1
    return indicators


def bdeu_extensions(
    patterns: Patterns, indicators: Ints, arities: Ints, ess: float, node: int, bases: Masks
) -> Floats:
    """[base, other]. The entries of the node and of the base's own members mean nothing."""
    distinct, arity_of = np.unique(arities, return_inverse=True)
    settings = n_settings(arities, bases)[:, None] * distinct
    terms, kinds = shared_terms(np.stack([settings * arities[node], settings], axis=1), ess)
    counts, layout = patterns.counts[patterns.counter_of[node]], (arities.copy(), arity_of)
    return _scores(patterns.states, counts, indicators, *layout, node, bases, terms, kinds)


@kernel
def _scores(
    states: Ints,
    counts: Ints,
    indicators: Ints,
    arities: Ints,
    arity_of: Ints,
    node: int,
    bases: Masks,
    terms: LogGamma,
    kinds: Ints,
) -> Floats:
    """Adding a pattern's row of indicators to its cell counts it for all other nodes at once."""
    (n_patterns, width), arity, own = indicators.shape, arities[node], states[node]
    rows, result = np.empty(n_patterns, np.uint32), np.zeros((len(bases), len(arities)))
    scratch = np.zeros((n_patterns + 1) * arities.max(), np.uint32)
    table, n_vectors = np.zeros((0, width), indicators.dtype), width * indicators.itemsize // 64
    vectors = as_lanes(indicators.view(np.int64).reshape(n_patterns, n_vectors, LANES))
    owners, sums, work = np.repeat(np.arange(len(arities)), arities), np.empty(width), 0
    of_cell, of_row = np.empty(len(owners), np.uint32), np.empty(len(owners), np.uint32)
    for index, parents in enumerate(bases):
        rows[:], n_rows = 0, 1
        for parent in highest_first(parents):
            n_rows = split_settings(rows, n_rows, states[parent], arities[parent], rows, scratch)
        if n_rows * arity >= len(table):
            table = np.zeros((2 * n_rows * arity + 1, width), indicators.dtype)
        cells = as_lanes(table.view(np.int64).reshape(len(table), n_vectors, LANES))
        _count(cells, scratch, rows, own, arity, counts, vectors)
        for state, owner in enumerate(owners):
            of_cell[state] = kinds[index, 0, arity_of[owner]]
            of_row[state] = kinds[index, 1, arity_of[owner]]
        _sum_and_clear(sums, table, scratch, n_rows, arity, terms, of_cell, of_row)
        for state, owner in enumerate(owners):
            result[index, owner] += sums[state]
        work = heed_interrupts(work + width * (n_patterns // 8 + n_rows * arity))
    return result


@leaf_kernel
def _count(
    table: Ints, totals: Ints, rows: Ints, own: Ints, arity: int, weights: Ints, indicators: Ints
) -> None:
    """Several counts share each word. None overflows, so they can be added as one number."""
    for pattern, weight in enumerate(weights):
        cell = np.uint32(rows[pattern] * arity + own[pattern])
        totals[cell] += weight
        for part in range(np.uint32(table.shape[1])):
            table[cell, part] += indicators[np.uint32(pattern), part] * np.int64(weight)


@leaf_kernel
def _sum_and_clear(
    sums: Floats,
    table: Ints,
    totals: Ints,
    n_rows: int,
    arity: int,
    terms: LogGamma,
    of_cell: Ints,
    of_row: Ints,
) -> None:
    """The table's last row is room for adding up."""
    (pseudocounts, lookup), in_row = terms, table[-1]
    sums[:] = 0.0
    for row in range(n_rows):
        n_seen = 0
        for cell in range(row * arity, (row + 1) * arity):
            if totals[cell]:
                n_seen, totals[cell], counts = n_seen + 1, 0, table[cell]
                for state, kind in enumerate(of_cell):
                    sums[state] += log_rising(pseudocounts, lookup, kind, counts[state])
                for state in range(len(counts)):
                    in_row[state] += counts[state]
                    counts[state] = 0
        if n_seen:
            for state, kind in enumerate(of_row):
                sums[state] -= log_rising(pseudocounts, lookup, kind, in_row[state])
            in_row[:] = 0
