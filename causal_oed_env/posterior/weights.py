"""Family weights as a posterior offers them, for reasoning about graphs that it did not draw."""

from typing import Protocol

from causal_oed_env.support.arrays import Floats, Ints


class FamilyWeights(Protocol):
    """The weight of each family, which is a node with a set of parents.

    A DAG's posterior probability is proportional to the product of its families' weights. Sets of
    nodes are given as masks.
    """

    def log_weights(self, node: int, parents: Ints) -> Floats:
        """Weigh families of one node.

        Args:
            node: the index of the child.
            parents: masks of parents.

        Returns:
            The log weight of each.
        """

    def log_totals(self, node: int, eligible_sets: Ints) -> Floats:
        """Sum the weights of all parent sets that lie within a set of eligible nodes.

        Args:
            node: the index of the child.
            eligible_sets: masks of the nodes that may be its parents.

        Returns:
            The log of the sum, for each mask.
        """

    def draw(self, node: int, eligible_sets: Ints, noise: Floats) -> Ints:
        """Draw parents from each set of eligible nodes, by weight.

        Args:
            node: the index of the child.
            eligible_sets: masks of the nodes that may be its parents.
            noise: for each mask, a uniform number from 0 to 1.

        Returns:
            A mask of parents for each. Rounding may, very rarely, give one with all bits set.
        """
