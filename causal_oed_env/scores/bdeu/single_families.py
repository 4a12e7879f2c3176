"""BDeu scores of chosen parent sets, for problems whose whole table would not fit."""

import numpy as np

from causal_oed_env.graphs.bits import highest_first
from causal_oed_env.graphs.node_sets import largest_size
from causal_oed_env.scores.bdeu.log_gamma import LogGamma, family_terms, log_rising
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


def bdeu_scores(patterns: Patterns, arities: Ints, ess: float, node: int, parents: Ints) -> Floats:
    """O(patterns) a set, where neighbours among `parents` share their highest bits."""
    counts = patterns.counts[patterns.counter_of[node]]
    terms, kinds = family_terms(arities, ess, np.full(len(parents), node), parents)
    return _scores(patterns.states, counts, arities.copy(), node, parents, terms, kinds)


@kernel
def _scores(
    states: Ints, counts: Ints, arities: Ints, node: int, sets: Ints, terms: LogGamma, kinds: Ints
) -> Floats:
    n_levels, n_patterns = largest_size(sets, len(states)) + 1, states.shape[1]
    # Level k numbers each pattern's setting of the first k parents, and serves the next set too.
    rows = np.zeros((n_levels, n_patterns), np.uint32)
    n_rows, member = np.ones(n_levels, np.int64), np.full(n_levels, -1)
    scratch = np.zeros((n_patterns + 1) * arities.max(), np.uint32)
    result, work = np.empty(len(sets)), 0
    for index, parents in enumerate(sets):
        level = 0
        for parent in highest_first(parents):
            if member[level] != parent:
                member[level], member[level + 1] = parent, -1
                n_rows[level + 1] = split_settings(
                    rows[level],
                    n_rows[level],
                    states[parent],
                    arities[parent],
                    rows[level + 1],
                    scratch,
                )
                work = heed_interrupts(work + n_patterns + n_rows[level] * arities[parent])
            level += 1
        own, arity = states[node], np.uint32(arities[node])
        for pattern, row in enumerate(rows[level]):
            scratch[row * arity + own[pattern]] += counts[pattern]
        result[index] = _sum_and_clear(
            scratch, n_rows[level], arities[node], terms, kinds[index, 0], kinds[index, 1]
        )
        work = heed_interrupts(work + n_patterns + n_rows[level] * arities[node])
    return result


@kernel
def split_settings(
    rows: Ints, n_rows: int, states: Ints, arity: int, finer: Ints, scratch: Ints
) -> int:
    """Number the settings with one parent more; only those that occur, once most cannot."""
    for pattern in range(len(rows)):
        finer[pattern] = rows[pattern] * np.uint32(arity) + states[pattern]
    if n_rows * arity <= len(rows):
        return n_rows * arity
    n_seen = 0
    for pattern, row in enumerate(finer):
        if scratch[row] == 0:
            scratch[row] = n_seen = n_seen + 1
        finer[pattern] = scratch[row] - 1
    scratch[: n_rows * arity] = 0
    return n_seen


@kernel
def _sum_and_clear(
    counts: Ints, n_rows: int, arity: int, terms: LogGamma, of_cell: int, of_row: int
) -> float:
    total, (pseudocounts, lookup) = 0.0, terms
    for row in range(n_rows):
        in_row = 0
        for cell in range(row * arity, (row + 1) * arity):
            total += log_rising(pseudocounts, lookup, of_cell, counts[cell])
            in_row, counts[cell] = in_row + counts[cell], 0
        total -= log_rising(pseudocounts, lookup, of_row, in_row)
    return total
