"""A batch's worlds and rows, where nodes have states: tables to draw from, and tables of counts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.graphs.masks import to_masks, topological_order, without_node
from causal_oed_env.prospects.counts import Counts
from causal_oed_env.scores.bdeu.log_gamma import terms_of_all_sets
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import LANES, any_lane, as_lanes, where
from causal_oed_env.vector.batch.dense_counts import terms_in_lanes
from causal_oed_env.vector.batch.work import Drawn, Menu, Orders, Posteriors, in_groups, solve_group
from causal_oed_env.worlds.table_rows import lay_out, seeded_counts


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
        self._usual = np.zeros((n_envs, arities.prod()), np.uint32)
        self._states = np.indices(arities, np.uint8).reshape(n_nodes, -1)  # of each cell

    def begin(self, env: int, source: Any, rng: Callable[[], np.random.Generator]) -> Drawn:
        """Draw an environment's world, and forget its rows."""
        truth, (adjacency, entries), network = source._draw_tables(rng)
        tables = self._tables
        tables.adjacency[env], tables.entries[env, : len(entries)] = adjacency, entries
        tables.counts[env, 0] = tables.counter_of[env] = 0
        return truth, network

    def carry_out(self, orders: Orders, menu: Menu, prior: Floats, into: Posteriors) -> None:
        graphs = to_masks(self._tables.adjacency)
        _carry_out(orders, menu, prior, into, self._tables, graphs, self._arities, *self._terms)

    def note_usual(self, envs: Ints) -> None:
        """Their rows so far are those of experiment 1."""
        self._usual[envs] = self._tables.counts[envs, 0]

    def summary(self, env: int) -> Counts:
        counts, counter_of = self._tables.counts[env], self._tables.counter_of[env]
        usual = self._usual[env]
        is_met, is_usual = counts[0] > 0, usual > 0
        return Counts(
            self._arities.copy(),
            self._states.compress(is_met, axis=1),
            counts.compress(is_met, axis=1).astype(np.uint32),
            counter_of,
            self._states.compress(is_usual, axis=1),
            usual[is_usual],
        )


@kernel
def _carry_out(
    orders: Orders,
    menu: Menu,
    prior: Floats,
    posteriors: Posteriors,
    tables: _Tables,
    graphs: Ints,
    arities: Ints,
    kind_of: Ints,
    pseudocounts: Floats,
    lookup: Floats,
) -> None:
    for place, env in enumerate(orders.running):
        chosen = orders.experiments[place]
        order = topological_order(graphs[env])
        layout = lay_out(tables.adjacency[env], tables.entries[env], order, arities)
        seed, taken, set_to = orders.seeds[place], orders.taken[place], menu.set_to[chosen]
        new = seeded_counts(seed, menu.keys[chosen], taken, menu.n_rows[chosen], set_to, layout)
        _add_counts(tables.counts[env], tables.counter_of[env], new, set_to != NOT_SET)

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
        table = as_lanes(np.full((len(kind_of), n_nodes, LANES), -np.inf))
        for counter in range(len(counts)):
            terms = terms_in_lanes(
                as_lanes(counts[counter]), arities, kind_of, pseudocounts, lookup
            )
            _score_families(table, terms, as_lanes(counter_of), counter)
        solve_group(posteriors, group, table, prior)
        work = heed_interrupts(work + 100 * counts.size)


@kernel
def _score_families(table: Floats, terms: Floats, counter_of: Ints, counter: int) -> None:
    """t(parents ∪ {node}) − t(parents), in the lanes where this counter is the node's."""
    for node in range(len(counter_of)):
        is_its_own = counter_of[node] == counter
        if any_lane(is_its_own):
            for others in range(len(terms) // 2):
                parents = without_node(others, node)
                score = terms[parents | np.uint64(1 << node)] - terms[parents]
                table[parents, node] = where(is_its_own, score, table[parents, node])


@kernel
def _add_counts(counts: Ints, counter_of: Ints, new: Ints, is_set: Bools) -> None:
    """A node gets a counter of its own when it is first set. Those rows do not count there."""
    n_cells = len(new)
    for node in range(len(is_set)):
        if is_set[node] and counter_of[node] == 0:
            counter_of[node] = own = counter_of.max() + 1
            for cell in range(n_cells):
                counts[own, cell] = counts[0, cell]
        elif not is_set[node] and counter_of[node] > 0:
            own = counter_of[node]
            for cell in range(n_cells):
                counts[own, cell] += new[cell]
    for cell in range(n_cells):
        counts[0, cell] += new[cell]
