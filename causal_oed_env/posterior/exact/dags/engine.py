"""The exact posterior over DAGs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.exact.dags.layers import draw_layers
from causal_oed_env.posterior.exact.dags.roots import nondescendant_probabilities, rest_of_dags
from causal_oed_env.posterior.exact.order_sums import order_sums
from causal_oed_env.posterior.exact.parent_sums import LOG_2, parent_sums
from causal_oed_env.posterior.exact.tabular import (
    Solution,
    TabularPosterior,
    require_table_size,
    solution_from,
)
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats, Ints, kernel, read_only


class ExactPosterior(TabularPosterior):
    """The `Posterior` of the method "exact", in which nothing is estimated.

    Every DAG weighs the product of its families' weights. It sums over DAGs as Tian and He (2009)
    do, and samples them as Talvitie, Vuoksenmaa and Koivisto (2019) do. That takes O(V 2^V) memory
    and at most O(3^V) time. The nodes that are *eligible* as a node's parents are its
    non-descendants.

    Args:
        scores: the log weight of each family.

    Raises:
        CausalOEDError: if there are more than 20 nodes.
    """

    method = "exact"
    exact = TabularPosterior.exact | {
        "entropy",
        "nondescendant_probabilities",
        "parent_entropies_given_descendants",
    }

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
        """The chance that a node reaches all others but a mask's, as (2^V, V), [mask, node]."""
        return read_only(self._solution.eligible_sets.view())

    @cached_property
    def parent_entropies_given_descendants(self) -> Floats:
        """For each node, the entropy of its parents once its descendants are known."""
        solution, sums = self._solution, self.table_weights.sums
        log_totals = (
            np.log(np.where(solution.eligible_sets > 0, sums.total, 1.0)) + LOG_2 * sums.exponent
        )
        log_weights = np.where(solution.families > 0, solution.table - sums.best, 0.0)
        return np.sum(solution.eligible_sets * log_totals - solution.families * log_weights, axis=0)

    @cached_property
    def _solution(self) -> Solution:
        summary, self._layer_sums = solve(self.scores.table())
        return Solution(*summary)

    def _draw_eligible_sets(self, noise: Floats) -> tuple[Ints, Ints]:
        return draw_layers(self.table_weights.sums, *self._layer_sums, noise)


@kernel
def solve(table: Floats) -> tuple[Any, tuple[Ints, Floats, Floats]]:
    """One call with plain tuples: passing named ones would cost a fifth of a small step."""
    sums = parent_sums(table)
    orders = order_sums(sums)
    rest = rest_of_dags(sums, orders)
    eligible_sets, reach = nondescendant_probabilities(sums, orders.exponent, rest)
    summary = solution_from(table, sums, eligible_sets, rest[0], orders.exponent[0])
    return summary, (orders.exponent, rest, reach)


@dataclass(frozen=True)
class Exact:
    _stored_name = "_Exact"  # what study folders know it by

    def check(self, n_nodes: int) -> None:
        require_table_size("exact", n_nodes)

    def __call__(self, scores: FamilyScores, seed: int, previous: object = None) -> Posterior:
        return ExactPosterior(scores)
