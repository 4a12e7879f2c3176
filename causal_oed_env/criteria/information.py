"""How much each candidate experiment would tell, under a partition scheme."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from causal_oed_env.criteria.counting import (
    Nats,
    counted_entropy,
    entropy_of_each_row,
    warn_near_ceiling,
)
from causal_oed_env.criteria.entropy import joint_labels
from causal_oed_env.criteria.equivalence_classes import MAX_FREE_NODES, EquivalenceClasses
from causal_oed_env.criteria.partitions import Scheme
from causal_oed_env.criteria.queries import Query
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.errors import warn

_DRAWS_A_CLASS, _MOST_BIAS, _ALWAYS_DRAWN = 24, 0.2, 4000


class Estimates(NamedTuple):
    """One value for each action, with its error.

    Attributes:
        values: the values.
        errors: as in `Estimate`: 0 if a value is exact, and NaN if its error is unknown.
    """

    values: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class Information:
    """Scores experiments by the entropy of what they would reveal of the graph.

    Args:
        scheme: what an experiment is taken to reveal.
        posterior: what is believed now.
        rng: the source of the sampled graphs.
        n_samples: how many graphs to draw. By default the scheme's own number. For "mec" it is cut
            to what a sampler's chains are worth, though never below 4,000.
        query: count only what the outcome says of this query's answer.
    """

    scheme: Scheme
    posterior: Posterior
    rng: np.random.Generator
    n_samples: int | None = None
    query: Query | None = None

    def gains(
        self,
        experiments: Sequence[Experiment],
        chosen: Sequence[int | Experiment],
        wanted: Bools | None = None,
    ) -> Estimates:
        """Score the candidates.

        Args:
            experiments: the candidates.
            chosen: what is in the batch already, as indices into those or as experiments.
            wanted: true for those to score; by default all. The others may be left at 0.

        Returns:
            What each experiment adds to those chosen, in nats.

        Raises:
            CausalOEDError: if the query names an unknown node, or an answer is not hashable.
        """
        candidates = [experiment.targets for experiment in experiments]
        pending = [k.targets if isinstance(k, Experiment) else candidates[k] for k in chosen]
        if self.query is None and not pending and all(len(targets) == 1 for targets in candidates):
            by_node = self.scheme.closed_form(self.posterior) if self.scheme.closed_form else None
            if by_node is not None:
                values = np.maximum(by_node[[node for (node,) in candidates]], 0.0)
                is_exact = "edge_probabilities" in self.posterior.exact
                return Estimates(values, np.full(len(values), 0.0 if is_exact else np.nan))
        by_class = self.scheme.weighs_classes and max(map(len, candidates)) <= MAX_FREE_NODES
        weights = self.posterior.weights if by_class else None
        before = self._revealed(pending, weights) if pending else Nats(np.zeros(1))
        estimates = {
            targets: (self._revealed([*pending, targets], weights) - before).estimate(
                self.posterior.effective_samples
            )
            for targets in dict.fromkeys(
                candidates if wanted is None else compress(candidates, wanted)
            )
        }
        # Classes give what is left of the whole entropy, which cancels in a difference.
        if weights is not None and not pending:
            estimates = {
                targets: Estimate(value, math.hypot(error, self._whole.error))
                for targets, (value, error) in estimates.items()
            }
        values, errors = np.array([estimates.get(targets, (0.0, 0.0)) for targets in candidates]).T
        return Estimates(np.maximum(values, 0.0), errors)

    @cached_property
    def _graphs(self) -> Graphs:
        n_samples = self.n_samples or self.scheme.n_samples
        if self.scheme.weighs_classes:  # each is costly, and chains are worth only so many
            n_samples = int(min(n_samples, max(self.posterior.effective_samples, _ALWAYS_DRAWN)))
        return Graphs(self.posterior.sample_masks(n_samples, self.rng))

    @cached_property
    def _answers(self) -> Ints:
        assert self.query
        return self.query.answers(self._graphs, self.posterior.scores.variables)

    @cached_property
    def _answer_entropy(self) -> Nats:
        return warn_near_ceiling(self._entropy_of(self._answers))

    @cached_property
    def _whole(self) -> Estimate:
        """The entropy of the query's answer, or else of the graph."""
        if self.query is None:
            return Estimate(self.posterior.entropy, self.posterior.entropy_error)
        return self.query.entropy(self.posterior, self.rng)

    def _revealed(self, target_sets: Sequence[Targets], weights: FamilyWeights | None) -> Nats:
        if weights is None:
            parts = map(self._counted, self.scheme.answers(self._graphs, target_sets))
            return sum(parts, Nats(np.zeros(1)))
        left = self._left_in_class(EquivalenceClasses(self._graphs, target_sets, weights))
        return Nats(self._whole.value - left.draws, -left.bias)

    def _left_in_class(self, classes: EquivalenceClasses) -> Nats:
        if self.query is None:
            return Nats(classes.member_entropies() + self._of_free_parents(classes))
        variables = self.posterior.scores.variables
        # A free node has too many sets of parents to count, but they can be weighed.
        if self.query.kind == "parents" and [*self.query.on(variables).nodes] == classes.free:
            return Nats(self._of_free_parents(classes))
        answers = self.query.answers(classes.draw_members(_DRAWS_A_CLASS, self.rng), variables)
        left = entropy_of_each_row(answers.reshape(-1, _DRAWS_A_CLASS))
        if -left.bias > _MOST_BIAS:
            warn(
                "The query has so many answers within a class that their entropy is undercounted. "
                "Some mec scores are too high by about their errors. Ask less, or use 'cs'."
            )
        return left

    def _of_free_parents(self, classes: EquivalenceClasses) -> Floats:
        if [*map(len, classes.target_sets)] == [1]:
            by_node = self.posterior.exactly("parent_entropies_given_descendants")
            if by_node is not None:
                return np.full(len(self._graphs), by_node[classes.free[0]])
        return classes.free_surprisals()

    def _counted(self, labels: Ints) -> Nats:
        own = warn_near_ceiling(self._entropy_of(labels))
        if self.query is None:
            return own
        both = joint_labels([labels, self._answers], len(labels))
        return own + self._answer_entropy - self._entropy_of(both)

    def _entropy_of(self, labels: Ints) -> Nats:
        return counted_entropy(labels, self.posterior.effective_samples)
