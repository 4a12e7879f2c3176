"""What the engines that work on the whole table of family scores have in common."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from causal_oed_env.arrays import Floats, Ints, kernel, read_only
from causal_oed_env.errors import CausalOEDError
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.layers import NOWHERE, draw_parents
from causal_oed_env.posterior.orders import OrderSums, order_sums
from causal_oed_env.posterior.parent_sums import (
    LOG_2,
    ParentSums,
    family_probabilities,
    parent_sums,
)
from causal_oed_env.posterior.scores import FamilyScores
from causal_oed_env.posterior.weights import TableWeights

MAX_TABLE_NODES = 20


def require_table_size(method: str, n_nodes: int) -> None:
    """Refuse a problem whose table of families would not fit."""
    if n_nodes > MAX_TABLE_NODES:
        raise CausalOEDError(
            f"The method {method!r} is limited to {MAX_TABLE_NODES} nodes, as its memory doubles "
            f"with each one, and this problem has {n_nodes}. Leave some nodes out, or use "
            "another: the posterior 'mcmc' and the agent 'mec' take up to 64."
        )


class TabularPosterior(Posterior):
    """A posterior in which each node takes its parents, by weight, from a pool of other nodes.

    A subclass says how likely each pool is, and draws pools.
    """

    def __init__(self, scores: FamilyScores) -> None:
        require_table_size(self.method, len(scores.variables))
        super().__init__(scores)

    @property
    def family_probabilities(self) -> Floats:
        """(2^V, V), indexed [parent mask, child]: the chance of exactly those parents."""
        return read_only(self._families.view())

    @property
    def edge_probabilities(self) -> Floats:
        return read_only(self._moments[0])

    @property
    def log_normalizer(self) -> float:
        return self._log_relative_normalizer + float(self._sums.best.sum())

    @property
    def table_weights(self) -> TableWeights:
        """The weights by which a node takes parents from its pool."""
        return TableWeights(self._table, self._sums)

    @property
    @abstractmethod
    def _scaled_normalizer(self) -> float:
        """The normaliser on the scale of the sums over orders."""

    @property
    @abstractmethod
    def _pool_probabilities(self) -> Floats:
        """[pool, node]."""

    @abstractmethod
    def _draw_pools(self, noise: Floats) -> tuple[Ints, Ints]:
        """[node, sample]: the pool, and the part of it that must hold a parent, if any."""

    @cached_property
    def _table(self) -> Floats:
        return self.scores.table()

    @cached_property
    def _sums(self) -> ParentSums:
        return parent_sums(self._table)

    @cached_property
    def _orders(self) -> OrderSums:
        return order_sums(self._sums)

    @cached_property
    def _families(self) -> Floats:
        return family_probabilities(self._sums, self._pool_probabilities)

    @cached_property
    def _moments(self) -> tuple[Floats, float]:
        return _moments(self._families, self._table, self._sums.best)

    @property
    def _log_relative_normalizer(self) -> float:
        return math.log(self._scaled_normalizer) + int(self._orders.exponent[0]) * LOG_2

    @property
    def _entropy_of_summands(self) -> float:
        """log Z − E log w: the entropy of whatever the normaliser sums over."""
        return max(self._log_relative_normalizer - self._moments[1], 0.0)

    @cached_property
    def _likeliest_first(self) -> list[Ints]:
        possible = [np.flatnonzero(column) for column in self._families.T]
        return [
            sets[np.argsort(-self._families[sets, node], kind="stable")]
            for node, sets in enumerate(possible)
        ]

    def _draw(self, n_samples: int, rng: np.random.Generator) -> Ints:
        parents = np.empty((n_samples, len(self.names)), np.int64)
        pools, needed = self._draw_pools(rng.random(parents.shape))
        for node, sets in enumerate(self._likeliest_first):
            noise = rng.random(n_samples)
            parents[:, node] = draw_parents(
                self._sums, node, sets, pools[node], needed[node], noise
            )
        if parents.min(initial=0) == NOWHERE:  # by rounding, about once in 10¹⁴ samples
            lost = (parents == NOWHERE).any(axis=1)
            parents[lost] = self._draw(int(lost.sum()), rng)
        return parents


@kernel
def _moments(families: Floats, scores: Floats, best: Floats) -> tuple[Floats, float]:
    """The edge probabilities, and the expected log weight below the best families. O(V² 2^V)."""
    n_sets, n_nodes = families.shape
    edges, expected = np.zeros((n_nodes, n_nodes)), 0.0
    for parents in range(n_sets):
        for child in range(n_nodes):
            if families[parents, child] > 0:
                expected += families[parents, child] * (scores[parents, child] - best[child])
        for parent in range(n_nodes):
            if parents >> parent & 1:
                for child in range(n_nodes):
                    edges[parent, child] += families[parents, child]
    return np.minimum(edges, 1.0), expected
