"""What would stay unknown of the graph once some experiments had revealed its class.

Counting classes among T samples cannot give more than log T, and on a wide posterior every
experiment would tie. But H(class) = H(G) − H(G | class), and a class is small enough to weigh in
full. Its graphs differ in two independent ways: by reversals of covered edges that no experiment
tells apart, and in the parents of the *free* nodes, which every one of the experiments sets.
"""

import math
from collections.abc import Sequence

import numpy as np

from causal_oed_env.criteria.free_nodes import FreeNodes
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import (
    Members,
    Targets,
    class_members,
    component_members,
    joint_class_labels,
)
from causal_oed_env.graphs.hashing import distinct_labels
from causal_oed_env.graphs.node_sets import MAX_TABLE_NODES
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
        self._examples = graphs.parents[firsts]

    def member_entropies(self) -> Floats:
        """For each sample, the entropy of the reversible edges within its class."""
        members, owners, which = component_members(self._examples, self.target_sets)
        entropies = self._shares_and_entropies(members)[1][which]
        return np.bincount(owners, entropies, len(self._examples)).astype(float)[self._class_of]

    def free_surprisals(self) -> Floats:
        """For each sample, −log p(the free nodes' parents | class)."""
        return FreeNodes(self._graphs, self.free, self._weights).surprisals()

    def draw_members(self, n_each: int, rng: np.random.Generator) -> Graphs:
        """For each sample in turn, `n_each` graphs from the posterior within its class."""
        classes = np.repeat(self._class_of, n_each)
        graphs = self._examples[classes]
        if graphs.shape[1] > MAX_TABLE_NODES:
            members, owners, which = component_members(self._examples, self.target_sets)
        else:
            members = class_members(self._examples, self.target_sets)
            owners = which = np.arange(len(self._examples))
        draws, parts = _spans(np.bincount(owners, minlength=len(self._examples)), classes)
        running, starts = np.cumsum(self._shares_and_entropies(members)[0]), members.starts
        chosen = np.searchsorted(running, which[parts] + rng.random(len(parts)))
        chosen = np.clip(chosen, starts[which[parts]], starts[which[parts] + 1] - 1)
        own, families = _spans(np.repeat(members.widths, np.diff(starts)), chosen)
        graphs[draws[own], members.nodes[families]] = members.parents[families]
        origins = np.repeat(np.arange(len(self._graphs)), n_each)
        FreeNodes(self._graphs, self.free, self._weights).redraw(graphs, origins, rng)
        return Graphs(graphs)

    def _shares_and_entropies(self, members: Members) -> tuple[Floats, Floats]:
        if not members.is_whole:
            warn("An equivalence class is too large to list, so the mec scores are a little high.")
        by_node = np.argsort(members.nodes.astype(np.uint8), kind="stable")
        families, start = np.zeros(len(by_node)), 0
        for node, end in enumerate(np.bincount(members.nodes).cumsum().tolist()):
            if end > start and node not in self.free:
                own = by_node[start:end]
                families[own] = self._weights.log_weights(node, members.parents[own])
            start = end
        widths = np.repeat(members.widths, np.diff(members.starts))
        log_weights = np.bincount(np.repeat(np.arange(len(widths)), widths), families)
        return _normalised(log_weights.astype(float), members.starts)


def _spans(lengths: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Of spans that lie end to end, each place in the chosen ones: whose it is, and the place."""
    owners = np.repeat(np.arange(len(chosen)), lengths[chosen])
    shifts = lengths.cumsum()[chosen] - lengths[chosen].cumsum()
    return owners, np.arange(len(owners)) + shifts[owners]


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
