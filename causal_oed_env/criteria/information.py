"""How much each candidate experiment would tell, under a partition scheme."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from causal_oed_env.criteria.entropy import counted_entropy, joint_labels, surprisals
from causal_oed_env.criteria.equivalence_classes import MAX_FREE_NODES, EquivalenceClasses
from causal_oed_env.criteria.partitions import Scheme
from causal_oed_env.criteria.queries import Query
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.support.arrays import Bools, Floats, Ints

_DRAWS_A_CLASS = 24


class Estimates(NamedTuple):
    """One value for each action, with its standard error.

    Attributes:
        values: the values.
        errors: their standard errors: 0 if a value is exact, and NaN if its error is unknown.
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
        n_samples: how many graphs to draw. By default the scheme's own number.
        query: count only what the outcome says of this query's answer.
    """

    scheme: Scheme
    posterior: Posterior
    rng: np.random.Generator
    n_samples: int | None = None
    query: Query | None = None

    def gains(
        self, experiments: Sequence[Experiment], chosen: Sequence[int], wanted: Bools | None = None
    ) -> Estimates:
        """Score the candidates.

        Args:
            experiments: the candidates.
            chosen: the indices of those that are in the batch already.
            wanted: true for those to score; by default all. The others may be left at 0.

        Returns:
            What each experiment adds to those chosen, in nats.

        Raises:
            CausalOEDError: if the query names an unknown node, or an answer is not hashable.
        """
        candidates = [experiment.targets for experiment in experiments]
        pending = [candidates[action] for action in chosen]
        if self.query is None and not pending and all(len(targets) == 1 for targets in candidates):
            by_node = self.scheme.closed_form(self.posterior) if self.scheme.closed_form else None
            if by_node is not None:
                values = np.maximum(by_node[[node for (node,) in candidates]], 0.0)
                is_exact = "edge_probabilities" in self.posterior.exact
                return Estimates(values, np.full(len(values), 0.0 if is_exact else np.nan))
        by_class = self.scheme.weighs_classes and max(map(len, candidates)) <= MAX_FREE_NODES
        weights = self.posterior.weights if by_class else None
        before = self._revealed(pending, weights) if pending else 0.0
        estimates = {
            targets: Estimate.of(
                self._revealed([*pending, targets], weights) - before,
                self.posterior.effective_samples,
            )
            for targets in dict.fromkeys(
                candidates if wanted is None else compress(candidates, wanted)
            )
        }
        values, errors = np.array([estimates.get(targets, (0.0, 0.0)) for targets in candidates]).T
        return Estimates(np.maximum(values, 0.0), errors)

    @cached_property
    def _graphs(self) -> Graphs:
        n_samples = self.n_samples or self.scheme.n_samples
        return Graphs(self.posterior.sample_masks(n_samples, self.rng))

    @cached_property
    def _answers(self) -> Ints:
        assert self.query
        return self.query.answers(self._graphs, self.posterior.scores.variables)

    @cached_property
    def _answer_surprisals(self) -> Floats:
        return counted_entropy(self._answers)

    @cached_property
    def _query_entropy(self) -> float:
        assert self.query
        return self.query.entropy(self.posterior, self.rng).value

    def _revealed(self, target_sets: Sequence[Targets], weights: FamilyWeights | None) -> Floats:
        """One number for each sample. Their mean estimates the information in nats."""
        if weights is None:
            return np.sum(
                [self._counted(each) for each in self.scheme.answers(self._graphs, target_sets)], 0
            )
        classes = EquivalenceClasses(self._graphs, target_sets, weights)
        if self.query is None:
            left = self.posterior.entropy - classes.member_entropies()
            if [*map(len, target_sets)] == [1]:
                by_node = self.posterior.exactly("parent_entropies_given_descendants")
                if by_node is not None:
                    return left - by_node[target_sets[0][0]]
            return left - classes.free_surprisals()
        members = classes.draw_members(_DRAWS_A_CLASS, self.rng)
        answers = self.query.answers(members, self.posterior.scores.variables)
        return self._query_entropy - _entropy_of_each_row(answers.reshape(-1, _DRAWS_A_CLASS))

    def _counted(self, labels: Ints) -> Floats:
        if self.query is None:
            return counted_entropy(labels)
        both = surprisals(joint_labels([labels, self._answers], len(labels)), np.ones(len(labels)))
        return counted_entropy(labels) + self._answer_surprisals - both


def _entropy_of_each_row(labels: Ints) -> Floats:
    """With the correction of Miller and Madow for short rows."""
    width = labels.shape[1]
    rows = np.repeat(np.arange(len(labels)), width)
    alike = surprisals(joint_labels([rows, labels.ravel()], labels.size), np.ones(labels.size))
    counts = (labels.size * np.exp(-alike)).reshape(labels.shape)
    return np.log(width / counts).mean(axis=1) + ((1 / counts).sum(axis=1) - 1) / (2 * width)
