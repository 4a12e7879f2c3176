"""The order-modular posterior (Koivisto, 2006), which Li and Leong's policy uses."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from causal_oed_env.arrays import Floats, Ints, kernel
from causal_oed_env.posterior.base import Estimate
from causal_oed_env.posterior.orders import order_sums, predecessor_probabilities
from causal_oed_env.posterior.parent_sums import parent_sums
from causal_oed_env.posterior.scores import FamilyScores
from causal_oed_env.posterior.tabular import Solution, TabularPosterior, summarize_pools
from causal_oed_env.seeding import Stream, generator

_ENTROPY_SAMPLES = 256


class FlatOrderPosterior(TabularPosterior):
    """Orders are uniform, so a DAG counts once for each order that fits it.

    Edges, families and the normaliser are exact. The graph's entropy has no closed form: it is
    the exact entropy of graph and order together, less the log number of fitting orders averaged
    over DAGs drawn from `seed`.
    """

    method = "order-dp"

    def __init__(self, scores: FamilyScores, seed: int = 0) -> None:
        super().__init__(scores)
        self._seed = seed

    @property
    def entropy(self) -> float:
        return max(self._solution.entropy - self._log_order_count.value, 0.0)

    @property
    def entropy_error(self) -> float:
        return self._log_order_count.error

    @cached_property
    def _log_order_count(self) -> Estimate:
        graphs = self._draw(_ENTROPY_SAMPLES, generator(self._seed, Stream.POSTERIOR))
        return Estimate.of(np.log(count_orders(graphs)))

    @cached_property
    def _solution(self) -> Solution:
        return Solution(*_solve(self._table()))

    def _table(self) -> Floats:
        return self.scores.table()

    def _draw_pools(self, noise: Floats) -> tuple[Ints, Ints]:
        predecessors = _draw_orders(self._solution.pools, noise)
        return predecessors, np.zeros_like(predecessors)


class OrderPosterior(FlatOrderPosterior):
    """Orders are uniform, and a parent set of size k has prior weight 1 / C(V − 1, k)."""

    def _table(self) -> Floats:
        n_nodes, table = len(self.names), self.scores.table()
        log_choices = np.log([math.comb(n_nodes - 1, size) or 1 for size in range(n_nodes + 1)])
        table -= log_choices[np.bitwise_count(np.arange(len(table)))][:, None]
        return table


@kernel
def _solve(table: Floats) -> Any:
    sums = parent_sums(table)
    orders = order_sums(sums)
    pools = predecessor_probabilities(sums, orders)
    return summarize_pools(table, sums, pools, orders.rest[0], orders.exponent[0])


@kernel
def _draw_orders(comes_next: Floats, noise: Floats) -> Ints:
    """[node, sample]: the nodes before it, in orders drawn one node at a time. O(T V²)."""
    n_samples, n_nodes = noise.shape
    predecessors = np.zeros((n_nodes, n_samples), np.int64)
    for sample in range(n_samples):
        placed = 0
        for position in range(n_nodes):
            left, chosen = noise[sample, position] * comes_next[placed].sum(), 0
            for node in range(n_nodes):
                if comes_next[placed, node] > 0 and left >= 0:
                    left, chosen = left - comes_next[placed, node], node
            predecessors[chosen, sample] = placed
            placed |= 1 << chosen
    return predecessors


@kernel
def count_orders(graphs: Ints) -> Floats:
    """The number of orders that fit each graph, by counting the ways to each beginning."""
    n_graphs, n_nodes = graphs.shape
    counts, ways = np.empty(n_graphs), np.zeros(1 << n_nodes)
    beginnings = np.zeros(1 << n_nodes, np.int64)
    for graph in range(n_graphs):
        ways[0], visited, found = 1.0, 0, 1
        while visited < found:
            placed = beginnings[visited]
            for node in range(n_nodes):
                if not placed >> node & 1 and graphs[graph, node] & ~placed == 0:
                    if ways[placed | 1 << node] == 0:
                        beginnings[found] = placed | 1 << node
                        found += 1
                    ways[placed | 1 << node] += ways[placed]
            counts[graph], ways[placed] = ways[placed], 0.0
            visited += 1
    return counts
