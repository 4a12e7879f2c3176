"""The order-modular posterior (Koivisto, 2006), which Li and Leong's policy uses."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.exact.order_dp.orders import count_orders, draw_orders
from causal_oed_env.posterior.exact.order_sums import order_sums, predecessor_probabilities
from causal_oed_env.posterior.exact.parent_sums import parent_sums
from causal_oed_env.posterior.exact.tabular import (
    Solution,
    TabularPosterior,
    require_table_size,
    solution_from,
)
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.seeding import Stream, generator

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

    def _draw_eligible_sets(self, noise: Floats) -> tuple[Ints, Ints]:
        predecessors = draw_orders(self._solution.eligible_sets, noise)
        return predecessors, np.zeros_like(predecessors)


class OrderPosterior(FlatOrderPosterior):
    """The `Posterior` of the method "order-dp": the order-modular one of Koivisto (2006).

    All orders of the nodes are equally likely beforehand, so a DAG counts once for each order that
    puts its parents before their children. A parent set of size k has prior weight 1 / C(V − 1, k).
    Only the entropy is estimated.

    Args:
        scores: the log weight of each family.
        seed: the source of the graphs from which the entropy is estimated.

    Raises:
        CausalOEDError: if there are more than 20 nodes.
    """

    def _table(self) -> Floats:
        n_nodes, table = len(self.names), self.scores.table()
        log_choices = np.log([math.comb(n_nodes - 1, size) or 1 for size in range(n_nodes + 1)])
        table -= log_choices[np.bitwise_count(np.arange(len(table)))][:, None]
        return table


@kernel
def _solve(table: Floats) -> Any:
    sums = parent_sums(table)
    orders = order_sums(sums)
    eligible_sets = predecessor_probabilities(sums, orders)
    return solution_from(table, sums, eligible_sets, orders.rest[0], orders.exponent[0])


@dataclass(frozen=True)
class OrderDP:
    _stored_name = "_OrderDP"  # what study folders know it by

    def check(self, n_nodes: int) -> None:
        require_table_size("order-dp", n_nodes)

    def __call__(self, scores: FamilyScores, seed: int, previous: object = None) -> Posterior:
        return OrderPosterior(scores, seed)
