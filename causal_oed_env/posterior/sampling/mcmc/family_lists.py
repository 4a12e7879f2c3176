"""Each node's parent sets that matter, as sorted lists, for problems too large for a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import edge_frequencies
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.posterior.sampling.mcmc.climbs import large_sets, turned_sets
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts

# A set is left to `unlisted` if a subset outweighs it so far, in nats. Wherever the set is allowed
# the subset is too, so the set's probability is below exp(−8).
PRUNING = 8.0
_ALL_UP_TO = 400_000  # families, for the sizes of which every set is scored
_BEAM, _CLOSEST = 40, 10


class FlatLists(NamedTuple):
    """The lists end to end, each with its heaviest set first."""

    starts: Ints
    parents: Ints
    scores: Floats


@dataclass(frozen=True, eq=False)
class FamilyLists:
    """The weights of the listed parent sets. Any other set weighs nothing."""

    parents: Sequence[Ints]
    scores: Sequence[Floats]

    @classmethod
    def search(cls, scores: FamilyScores, rng: np.random.Generator) -> "FamilyLists":
        """Score every small set, keep extending the best, and try far larger ones."""
        n_nodes = len(scores.variables)
        parents, weights = [], []
        for node in range(n_nodes):
            level = scores.prior.required[[node]]
            kept = level, scores.of(node, level)
            n_scored = 0
            while len(level):
                level = _extensions(scores, node, level)
                n_scored += len(level)
                kept = _merged(*kept, level, scores.of(node, level))
                n_next = len(level) * n_nodes / (set_sizes(level[:1]).sum() + 1)
                if n_nodes * (n_scored + n_next) > _ALL_UP_TO * 1.3:
                    level, n_scored = kept[0][np.isin(kept[0], level)][:_BEAM], _ALL_UP_TO
            large = np.setdiff1d(large_sets(scores, node, kept[1][0], rng), kept[0])
            kept = _merged(*kept, large, scores.of(node, large))
            parents.append(kept[0])
            weights.append(kept[1])
        return cls(parents, weights)

    def grown(
        self, scores: FamilyScores, graphs: Ints, rng: np.random.Generator
    ) -> tuple["FamilyLists", float]:
        """The lists with the families of `graphs`, each also with a parent more or one changed.

        For when edges around it turn round, a node also gets `turned_sets`, and every set of its
        likeliest neighbours and co-parents.

        Also returns the most that any node gained, as a share of its weight in those graphs.
        """
        parents, weights, most_gained = [], [], 0.0
        edges, some = edge_frequencies(graphs), Graphs(graphs[:: max(1, len(graphs) // 200)])
        closeness = edges + edges.T + 0.5 * np.minimum(edges @ edges.T, 1)
        for node, column in enumerate(graphs.T):
            visited, counts = np.unique(column, return_counts=True)
            common = visited[np.argsort(-counts, kind="stable")[: 4 * _BEAM]]
            smaller = np.unique(common[:_BEAM, None] & ~(1 << np.arange(graphs.shape[1])))
            near = np.concatenate(
                [
                    visited,
                    turned_sets(scores, node, some, rng),
                    _sets_of_closest(scores, node, closeness[node]),
                    _extensions(scores, node, np.union1d(common, smaller)),
                ]
            )
            new = np.setdiff1d(near, self.parents[node])
            merged = _merged(self.parents[node], self.scores[node], new, scores.of(node, new))
            parents.append(merged[0])
            weights.append(merged[1])
        lists = FamilyLists(parents, weights)
        for node, eligible_sets in enumerate(some.nondescendants.T):
            kept = np.exp(
                self.log_totals(node, eligible_sets) - lists.log_totals(node, eligible_sets)
            )
            most_gained = max(most_gained, 1 - float(kept.mean()))
        return lists, most_gained

    def with_sets(self, parents: Sequence[Ints], scores: Sequence[Floats]) -> "FamilyLists":
        """The lists with further sets for each node. Only impossible ones are dropped."""
        joined = map(_joined, self.parents, self.scores, parents, scores)
        return FamilyLists(*zip(*joined, strict=True))

    @cached_property
    def flat(self) -> FlatLists:
        starts = np.cumsum([0, *map(len, self.parents)])
        return FlatLists(starts, np.concatenate(self.parents), np.concatenate(self.scores))

    def log_weights(self, node: int, parents: Ints) -> Floats:
        sets, scores = self._by_mask[node]
        places = np.searchsorted(sets[:-1], parents)
        return np.where(sets[places] == parents, scores[places], -np.inf)

    def log_totals(self, node: int, eligible_sets: Ints) -> Floats:
        distinct, which = np.unique(eligible_sets, return_inverse=True)
        return _log_totals(self.parents[node], self.scores[node], distinct)[which]

    def draw(self, node: int, eligible_sets: Ints, noise: Floats) -> Ints:
        return _draw(
            self.parents[node],
            self.scores[node],
            eligible_sets,
            self.log_totals(node, eligible_sets),
            noise,
        )

    @cached_property
    def _by_mask(self) -> list[tuple[Ints, Floats]]:
        orders = zip(self.parents, self.scores, map(np.argsort, self.parents), strict=True)
        return [(sets[order], scores[order]) for sets, scores, order in orders]


def _extensions(scores: FamilyScores, node: int, sets: Ints) -> Ints:
    """Every set with one more parent that the prior allows, sorted."""
    prior, bits = scores.prior, 1 << np.arange(len(scores.variables))
    sets = sets[set_sizes(sets) < prior.max_parents, None]
    additions = bits[bits & prior.allowed[node] != 0]
    return np.unique((sets | additions)[sets & additions == 0])


def _sets_of_closest(scores: FamilyScores, node: int, closeness: Floats) -> Ints:
    sets = scores.prior.required[[node]]
    others = [other for other in np.argsort(-closeness, kind="stable") if other != node]
    for other in others[:_CLOSEST]:
        sets = np.concatenate([sets, sets | 1 << other])
    return sets


def _joined(parents: Ints, scores: Floats, new: Ints, new_scores: Floats) -> tuple[Ints, Floats]:
    parents, scores = np.concatenate([parents, new]), np.concatenate([scores, new_scores])
    order = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > -np.inf)]
    return parents[order], scores[order]


def _merged(parents: Ints, scores: Floats, new: Ints, new_scores: Floats) -> tuple[Ints, Floats]:
    return _pruned(*_joined(parents, scores, new, new_scores))


@kernel
def _pruned(parents: Ints, scores: Floats) -> tuple[Ints, Floats]:
    """Drop, in place, the sets that a subset far outweighs. They come heaviest first."""
    n_kept = n_far_heavier = work = 0
    for index in range(len(parents)):
        work = heed_interrupts(work + n_far_heavier)
        while n_far_heavier < n_kept and scores[n_far_heavier] > scores[index] + PRUNING:
            n_far_heavier += 1
        is_kept = True
        for heavier in parents[:n_far_heavier]:
            if heavier & ~parents[index] == 0:
                is_kept = False
                break
        parents[n_kept], scores[n_kept] = parents[index], scores[index]
        n_kept += is_kept
    return parents[:n_kept].copy(), scores[:n_kept].copy()


@kernel
def _log_totals(parents: Ints, scores: Floats, eligible_sets: Ints) -> Floats:
    result, work = np.empty(len(eligible_sets)), 0
    for index, eligible in enumerate(eligible_sets):
        work = heed_interrupts(work + len(parents))
        best, total = -np.inf, 0.0
        for place, members in enumerate(parents):
            if scores[place] < best - 2 * PRUNING:
                break
            if members & ~eligible == 0:
                best = max(best, scores[place])
                total += math.exp(scores[place] - best)
        result[index] = best + np.log(total)
    return result


@kernel
def _draw(
    parents: Ints, scores: Floats, eligible_sets: Ints, log_totals: Floats, noise: Floats
) -> Ints:
    drawn, work = np.full(len(eligible_sets), -1), 0
    for index, eligible in enumerate(eligible_sets):
        work = heed_interrupts(work + len(parents))
        left = noise[index]
        for place, members in enumerate(parents):
            if members & ~eligible == 0:
                drawn[index] = members
                left -= math.exp(scores[place] - log_totals[index])
                if left < 0:
                    break
    return drawn
