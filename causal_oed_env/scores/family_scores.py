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
    """The log weights of families: likelihood times prior. A DAG weighs their product."""

    likelihood: Likelihood
    prior: FamilyPrior

    @property
    def variables(self) -> Variables:
        return self.likelihood.variables

    def with_rows(self, rows: Dataset) -> "FamilyScores":
        return FamilyScores(self.likelihood.with_rows(rows), self.prior)

    def emptied(self) -> "FamilyScores":
        return FamilyScores(self.likelihood.emptied(), self.prior)

    def table(self) -> Floats:
        """A new array of all scores, [parent mask, node]; −inf where a family is impossible."""
        table = self.likelihood.table()
        for node in range(0 if self.prior.is_flat else table.shape[1]):
            table[:, node] += log_weights(self.prior, node, np.arange(len(table)))
        return table

    def of(self, node: int, parents: Ints) -> Floats:
        """The scores of one node with each of these parent masks."""
        return self.likelihood.of(node, parents) + log_weights(self.prior, node, parents)
