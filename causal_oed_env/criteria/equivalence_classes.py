"""What would stay unknown of the graph once some experiments had revealed its class.

Counting classes among T samples cannot give more than log T, and on a wide posterior every
experiment would tie. But H(class) = H(G) − H(G | class), and a class is small enough to weigh in
full. Its graphs differ in two independent ways: by reversals of covered edges that no experiment
tells apart, and in the parents of the *free* nodes, which every one of the experiments sets.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from causal_oed_env.criteria.free_nodes import FreeNodes
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import Targets, class_members, joint_class_labels
from causal_oed_env.graphs.hashing import distinct_labels
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.errors import warn

MAX_FREE_NODES = 6


class EquivalenceClasses:
    """The class of each sampled graph under one or more `target_sets`, with its members weighed."""

    def __init__(
        self, graphs: Graphs, target_sets: Sequence[Targets], weights: FamilyWeights
    ) -> None:
        self._graphs, self._weights, self.target_sets = graphs, weights, target_sets
        self.free = sorted(set(target_sets[0]).intersection(*target_sets))
        labels = joint_class_labels(graphs.parents, target_sets)
        firsts, self._class_of = distinct_labels(labels)
        self._members, self._starts, complete = class_members(graphs.parents[firsts], target_sets)
        if not complete:
            warn("An equivalence class is too large to list, so the mec scores are a little high.")

    def member_entropies(self) -> Floats:
        """For each sample, the entropy of the reversible edges within its class."""
        return self._shares_and_entropies[1][self._class_of]

    def free_surprisals(self) -> Floats:
        """For each sample, −log p(the free nodes' parents | class)."""
        return FreeNodes(self._graphs, self.free, self._weights).surprisals()

    def draw_members(self, n_each: int, rng: np.random.Generator) -> Graphs:
        """For each sample in turn, `n_each` graphs from the posterior within its class."""
        classes = np.repeat(self._class_of, n_each)
        chosen = np.searchsorted(
            np.cumsum(self._shares_and_entropies[0]), classes + rng.random(len(classes))
        )
        graphs = self._members[
            np.clip(chosen, self._starts[classes], self._starts[classes + 1] - 1)
        ]
        origins = np.repeat(np.arange(len(self._graphs)), n_each)
        FreeNodes(self._graphs, self.free, self._weights).redraw(graphs, origins, rng)
        return Graphs(graphs)

    @cached_property
    def _shares_and_entropies(self) -> tuple[Floats, Floats]:
        log_weights = np.zeros(len(self._members))
        for node in set(range(self._members.shape[1])).difference(self.free):
            log_weights += self._weights.log_weights(node, self._members[:, node])
        return _normalised(log_weights, self._starts)


@kernel
def _normalised(log_weights: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """Each member's probability within its class, and each class's entropy."""
    shares, entropies = np.ones(len(log_weights)), np.zeros(len(starts) - 1)
    for index in range(len(entropies)):
        members, largest, total, weighted = (
            range(starts[index], starts[index + 1]),
            -np.inf,
            0.0,
            0.0,
        )
        for member in members:
            largest = max(largest, log_weights[member])
        for member in members:
            gap = max(log_weights[member] - largest, -700.0)
            shares[member] = math.exp(gap)
            total, weighted = total + shares[member], weighted + shares[member] * gap
        for member in members:
            shares[member] /= total
        entropies[index] = math.log(total) - weighted / total
    return shares, entropies
