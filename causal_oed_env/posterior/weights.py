"""Family weights as a posterior offers them, for reasoning about graphs that it did not draw."""

from typing import Protocol

from causal_oed_env.support.arrays import Floats, Ints


class FamilyWeights(Protocol):
    """A DAG's posterior probability is proportional to the product of these."""

    def log_weights(self, node: int, parents: Ints) -> Floats:
        """log w of each of these parent sets."""

    def log_totals(self, node: int, eligible_sets: Ints) -> Floats:
        """log A: the summed weight of the parent sets within each set of eligible nodes."""

    def draw(self, node: int, eligible_sets: Ints, noise: Floats) -> Ints:
        """Parents from each eligible set, by weight. Rounding may, very rarely, give −1."""
