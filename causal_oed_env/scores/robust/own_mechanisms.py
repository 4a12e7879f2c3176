"""Any score, where conditions may give a node a mechanism of their own.

This makes the condition a possible parent of each node (Eaton and Murphy, 2007). A node's mechanism
is the same in all conditions, or differs in one of them, or differs in each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.likelihood import Likelihood, Simulation, predict
from causal_oed_env.scores.robust.parts import large_conditions, score_of_rows
from causal_oed_env.support.arrays import Bools, Floats, Ints

SAME, ONE_DIFFERS, EACH_DIFFERS = 0.7, 0.15, 0.15  # prior probabilities
# Separate tables pay for each parent's many cells once a condition, and so lose true edges. For a
# categorical node, the shared table therefore keeps a quarter of the say.
SAY_OF_SEPARATE_TABLES = 0.75
MOST_SINGLED_OUT = 32  # each costs a pass over all other rows


@dataclass(frozen=True, eq=False)
class OwnMechanisms(Likelihood):
    """`usual` is the score with one mechanism and no rows."""

    variables: Variables
    usual: Likelihood
    data: Dataset

    def with_rows(self, rows: Dataset) -> "OwnMechanisms":
        data = Dataset.concatenate([self.data, rows]) if len(self.data) else rows
        return replace(self, variables=data.variables, data=data)

    def of(self, node: int, parents: Ints) -> Floats:
        return self._mixed(lambda part: part.of(node, parents), node)

    def table(self) -> Floats:
        return self._mixed(lambda part: part.table(), slice(None))

    def predictive_scores(self, simulation: Simulation) -> Floats:
        """A plan takes the mechanisms to be shared, as it cannot know how they will change."""
        return predict(self.shared, simulation)

    @cached_property
    def shared(self) -> Likelihood:
        return score_of_rows(self.usual, self.data, slice(None))

    @cached_property
    def separate(self) -> list[Likelihood]:
        """Each condition alone, the largest first."""
        return [score_of_rows(self.usual, self.data, rows) for rows in self._groups]

    @cached_property
    def others(self) -> list[Likelihood]:
        """For each of the first conditions, all rows but its own."""
        every = np.arange(len(self.data))
        return [
            score_of_rows(self.usual, self.data, np.delete(every, rows))
            for rows in self._groups[:MOST_SINGLED_OUT]
        ]

    @cached_property
    def _groups(self) -> list[Ints]:
        groups = large_conditions(self.data)
        return groups if len(groups) > 1 else []

    @cached_property
    def _counts_for(self) -> Bools:
        """[condition, node], true if some row of the condition leaves the node alone."""
        counted = [~self.data.intervened[rows].all(axis=0) for rows in self._groups]
        return np.array(counted, np.bool_).reshape(-1, len(self.variables))

    def _mixed(self, scores_by: Callable[[Likelihood], Floats], nodes: int | slice) -> Floats:
        shared = scores_by(self.shared)
        if not self._groups:
            return shared
        say = np.where(self.variables.arities[nodes], SAY_OF_SEPARATE_TABLES, 1.0)
        counts_for, is_possible = self._counts_for[:, nodes], shared > -np.inf
        shared = np.where(is_possible, shared, 0.0)
        n_singled_out = np.maximum(counts_for[:MOST_SINGLED_OUT].sum(axis=0), 1)
        odds, each = np.full(shared.shape, math.log(SAME)), -shared
        for index, part in enumerate(self.separate):
            own = scores_by(part)
            each = each + own
            if index < len(self.others) and counts_for[index].any():
                gain = say * (own + scores_by(self.others[index]) - shared)
                prior = np.where(counts_for[index], np.log(ONE_DIFFERS / n_singled_out), -np.inf)
                odds = np.logaddexp(odds, gain + prior)
        odds = np.logaddexp(odds, say * each + math.log(EACH_DIFFERS))
        return np.where(is_possible, shared + np.where(counts_for.any(axis=0), odds, 0.0), -np.inf)
