"""lgamma(a + n) − lgamma(a), worked out once for each pseudocount a and every small count n."""

import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.bits import nodes_in
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.lanes import any_lane, take, where

_MOST_LOOKUPS, _SHARED_SHAPE = 2**21, (2048, 1032)


class LogGamma(NamedTuple):
    pseudocounts: Floats  # (kinds,)
    lookup: Floats  # (kinds, small n)


def log_gamma_terms(n_cells: Floats, ess: float) -> tuple[LogGamma, Ints]:
    """The terms of tables with so many cells, and which kind of pseudocount each table has."""
    distinct, kinds = np.unique(n_cells, return_inverse=True)
    pseudocounts, width = ess / distinct, min(8192, _MOST_LOOKUPS // max(len(distinct), 1))
    lookup = np.array([_cached_row(each, width) for each in pseudocounts.tolist()])
    return LogGamma(pseudocounts, lookup.reshape(-1, width)), kinds.reshape(n_cells.shape)


class _SharedTerms(threading.local):
    """One table for the thousands of small calls of a search. Rows are only ever added to it."""

    def __init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self.kinds: dict[float, int] = {}
        self.terms = LogGamma(np.empty(_SHARED_SHAPE[0]), np.empty(_SHARED_SHAPE))


_shared = _SharedTerms()


def shared_terms(n_cells: Floats, ess: float) -> tuple[LogGamma, Ints]:
    """As `log_gamma_terms`, without making a table each time."""
    distinct, which = np.unique(ess / n_cells, return_inverse=True)
    if len(distinct) > _SHARED_SHAPE[0]:
        return log_gamma_terms(n_cells, ess)
    if len(_shared.kinds) + len(distinct) > _SHARED_SHAPE[0]:
        _shared.begin()
    kinds, terms = _shared.kinds, _shared.terms
    for each in distinct.tolist():
        if each not in kinds:
            terms.pseudocounts[len(kinds)] = each
            terms.lookup[len(kinds)] = _row(each, _SHARED_SHAPE[1])
            kinds[each] = len(kinds)
    return terms, np.array([kinds[each] for each in distinct.tolist()], int)[which]


def family_terms(arities: Ints, ess: float, nodes: Ints, parents: Ints) -> tuple[LogGamma, Ints]:
    """The terms of F families, with the kinds (F, 2) of their cells and of their rows."""
    settings = n_settings(arities, parents)
    return shared_terms(np.column_stack([settings * arities[nodes], settings]), ess)


def terms_of_all_sets(arities: Ints, ess: float) -> tuple[LogGamma, Ints]:
    """The terms of every set of nodes, with the kind of each."""
    return _terms_of_all_sets(tuple(arities.tolist()), ess)


@lru_cache(maxsize=4)
def _terms_of_all_sets(arities: tuple[int, ...], ess: float) -> tuple[LogGamma, Ints]:
    return log_gamma_terms(n_settings(np.array(arities), np.arange(1 << len(arities))), ess)


@kernel
def n_settings(arities: Ints, sets: Ints) -> Floats:
    """The number of joint states of each set of nodes."""
    result = np.ones(len(sets))
    for index, members in enumerate(sets):
        for node in nodes_in(members):
            result[index] *= arities[node] if node < len(arities) else 1
    return result


@kernel
def log_rising(pseudocounts: Floats, lookup: Floats, kind: int, count: int) -> float:
    if count < lookup.shape[1]:
        return lookup[np.uint32(kind), np.uint32(count)]
    return math.lgamma(pseudocounts[kind] + count) - math.lgamma(pseudocounts[kind])


@leaf_kernel
def sum_log_rising(counts: Ints, pseudocount: float, row: Floats, may_pass_row: bool) -> float:
    """`log_rising` summed over counts of one kind, whose look-up table is `row`. It takes lanes."""
    total = 0.0
    if not may_pass_row:
        for cell in range(len(counts)):
            total += take(row, counts[cell])
        return total
    for cell in range(len(counts)):
        count = counts[cell]
        term = take(row, min(count, len(row) - 1))
        if any_lane(count >= len(row)):
            computed = math.lgamma(pseudocount + count) - math.lgamma(pseudocount)
            term = where(count >= len(row), computed, term)
        total += term
    return total


@kernel
def _row(pseudocount: float, width: int) -> Floats:
    return np.array([math.lgamma(pseudocount + n) for n in range(width)]) - math.lgamma(pseudocount)


_cached_row = lru_cache(maxsize=256)(_row)
