"""What the engines that work on the whole table of family scores have in common."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.graphs.node_sets import MAX_TABLE_NODES
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.exact.parent_draws import NOWHERE, draw_parents
from causal_oed_env.posterior.exact.parent_sums import LOG_2, ParentSums, family_probabilities
from causal_oed_env.posterior.exact.table_weights import TableWeights
from causal_oed_env.scores.family_scores import FamilyScores, warn_of_slow_table
from causal_oed_env.support.arrays import Floats, Ints, kernel, read_only
from causal_oed_env.support.errors import CausalOEDError


def require_table_size(method: str, n_nodes: int) -> None:
    """Refuse a problem whose table of all families' scores would not fit in memory.

    Args:
        method: the name of what needs the table, for the error.
        n_nodes: the number of nodes.

    Raises:
        CausalOEDError: if there are more than 20.
    """
    if n_nodes > MAX_TABLE_NODES:
        raise CausalOEDError(
            f"The method {method!r} is limited to {MAX_TABLE_NODES} nodes, as its memory doubles "
            f"with each one, and this problem has {n_nodes}. Leave some nodes out, or use "
            "another: the posterior 'mcmc' and the agent 'mec' take up to 256."
        )


class Solution(NamedTuple):
    """What `solution_from` returns."""

    table: Floats
    sums: tuple[Any, ...]  # a `ParentSums`
    eligible_sets: Floats  # [mask, node]: the chance that exactly those nodes are eligible
    families: Floats
    edges: Floats
    log_normalizer: float
    entropy: float  # of whatever the normaliser sums over


class TabularPosterior(Posterior):
    """A posterior in which each node takes its parents, by weight, from a set of *eligible* nodes.

    Those are its non-descendants in a DAG, or its predecessors in an order. A subclass says how
    likely each such set is, and draws them.
    """

    exact = frozenset({"edge_probabilities", "family_probabilities", "log_normalizer"})

    def __init__(self, scores: FamilyScores) -> None:
        require_table_size(self.method, len(scores.variables))
        warn_of_slow_table(scores)
        super().__init__(scores)

    @property
    def family_probabilities(self) -> Floats:
        """The chance of exactly each set of parents, as (2^V, V), indexed [parent mask, child]."""
        return read_only(self._solution.families.view())

    @cached_property
    def edge_probabilities(self) -> Floats:
        return read_only(self._solution.edges)

    @property
    def log_normalizer(self) -> float:
        return self._solution.log_normalizer

    @cached_property
    def table_weights(self) -> TableWeights:
        """The weights by which a node takes parents from the eligible nodes."""
        return TableWeights(self._solution.table, ParentSums(*self._solution.sums))

    @property
    @abstractmethod
    def _solution(self) -> Solution: ...

    @abstractmethod
    def _draw_eligible_sets(self, noise: Floats) -> tuple[Ints, Ints]:
        """[node, sample]: the eligible nodes, and any part of them that must hold a parent."""

    @cached_property
    def _likeliest_first(self) -> list[Ints]:
        families = self._solution.families
        possible = [np.flatnonzero(column) for column in families.T]
        return [
            sets[np.argsort(-families[sets, node], kind="stable")]
            for node, sets in enumerate(possible)
        ]

    def _draw(self, n_samples: int, rng: np.random.Generator) -> Ints:
        parents = np.empty((n_samples, len(self.names)), np.int64)
        eligible_sets, needed = self._draw_eligible_sets(rng.random(parents.shape))
        for node, sets in enumerate(self._likeliest_first):
            noise = rng.random(n_samples)
            parents[:, node] = draw_parents(
                self.table_weights.sums, node, sets, eligible_sets[node], needed[node], noise
            )
        if parents.min(initial=0) == NOWHERE:  # by rounding, about once in 10¹⁴ samples
            lost = (parents == NOWHERE).any(axis=1)
            parents[lost] = self._draw(int(lost.sum()), rng)
        return parents


@kernel
def solution_from(
    table: Floats, sums: ParentSums, eligible_sets: Floats, total: float, exponent: int
) -> Any:
    """A `Solution` as a plain tuple, from the eligible sets' chances and Z = total × 2^exponent."""
    families = family_probabilities(sums, eligible_sets)
    edges, expected = _moments(families, table, sums.best)
    relative, best = math.log(total) + exponent * LOG_2, 0.0
    for node in range(len(sums.best)):
        best += sums.best[node]
    plain = (sums.exponent, sums.weight, sums.total, sums.best)
    entropy = max(relative - expected, 0.0)
    return table, plain, eligible_sets, families, edges, relative + best, entropy


@kernel
def _moments(families: Floats, scores: Floats, best: Floats) -> tuple[Floats, float]:
    """The edge probabilities, and the expected log weight below the best families. O(V 2^V)."""
    n_sets, n_nodes = families.shape
    edges, expected, folded = np.zeros((n_nodes, n_nodes), families.dtype), 0.0, families.copy()
    for parents in range(n_sets):
        for child in range(n_nodes):
            expected += families[parents, child] * max(scores[parents, child] - best[child], -1e300)
    for parent in range(n_nodes - 1, -1, -1):  # summing out each in turn halves the table
        for others in range(1 << parent):
            for child in range(n_nodes):
                edges[parent, child] += folded[others | 1 << parent, child]
                folded[others, child] += folded[others | 1 << parent, child]
        for child in range(n_nodes):
            edges[parent, child] = min(edges[parent, child], 1.0)
    return edges, expected
