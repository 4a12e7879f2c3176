"""What an engine needs: a score for each node and set of parents."""

from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.prior import FamilyPrior, log_weights
from causal_oed_env.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class FamilyScores:
    """What an engine takes: the log weight of each family, which is a node with a set of parents.

    A family's weight is its likelihood times its prior, and a DAG weighs the product of its
    families' weights. `initial_scores` makes the first.

    Attributes:
        likelihood: the score of the rows so far.
        prior: the families' weights before any row.
    """

    likelihood: Likelihood
    prior: FamilyPrior

    @property
    def variables(self) -> Variables:
        """The nodes."""
        return self.likelihood.variables

    def with_rows(self, rows: Dataset) -> "FamilyScores":
        """Take in further rows.

        Args:
            rows: the new ones only.

        Returns:
            New scores. These stay as they are.

        Raises:
            CausalOEDError: if the likelihood cannot take the rows.
        """
        return FamilyScores(self.likelihood.with_rows(rows), self.prior)

    def emptied(self) -> "FamilyScores":
        """Forget the rows.

        Returns:
            The scores before any row, with the same prior.
        """
        return FamilyScores(self.likelihood.emptied(), self.prior)

    def table(self) -> Floats:
        """Score every family.

        Returns:
            A new array (2^V, V), indexed [parent mask, node], with −inf where a family is
            impossible.

        Raises:
            CausalOEDError: if a likelihood of your own gives something unusable.
        """
        table = self.likelihood.table()
        for node in range(0 if self.prior.is_flat else table.shape[1]):
            table[:, node] += log_weights(self.prior, node, np.arange(len(table)))
        return table

    def of(self, node: int, parents: Ints) -> Floats:
        """Score many families of one node.

        Args:
            node: the index of the child.
            parents: masks of parents.

        Returns:
            One log weight for each mask.

        Raises:
            CausalOEDError: if a likelihood of your own gives something unusable.
        """
        return self.likelihood.of(node, parents) + log_weights(self.prior, node, parents)
