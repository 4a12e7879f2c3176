"""The BDeu term of every set of nodes, from the distinct patterns.

The term of a set S is t(S) = Σ lgamma(a + n) − lgamma(a) over its occupied cells, where n is the
cell's count and a = ess / (cells of S). Each set's cells come from merging those of a set with
one node more, so the cost is the number of occupied cells, whatever the number of rows.

Nodes are dropped from the last to the first. A cell is then known by its *head*, the states of
the nodes yet to be decided, and its *tail*, a number for the states of the later nodes that were
kept. Cells of one head stay next to each other, so merging needs no sorting and no hashing.
"""

import numpy as np

from causal_oed_env.scores.bdeu.log_gamma import sum_log_rising, terms_of_all_sets
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.support.arrays import IS_COMPILED, Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import LANES, any_lane, as_lanes, as_numbers, float_type

# For lanes. Fewer counters leave too many idle, and more patterns overflow the processor's cache.
_FEWEST_COUNTERS, _MOST_PATTERNS = 3, 4096


def set_terms(patterns: Patterns, arities: Ints, ess: float) -> Floats:
    """t(S) as an array [S, counter]."""
    terms, kind_of = terms_of_all_sets(arities, ess)
    n_counters, n_patterns = patterns.counts.shape
    suits_lanes = IS_COMPILED and n_counters >= _FEWEST_COUNTERS and n_patterns <= _MOST_PATTERNS
    walk = _set_terms_in_lanes if suits_lanes else _set_terms
    return walk(patterns.states, patterns.splits, patterns.counts, arities, kind_of, *terms)


@kernel
def _set_terms_in_lanes(
    states: Ints,
    splits: Ints,
    pattern_counts: Ints,
    arities: Ints,
    kind_of: Ints,
    pseudocounts: Floats,
    lookup: Floats,
) -> Floats:
    """The same sums, with a lane for each counter. Further counters may follow, which are 0."""
    n_counters, n_patterns = pattern_counts.shape
    counts = np.zeros(((n_counters + LANES - 1) // LANES, n_patterns, LANES), np.int64)
    for counter in range(n_counters):
        for pattern in range(n_patterns):
            counts[counter // LANES, pattern, counter % LANES] = pattern_counts[counter, pattern]
    terms = _set_terms(states, splits, as_lanes(counts), arities, kind_of, pseudocounts, lookup)
    return as_numbers(terms).reshape((len(terms), -1))


@kernel
def _set_terms(
    states: Ints,
    splits: Ints,
    pattern_counts: Ints,
    arities: Ints,
    kind_of: Ints,
    pseudocounts: Floats,
    lookup: Floats,
) -> Floats:
    """Walk all sets depth first; at depth d, d nodes are dropped. O(counters × occupied cells)."""
    n_nodes, n_patterns = states.shape
    n_counters = len(pattern_counts)
    examples = np.empty((n_nodes + 1, n_patterns), np.uint32)  # one pattern in each cell
    tails = np.empty((n_nodes + 1, n_patterns), np.uint32)
    counts = np.empty((n_nodes + 1, n_counters, n_patterns), pattern_counts.dtype)
    members, undecided, n_cells, n_tails = np.empty((4, n_nodes + 1), np.int64)
    merged_into = np.empty(n_patterns, np.uint32)
    seen = np.empty((n_patterns + 1) * arities.max(), np.int32)
    terms = np.empty((1 << n_nodes, n_counters), float_type(counts))

    examples[0], tails[0], may_pass_lookup = np.arange(n_patterns), 0, False
    for counter in range(n_counters):
        n_rows = 0
        for pattern in range(n_patterns):
            counts[0, counter, pattern] = pattern_counts[counter, pattern]
            n_rows += pattern_counts[counter, pattern]
        may_pass_lookup |= any_lane(n_rows >= lookup.shape[1])
    members[0], undecided[0], n_cells[0], n_tails[0] = (1 << n_nodes) - 1, n_nodes, n_patterns, 1
    depth = work = 0
    while True:
        work = heed_interrupts(work + n_cells[depth] * n_counters)
        kind = kind_of[members[depth]]
        for counter in range(n_counters):
            terms[members[depth], counter] = _sum_terms(
                counts, depth, counter, n_cells[depth], pseudocounts, lookup, kind, may_pass_lookup
            )
        while undecided[depth] == 0:
            if depth == 0:
                return terms
            depth -= 1

        node, below = undecided[depth] - 1, depth + 1
        seen[: n_tails[depth]] = -1
        n_cells[below] = _drop(
            node, depth, n_cells[depth], examples, tails, splits, seen, merged_into
        )
        _add_up(counts, depth, n_cells[depth], n_cells[below], merged_into)
        members[below], n_tails[below] = members[depth] ^ 1 << node, n_tails[depth]
        undecided[depth] = undecided[below] = node
        if node > 0:
            seen[: n_tails[depth] * arities[node]] = -1
            work += n_tails[depth] * arities[node]
            n_tails[depth] = _keep(
                node, arities[node], depth, n_cells[depth], examples, tails, states, seen
            )
        depth = below


@leaf_kernel
def _drop(
    node: int,
    depth: int,
    n_cells: int,
    examples: Ints,
    tails: Ints,
    splits: Ints,
    seen: Ints,
    merged_into: Ints,
) -> int:
    """Merge the cells that differ only in `node` into the next depth, and say how many remain."""
    n_merged = head_start = 0
    for cell in range(n_cells):
        example, tail = examples[depth, cell], tails[depth, cell]
        head_start = n_merged if splits[example] < node else head_start
        # Writing before knowing that the cell is new spares the processor a branch it cannot guess.
        examples[depth + 1, n_merged], tails[depth + 1, n_merged] = example, tail
        is_new = seen[tail] < head_start
        merged_into[cell] = seen[tail] = n_merged if is_new else seen[tail]
        n_merged += is_new
    return n_merged


@leaf_kernel
def _keep(
    node: int,
    arity: int,
    depth: int,
    n_cells: int,
    examples: Ints,
    tails: Ints,
    states: Ints,
    seen: Ints,
) -> int:
    """Move `node` from the cells' heads to their tails, and say how many tails there now are."""
    n_tails = 0
    for cell in range(n_cells):
        longer = np.uint32(tails[depth, cell] * arity + states[node, examples[depth, cell]])
        is_new = seen[longer] < 0
        tails[depth, cell] = seen[longer] = n_tails if is_new else seen[longer]
        n_tails += is_new
    return n_tails


@leaf_kernel
def _add_up(counts: Ints, depth: int, n_cells: int, n_merged: int, merged_into: Ints) -> None:
    for counter in range(counts.shape[1]):
        for cell in range(n_merged):
            counts[depth + 1, counter, cell] = 0
        for cell in range(n_cells):
            counts[depth + 1, counter, merged_into[cell]] += counts[depth, counter, cell]


@leaf_kernel
def _sum_terms(
    counts: Ints,
    depth: int,
    counter: int,
    n_cells: int,
    pseudocounts: Floats,
    lookup: Floats,
    kind: int,
    may_pass_lookup: bool,
) -> float:
    cells = counts[depth, counter, :n_cells]
    return sum_log_rising(cells, pseudocounts[kind], lookup[kind], may_pass_lookup)
