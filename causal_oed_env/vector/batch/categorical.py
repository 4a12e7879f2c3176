"""A batch's worlds and rows, where nodes have states: tables to draw from, and tables of counts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.scores.bdeu.dense import dense_scores
from causal_oed_env.scores.bdeu.log_gamma import terms_of_all_sets
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import LANES, as_lanes
from causal_oed_env.vector.batch.streams import RowStream, fill_uniform, row_stream
from causal_oed_env.vector.batch.work import Menu, Orders, Posteriors, in_groups, solve_group

_BLOCK = 248  # rows that stay in the processor's cache; a power of two would crowd its sets


class _Tables(NamedTuple):
    """The first axis of each is the environment. Counters are those of `Patterns`."""

    adjacency: Bools
    entries: Floats  # as in `TableArrays`
    counts: Ints  # [environment, counter, cell]
    counter_of: Ints  # [environment, node]


class CategoricalRows:
    """Simulates the rows of many environments, and scores them by BDeu."""

    def __init__(self, n_envs: int, likelihood: Any) -> None:
        self._arities = arities = likelihood.variables.arities
        terms, kind_of = terms_of_all_sets(arities, likelihood.ess)
        self._terms = kind_of, *terms
        most_entries, n_nodes = np.cumprod(np.sort(arities)[::-1]).sum(), len(arities)
        self._tables = _Tables(
            np.zeros((n_envs, n_nodes, n_nodes), np.bool_),
            np.zeros((n_envs, most_entries)),
            np.zeros((n_envs, n_nodes + 1, arities.prod()), np.int64),
            np.zeros((n_envs, n_nodes), np.int64),
        )

    def begin(self, env: int, source: Any, rng: Callable[[], np.random.Generator]) -> Bools:
        """Draw an environment's world, forget its rows, and return its true graph."""
        adjacency, entries = source._draw_tables(rng)
        tables = self._tables
        tables.adjacency[env], tables.entries[env, : len(entries)] = adjacency, entries
        tables.counts[env, 0] = tables.counter_of[env] = 0
        return adjacency

    def carry_out(self, orders: Orders, menu: Menu, prior: Floats, into: Posteriors) -> None:
        _carry_out(orders, menu, prior, into, self._tables, self._arities, *self._terms)


@kernel
def _carry_out(
    orders: Orders,
    menu: Menu,
    prior: Floats,
    posteriors: Posteriors,
    tables: _Tables,
    arities: Ints,
    kind_of: Ints,
    pseudocounts: Floats,
    lookup: Floats,
) -> None:
    for place, env in enumerate(orders.running):
        chosen = orders.experiments[place]
        stream = row_stream(orders.seeds[place], menu.keys[chosen], orders.taken[place])
        world, is_set = (
            _laid_out(tables.adjacency[env], tables.entries[env], arities),
            menu.is_set[chosen],
        )
        new = _count_rows(stream, menu.n_rows[chosen], is_set, menu.set_to[chosen], arities, *world)
        _add_counts(tables.counts[env], tables.counter_of[env], new, is_set)

    # A group costs as much as its member with the most counters, so like goes with like.
    n_counters, work = np.array([each.max() + 1 for each in tables.counter_of]), 0
    n_nodes, n_cells = len(arities), tables.counts.shape[2]
    by_counters = [
        env for n in range(n_nodes + 2) for env in orders.updating if n_counters[env] == n
    ]
    for group in in_groups(np.array(by_counters)):
        counts = np.zeros((n_counters[group[-1]], n_cells, LANES), np.int64)
        counter_of = np.empty((n_nodes, LANES), np.int64)
        for lane, env in enumerate(group):
            for node in range(n_nodes):
                counter_of[node, lane] = tables.counter_of[env, node]
            for counter in range(n_counters[env]):
                for cell in range(n_cells):
                    counts[counter, cell, lane] = tables.counts[env, counter, cell]
        table = dense_scores(
            as_lanes(counts), as_lanes(counter_of), arities, kind_of, pseudocounts, lookup
        )
        solve_group(posteriors, group, table, prior)
        work = heed_interrupts(work + 100 * counts.size)


@kernel
def _laid_out(adjacency: Bools, entries: Floats, arities: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """An order with parents first, strides [child, parent], tables' starts, and running sums."""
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
            for entry in range(row, row + arities[node]):
                sums[entry] /= total
    order, is_placed = np.empty(n_nodes, np.int64), np.zeros(n_nodes, np.bool_)
    n_placed = 0
    for _ in range(n_nodes):
        for node in range(n_nodes):
            is_ready = not is_placed[node]
            for parent in range(n_nodes if is_ready else 0):
                is_ready &= is_placed[parent] or not adjacency[parent, node]
            if is_ready:
                order[n_placed], is_placed[node], n_placed = node, True, n_placed + 1
    return order, strides, starts, sums


@kernel
def _count_rows(
    stream: RowStream,
    n_rows: int,
    is_set: Bools,
    set_to: Floats,
    arities: Ints,
    order: Ints,
    strides: Ints,
    starts: Ints,
    sums: Floats,
) -> Ints:
    """How often each cell occurs among the rows that `CausalNetwork.run` would give. O(N V)."""
    n_nodes, counts, work = len(arities), np.zeros(arities.prod(), np.int64), 0
    noise, states = np.empty((n_nodes, _BLOCK)), np.empty((n_nodes, _BLOCK), np.uint32)
    places = np.empty(_BLOCK, np.uint32)
    for first in range(0, n_rows, _BLOCK):
        size = min(_BLOCK, n_rows - first)
        work = heed_interrupts(work + size * n_nodes)
        fill_uniform(stream, noise, size)
        for node in order:
            own, draws, arity = states[node], noise[node], arities[node]
            if is_set[node]:
                state = set_to[node]
                for row in range(size):
                    own[row] = np.int32(draws[row] * arity if np.isnan(state) else state)
                continue
            for row in range(size):
                own[row], places[row] = 0, starts[node]
            for parent in range(n_nodes):
                stride = strides[node, parent]
                if stride:
                    for row in range(size):
                        places[row] += states[parent, row] * stride
            for boundary in range(np.uint32(arity - 1)):
                for row in range(size):
                    own[row] += draws[row] >= sums[places[row] + boundary]
        for row in range(size):
            places[row] = 0
        for node in range(n_nodes - 1, -1, -1):
            base = np.uint32(arities[node])
            for row in range(size):
                places[row] = places[row] * base + states[node, row]
        for row in range(size):
            counts[places[row]] += 1
    return counts


@kernel
def _add_counts(counts: Ints, counter_of: Ints, new: Ints, is_set: Bools) -> None:
    """A node gets a counter of its own when it is first set. Those rows do not count there."""
    for node in range(len(is_set)):
        if is_set[node] and counter_of[node] == 0:
            counter_of[node] = own = counter_of.max() + 1
            for cell in range(len(new)):
                counts[own, cell] = counts[0, cell]
        elif not is_set[node] and counter_of[node] > 0:
            own = counter_of[node]
            for cell in range(len(new)):
                counts[own, cell] += new[cell]
    for cell in range(len(new)):
        counts[0, cell] += new[cell]
