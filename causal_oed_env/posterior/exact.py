"""The exact posterior over DAGs."""

from functools import cached_property

from causal_oed_env.arrays import Floats, Ints, read_only
from causal_oed_env.posterior.layers import draw_layers
from causal_oed_env.posterior.roots import nondescendant_probabilities, rest_of_dags
from causal_oed_env.posterior.tabular import TabularPosterior
from causal_oed_env.posterior.weights import FamilyWeights


class ExactPosterior(TabularPosterior):
    """Every DAG weighs the product of its families' weights. Nothing is estimated.

    It takes O(V 2^V) memory and at most O(3^V) time. A node's pool is its non-descendants.
    """

    method = "exact"

    @property
    def entropy(self) -> float:
        return self._entropy_of_summands

    @property
    def entropy_error(self) -> float:
        return 0.0

    @property
    def weights(self) -> FamilyWeights:
        return self.table_weights

    @property
    def nondescendant_probabilities(self) -> Floats:
        """(2^V, V), indexed [mask, node]: the chance that the node reaches all others but those."""
        return read_only(self._pool_probabilities.view())

    @cached_property
    def _rest(self) -> Floats:
        return rest_of_dags(self._sums, self._orders)

    @cached_property
    def _pools_and_reach(self) -> tuple[Floats, Floats]:
        return nondescendant_probabilities(self._sums, self._orders.exponent, self._rest)

    @property
    def _scaled_normalizer(self) -> float:
        return float(self._rest[0])

    @property
    def _pool_probabilities(self) -> Floats:
        return self._pools_and_reach[0]

    def _draw_pools(self, noise: Floats) -> tuple[Ints, Ints]:
        _, reach = self._pools_and_reach
        return draw_layers(self._sums, self._orders.exponent, self._rest, reach, noise)
