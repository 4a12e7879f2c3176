"""Any score, where conditions may give a node a mechanism of their own.

This makes the condition a possible parent of each node (Eaton and Murphy, 2007). A node's mechanism
is the same in all conditions, or differs in one of them, or differs in each.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_oed_env.scores.likelihood import Likelihood, Simulation, models_of, predict
from causal_oed_env.scores.robust.parts import (
    FEWEST_IN_CONDITION,
    MOST_CONDITIONS,
    large_conditions,
    score_of_rows,
)
from causal_oed_env.scores.robust.shifting import NO_SHIFT, Shifting, better_of
from causal_oed_env.scores.whole_models import Models
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.errors import warn

_ONE_DIFFERS = _EACH_DIFFERS = (1 - NO_SHIFT) / 2  # prior probabilities
# Separate tables pay for each parent's cells once a condition, and ignore what an experiment does
# to its target's children. So between different targets, the shared table keeps this much say.
_SAY_OF_SHARED_TABLE = 0.25
_MOST_SINGLED_OUT = 32  # each costs a pass over all other rows
_MOST_MERGED = 0.1  # of the rows, before it needs a warning


@dataclass(frozen=True, eq=False)
class OwnMechanisms(Shifting):
    def of(self, node: int, parents: Ints) -> Floats:
        return self._mixed(lambda part: part.of(node, parents), node)

    def table(self) -> Floats:
        return self._mixed(lambda part: part.table(), slice(None))

    def predictive_scores(self, simulation: Simulation) -> Floats:
        """A plan takes the mechanisms to be shared, as it cannot know how they will change."""
        return predict(self._shared, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        return models_of(self._shared, graphs, rng)

    @property
    def parts(self) -> list[Likelihood]:
        """The scores that do its work."""
        return [self._shared, *self._separate, *self._others, *self._replicates]

    def _mixed(self, scores_by: Callable[[Likelihood], Floats], nodes: int | slice) -> Floats:
        plain = scores_by(self._shared)
        if not self._groups:
            return plain
        is_possible, counts_for = plain > -np.inf, self._counts_for[:, nodes]
        shared = np.where(is_possible, plain, 0.0)
        say = np.where(self.variables.arities[nodes], _SAY_OF_SHARED_TABLE, 0.0)
        n_singled_out = np.maximum(counts_for[:_MOST_SINGLED_OUT].sum(axis=0), 1)
        odds, of_each = np.full(shared.shape, -np.inf), -shared
        of_targets = sum(map(scores_by, self._replicates), -shared)
        for index, (part, is_lone) in enumerate(zip(self._separate, self._is_lone, strict=True)):
            own = scores_by(part)
            of_each, of_targets = of_each + own, of_targets + own if is_lone else of_targets
            if index < _MOST_SINGLED_OUT and counts_for[index].any():
                gain = (1 - say * is_lone) * (own + scores_by(self._others[index]) - shared)
                prior = np.where(counts_for[index], np.log(_ONE_DIFFERS / n_singled_out), -np.inf)
                odds = np.logaddexp(odds, gain + prior)
        of_targets = np.where(of_targets > -np.inf, of_targets, 0.0)
        odds = np.logaddexp(odds, of_each - say * of_targets + math.log(_EACH_DIFFERS))
        return better_of(plain, plain + odds)

    def _score(self, rows: Ints | slice) -> Likelihood:
        return score_of_rows(self.usual, self.data, rows, centred=True)

    @cached_property
    def _shared(self) -> Likelihood:
        return self._score(slice(None))

    @cached_property
    def _separate(self) -> list[Likelihood]:
        """Each condition alone, the largest first."""
        return [*map(self._score, self._groups)]

    @cached_property
    def _others(self) -> list[Likelihood]:
        """For each of the first conditions, all rows but its own."""
        every = np.arange(len(self.data))
        return [self._score(np.delete(every, rows)) for rows in self._groups[:_MOST_SINGLED_OUT]]

    @cached_property
    def _replicates(self) -> list[Likelihood]:
        """For each set of targets that several conditions have, their rows together."""
        pooled: dict[bytes, list[Ints]] = {}
        for rows, targets in zip(self._groups, self._targets, strict=True):
            pooled.setdefault(targets, []).append(rows)
        return [self._score(np.concatenate(each)) for each in pooled.values() if len(each) > 1]

    @cached_property
    def _groups(self) -> list[Ints]:
        groups, n_merged = large_conditions(self.data)
        if n_merged > max(_MOST_MERGED * len(self.data), 10 * FEWEST_IN_CONDITION):
            warn(
                f"Many rows are in conditions of under {FEWEST_IN_CONDITION} rows, or past the "
                f"{MOST_CONDITIONS} largest. With this score, the robust posterior cannot allow "
                "for their shifts. Label fewer and larger conditions."
            )
        return groups if len(groups) > 1 else []

    @cached_property
    def _targets(self) -> list[bytes]:
        return [self.data.intervened[rows[0]].tobytes() for rows in self._groups]

    @cached_property
    def _is_lone(self) -> list[bool]:
        """For each condition, whether no other has its targets."""
        n_conditions = Counter(self._targets)
        return [n_conditions[targets] == 1 for targets in self._targets]

    @cached_property
    def _counts_for(self) -> Bools:
        """[condition, node], true if some row of the condition leaves the node alone."""
        return np.array([~self.data.intervened[rows].all(axis=0) for rows in self._groups])
