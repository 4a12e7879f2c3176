"""Rows boiled down to their distinct patterns, which is all that categorical scores need."""

from typing import NamedTuple

import numpy as np

from causal_oed_env.support.arrays import Bools, Ints, kernel, read_only
from causal_oed_env.support.interrupts import heed_interrupts


class Patterns(NamedTuple):
    """P distinct rows in lexicographic order, and how often each occurs in each counter.

    Counter 0 counts every row. A node that was ever set has a counter of its own, without the rows
    in which it was; all other nodes share counter 0.
    """

    states: Ints  # (V, P) bytes
    splits: Ints  # (P,) the first node at which a pattern differs from the last one
    counts: Ints  # (counters, P)
    counter_of: Ints  # (V,)

    @classmethod
    def empty(cls, n_nodes: int) -> "Patterns":
        return cls(
            np.zeros((n_nodes, 0), np.uint8),
            np.zeros(0, np.uint8),
            np.zeros((1, 0), np.uint32),
            np.zeros(n_nodes, np.int64),
        )

    def with_rows(self, values: Ints, left_out: Bools) -> "Patterns":
        """These patterns plus N rows, where `left_out` says for which nodes a row is void."""
        # One form of each, so that the kernel is compiled once.
        rows, void = (
            np.ascontiguousarray(values, np.uint8),
            read_only(np.ascontiguousarray(left_out).view()),
        )
        return Patterns(*_add_rows(self.states, self.counts, self.counter_of, rows, void))


@kernel
def _add_rows(
    states: Ints, counts: Ints, counter_of: Ints, rows: Ints, left_out: Bools
) -> tuple[Ints, Ints, Ints, Ints]:
    """Merge rows (N, V) into the patterns. O((P + N) (V + counters))."""
    n_nodes, n_old = states.shape
    columns, is_left_out = (
        np.empty((n_nodes, n_old + len(rows)), np.uint8),
        np.zeros(n_nodes, np.bool_),
    )
    for node in range(n_nodes):
        heed_interrupts(4 * len(rows))
        column, is_ever_void = columns[node], False
        for old in range(n_old):
            column[old] = states[node, old]
        for row in range(len(rows)):
            column[np.uint64(n_old + row)] = rows[row, node]
            is_ever_void |= left_out[row, node]
        is_left_out[node] = is_ever_void
    pattern_of, examples, splits = _distinct_columns(columns)

    new_counter_of, n_counters = counter_of.copy(), len(counts)
    for node in range(n_nodes):
        if counter_of[node] == 0 and is_left_out[node]:
            new_counter_of[node] = n_counters
            n_counters += 1

    new_counts = np.zeros((n_counters, len(examples)), np.uint32)
    for counter in range(n_counters):
        heed_interrupts(len(pattern_of))
        inherited = counter if counter < len(counts) else 0
        for old in range(n_old):
            new_counts[counter, pattern_of[old]] = counts[inherited, old]
        owner = np.argmax(new_counter_of == counter)
        for row in range(len(rows)):
            new_counts[counter, pattern_of[n_old + row]] += counter == 0 or not left_out[row, owner]

    new_states = np.empty((n_nodes, len(examples)), np.uint8)
    for node in range(n_nodes):
        heed_interrupts(4 * len(examples))
        for pattern, example in enumerate(examples):
            new_states[node, pattern] = columns[node, example]
    return new_states, splits, new_counts, new_counter_of


@kernel
def _distinct_columns(columns: Ints) -> tuple[Ints, Ints, Ints]:
    """Each column's pattern, an example of each pattern, and where it splits from the last."""
    n_nodes, n_columns = columns.shape
    pattern_of = np.empty(n_columns, np.uint32)
    examples, splits = np.empty(n_columns, np.uint32), np.empty(n_columns, np.uint8)
    n_patterns = work = 0
    for column in _lexicographic_order(columns):
        work = heed_interrupts(work + n_nodes)
        split = 0
        if n_patterns:
            last = examples[n_patterns - 1]
            while split < n_nodes and columns[split, column] == columns[split, last]:
                split += 1
        if split < n_nodes:
            examples[n_patterns], splits[n_patterns] = column, split
            n_patterns += 1
        pattern_of[column] = n_patterns - 1
    return pattern_of, examples[:n_patterns], splits[:n_patterns].copy()


@kernel
def _lexicographic_order(columns: Ints) -> Ints:
    """A radix sort of the columns, node 0 first. Nodes with few states share a pass. O(V N)."""
    order = np.arange(columns.shape[1]).astype(np.uint32)
    spare, digits = np.empty_like(order), np.empty(len(order), np.uint8)
    node = len(columns) - 1
    while node >= 0:
        digits[:], base = 0, 1
        while node >= 0:
            heed_interrupts(4 * len(order))
            states, highest = columns[node], 0
            for place in range(len(order)):
                highest = max(highest, int(states[place]))
            if base * (highest + 1) > 256:
                break
            for place in range(len(order)):
                digits[place] += states[place] * np.uint8(base)
            node, base = node - 1, base * (highest + 1)
        starts = np.zeros(base + 1, np.uint32)
        for digit in digits:
            starts[int(digit) + 1] += 1
        for place in range(base):
            starts[place + 1] += starts[place]
        for column in order:
            spare[starts[digits[column]]] = column
            starts[digits[column]] += 1
        order, spare = spare, order
    return order
