"""What an engine needs: a score for each node and set of parents."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.bits import WIDE
from causal_oed_env.graphs.node_sets import from_flags, to_flags
from causal_oed_env.scores.basis.likelihood import BasisScore
from causal_oed_env.scores.changed_mechanism import without_changed_mechanism
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.prior import FamilyPrior, allows, count_families, log_weights
from causal_oed_env.scores.workload import family_seconds, table_seconds, warn_of_scoring
from causal_oed_env.support.arrays import Floats, Ints


class _TablePlan(NamedTuple):
    seconds: float
    one_by_one: bool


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
        after = self.likelihood.with_rows(rows)
        usual = without_changed_mechanism(after)
        if isinstance(usual, BasisScore):
            usual.warn_of_units()
        return FamilyScores(after, self.prior)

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
        if self._table_plan.one_by_one:
            return np.column_stack([self._column(node) for node in range(len(self.variables))])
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
        if self.prior.allowed.dtype == WIDE and parents.dtype != WIDE:  # of the first 64 nodes
            parents = from_flags(to_flags(parents.astype(np.int64), len(self.variables)))
        return self.likelihood.of(node, parents) + log_weights(self.prior, node, parents)

    def _column(self, node: int) -> Floats:
        masks = np.arange(1 << len(self.variables))
        allowed, column = masks[allows(self.prior, node, masks)], np.full(len(masks), -np.inf)
        column[allowed] = self.of(node, allowed)
        return column

    @cached_property
    def _table_plan(self) -> _TablePlan:
        """Where the prior allows few families, scoring only those may be far quicker."""
        whole = _TablePlan(table_seconds(self.likelihood), one_by_one=False)
        if whole.seconds < 1:
            return whole
        each = family_seconds(self.likelihood, self.prior.max_parents)
        return min(whole, _TablePlan(count_families(self.prior) * each, one_by_one=True))


def warn_of_slow_table(scores: FamilyScores) -> None:
    if isinstance(scores, FamilyScores):  # anything with a `table` serves an exact engine
        warn_of_scoring(scores.likelihood, scores._table_plan.seconds)


def warn_of_slow_search(scores: FamilyScores, n_families: int) -> None:
    """Before about so many families are scored, most of them small."""
    each = family_seconds(scores.likelihood, min(scores.prior.max_parents, 3))
    warn_of_scoring(scores.likelihood, min(n_families, count_families(scores.prior)) * each)
