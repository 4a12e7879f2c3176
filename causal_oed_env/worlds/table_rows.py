"""Rows from tables of probabilities: each node, parents first, inverts its running sums. O(N V).

Rows are drawn in blocks [node, row], so that the loops over them use vector instructions.
"""

import numpy as np

from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.streams import fill_uniform, row_stream

_BLOCK = 248  # rows that stay in the processor's cache; a power of two would crowd its sets

# The adjacency matrix, and the nodes' tables end to end, each with its parents in ascending order.
TableArrays = tuple[Bools, Floats]
# An order with parents first, strides [child, parent], tables' starts, running sums and arities.
TableLayout = tuple[Ints, Ints, Ints, Floats, Ints]


@kernel
def lay_out(adjacency: Bools, entries: Floats, order: Ints, arities: Ints) -> TableLayout:
    """Prepare `TableArrays` for drawing rows, given an order with parents first."""
    n_nodes = len(arities)
    strides, starts = np.zeros((n_nodes, n_nodes), np.uint32), np.zeros(n_nodes + 1, np.uint32)
    for node in range(n_nodes):
        size = arities[node]
        for parent in range(n_nodes - 1, -1, -1):
            if adjacency[parent, node]:
                strides[node, parent], size = size, size * arities[parent]
        starts[node + 1] = starts[node] + size
    sums = np.empty(starts[-1])
    for node in range(n_nodes):
        for row in range(starts[node], starts[node + 1], arities[node]):
            total = 0.0
            for entry in range(row, row + arities[node]):
                sums[entry] = total = total + entries[entry]
            # Each row then ends at exactly 1, so a state of probability 0 is never drawn.
            for entry in range(row, row + arities[node]):
                sums[entry] /= total
    return order, strides, starts, sums, arities.copy()


@kernel
def fill_rows(values: Ints, is_set: Bools, noise: Floats, layout: TableLayout) -> None:
    """Draw the values [row, node] of the nodes that are not set, from uniform noise."""
    (n_rows, n_nodes), work = values.shape, 0
    states, draws, places = _room(n_nodes)
    for first in range(0, n_rows, _BLOCK):
        size = min(_BLOCK, n_rows - first)
        for row in range(size):
            for node in range(n_nodes):
                states[node, row], draws[node, row] = (
                    values[first + row, node],
                    noise[first + row, node],
                )
        work = heed_interrupts(work + _draw_block(states, draws, places, size, is_set, layout))
        _copy_block(states, values[first : first + size])


@kernel
def seeded_rows(
    seed: int, key: int, taken: int, n_rows: int, set_to: Floats, layout: TableLayout
) -> tuple[Ints, Bools]:
    """The values of an experiment, from its own stream, and where they were set."""
    n_nodes, is_set, work = len(set_to), set_to != NOT_SET, 0
    values, intervened = (
        np.empty((n_rows, n_nodes), np.int64),
        np.zeros((n_rows, n_nodes), np.bool_),
    )
    stream, (states, draws, places) = row_stream(seed, key, taken), _room(n_nodes)
    for first in range(0, n_rows, _BLOCK):
        size = min(_BLOCK, n_rows - first)
        fill_uniform(stream, draws, size)
        _set_block(states, draws, size, set_to, layout)
        work = heed_interrupts(work + _draw_block(states, draws, places, size, is_set, layout))
        _copy_block(states, values[first : first + size])
    for node in np.flatnonzero(is_set):
        intervened[:, node] = True
    return values, intervened


@kernel
def seeded_counts(
    seed: int, key: int, taken: int, n_rows: int, set_to: Floats, layout: TableLayout
) -> Ints:
    """How often each joint state occurs in `seeded_rows`. The last node varies fastest."""
    arities, is_set, work = layout[4], set_to != NOT_SET, 0
    counts = np.zeros(arities.prod(), np.int64)
    stream, (states, draws, places) = row_stream(seed, key, taken), _room(len(arities))
    for first in range(0, n_rows, _BLOCK):
        size = min(_BLOCK, n_rows - first)
        fill_uniform(stream, draws, size)
        _set_block(states, draws, size, set_to, layout)
        work = heed_interrupts(work + _draw_block(states, draws, places, size, is_set, layout))
        places[:] = 0
        for node in range(len(arities)):
            arity = np.uint32(arities[node])
            for row in range(size):
                places[row] = places[row] * arity + states[node, row]
        for row in range(size):
            counts[places[row]] += 1
    return counts


@kernel
def _room(n_nodes: int) -> tuple[Ints, Floats, Ints]:
    shape = n_nodes, _BLOCK
    return np.empty(shape, np.uint32), np.empty(shape), np.empty(_BLOCK, np.uint32)


@leaf_kernel
def _set_block(states: Ints, draws: Floats, size: int, set_to: Floats, layout: TableLayout) -> None:
    for node in range(len(set_to)):
        state, arity = set_to[node], layout[4][node]
        if state != NOT_SET:
            for row in range(size):
                states[node, row] = np.int32(draws[node, row] * arity if np.isnan(state) else state)


@leaf_kernel
def _draw_block(
    states: Ints, draws: Floats, places: Ints, size: int, is_set: Bools, layout: TableLayout
) -> int:
    """Returns the number of steps that it took."""
    order, strides, starts, sums, arities = layout
    for node in order:
        if is_set[node]:
            continue
        start = starts[node]
        for row in range(size):
            states[node, row], places[row] = 0, start
        for parent in range(len(order)):
            stride = strides[node, parent]
            if stride:
                for row in range(size):
                    places[row] += states[parent, row] * stride
        for boundary in range(np.uint32(arities[node] - 1)):
            for row in range(size):
                states[node, row] += draws[node, row] >= sums[places[row] + boundary]
    return size * arities.sum()


@leaf_kernel
def _copy_block(states: Ints, values: Ints) -> None:
    for row in range(len(values)):
        for node in range(len(states)):
            values[row, node] = states[node, row]
