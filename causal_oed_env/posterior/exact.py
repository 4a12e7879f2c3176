"""The exact posterior over DAGs."""

from functools import cached_property
from typing import Any

import numpy as np

from causal_oed_env.arrays import Floats, Ints, kernel, read_only
from causal_oed_env.posterior.layers import draw_layers
from causal_oed_env.posterior.orders import order_sums
from causal_oed_env.posterior.parent_sums import LOG_2, parent_sums
from causal_oed_env.posterior.roots import nondescendant_probabilities, rest_of_dags
from causal_oed_env.posterior.tabular import Solution, TabularPosterior, summarize_pools
from causal_oed_env.posterior.weights import FamilyWeights


class ExactPosterior(TabularPosterior):
    """Every DAG weighs the product of its families' weights. Nothing is estimated.

    It takes O(V 2^V) memory and at most O(3^V) time. A node's pool is its non-descendants.
    """

    method = "exact"

    @property
    def entropy(self) -> float:
        return self._solution.entropy

    @property
    def entropy_error(self) -> float:
        return 0.0

    @property
    def weights(self) -> FamilyWeights:
        return self.table_weights

    @property
    def nondescendant_probabilities(self) -> Floats:
        """(2^V, V), indexed [mask, node]: the chance that the node reaches all others but those."""
        return read_only(self._solution.pools.view())

    @cached_property
    def parent_entropies_given_pools(self) -> Floats:
        """(V,): the entropy of each node's parents once its descendants are known."""
        solution, sums = self._solution, self.table_weights.sums
        log_totals = np.log(np.where(solution.pools > 0, sums.total, 1.0)) + LOG_2 * sums.exponent
        log_weights = np.where(solution.families > 0, solution.table - sums.best, 0.0)
        return np.sum(solution.pools * log_totals - solution.families * log_weights, axis=0)

    @cached_property
    def _solution(self) -> Solution:
        summary, self._layer_sums = _solve(self.scores.table())
        return Solution(*summary)

    def _draw_pools(self, noise: Floats) -> tuple[Ints, Ints]:
        return draw_layers(self.table_weights.sums, *self._layer_sums, noise)


@kernel
def _solve(table: Floats) -> tuple[Any, tuple[Ints, Floats, Floats]]:
    """One call with plain tuples: passing named ones would cost a fifth of a small step."""
    sums = parent_sums(table)
    orders = order_sums(sums)
    rest = rest_of_dags(sums, orders)
    pools, reach = nondescendant_probabilities(sums, orders.exponent, rest)
    summary = summarize_pools(table, sums, pools, rest[0], orders.exponent[0])
    return summary, (orders.exponent, rest, reach)
