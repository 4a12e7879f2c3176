"""Each node's parent sets that matter, for problems too large for a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.hashing import distinct_labels, mask_labels
from causal_oed_env.graphs.node_sets import set_sizes, single_nodes, to_flags, union, without
from causal_oed_env.posterior.sampling.mcmc import contexts as C
from causal_oed_env.posterior.sampling.mcmc.contexts import (
    Contexts,
    contexts_around,
    random_contexts,
    shares_in,
    update_best,
)
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets, weigh_distinct
from causal_oed_env.posterior.sampling.mcmc.neighbours import larger_sets, smaller_sets, small_sets
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Bools, Floats, Masks

LONGEST, LEAST_MERIT = 160_000, 3e-6
N_BROAD, _SEARCHED_AGAIN = 32, 0.15
_NOTICED = 0.01
_MOST_EFFORT = 100_000  # of a search, where a set of k parents counts as k²
WORST_LOSS, WORST_CLIMB = 8.0, 4.0


@dataclass(frozen=True, eq=False)
class FamilyList:
    """The set of the required parents comes first, and the others by falling merit.

    A set's merit is its mean probability in the contexts that have been met.
    """

    known: KnownSets
    merits: Floats
    is_searched: Bools  # whether a set's neighbours have been scored

    @classmethod
    def start(cls, scores: FamilyScores, node: int, rng: np.random.Generator) -> "FamilyList":
        """From all small sets, and the best in random contexts."""
        known = KnownSets(scores, node, *small_sets(scores, node))
        contexts = random_contexts(scores.prior, node, 64, rng)
        searched = _search(known, contexts, set())
        merits = shares_in(contexts.eligible_sets, known.sets, known.weights) / 64
        return cls._pruned(known, merits, searched)

    def rescored(self, scores: FamilyScores) -> "FamilyList":
        node, sets = self.known.node, self.known.sets
        weights = weigh_distinct(scores, node, sets)
        merits = self.merits[weights > -np.inf]
        return FamilyList(KnownSets(scores, node, sets, weights), merits, merits < 0)

    def grown(
        self,
        graphs: Graphs,
        visited_sets: Masks,
        found: Masks,
        memory: float,
        rng: np.random.Generator,
    ) -> tuple["FamilyList", float]:
        """Search around the graphs, whose sets are all kept, and take in sets `found` otherwise.

        Also returns the share of the node's weight in those graphs that has gone to new sets. Only
        those count that hold much of it alone, as drawn sets stand in for the many small ones.
        """
        old = self.known
        known = KnownSets(old.scores, old.node, old.sets, old.weights)
        eligible_sets, seeds = contexts_around(old.scores.prior, old.node, graphs, rng)
        known.learn(graphs.parents[:, old.node].copy())
        firsts, which = distinct_labels(mask_labels(visited_sets))
        frequencies = np.bincount(which) / len(which)
        common = visited_sets[firsts[frequencies > 0.002]]
        n_before = len(known)
        known.learn(common)
        lots = rng.exponential(size=len(old)) / np.sqrt(self.merits + 1e-9)
        # Some are searched again, as a neighbour that was dropped may suit the new contexts.
        is_done = self.is_searched & (rng.random(len(old)) > _SEARCHED_AGAIN)
        broad = old.sets[np.argsort(lots + 1e9 * self.is_searched)[:N_BROAD]]
        contexts = Contexts(eligible_sets, np.concatenate([seeds, found, broad]))
        searched = _search(known, contexts, set(np.flatnonzero(is_done).tolist()))
        visited, others = (
            shares_in(each, known.sets, known.weights) / len(each)
            for each in (eligible_sets[: len(graphs)], eligible_sets[len(graphs) :])
        )
        merits = (1 - memory) * (visited + others) / 2
        merits[: len(old)] += memory * self.merits
        places = known.places(common)
        is_known = places >= 0  # new rows may have ruled a set out
        np.maximum.at(merits, places[is_known], frequencies[frequencies > 0.002][is_known])
        held = known.places(graphs.parents[:, old.node])
        merits[held[held >= 0]] += 0.01 / len(graphs)
        new = visited[n_before:]
        return FamilyList._pruned(known, merits, searched), float(new[new > _NOTICED].sum())

    @classmethod
    def _pruned(cls, known: KnownSets, merits: Floats, searched: set[int]) -> "FamilyList":
        kept = 1 + np.flatnonzero(merits[1:] > LEAST_MERIT)
        kept = np.concatenate(
            [
                [0],
                kept[
                    np.argsort(-merits[kept])[: max(LONGEST // len(known.scores.variables), 2000)]
                ],
            ]
        )
        lists = known.sets[kept], known.weights[kept]
        return cls(
            KnownSets(known.scores, known.node, *lists), merits[kept], np.isin(kept, [*searched])
        )


def log_weights_of(lists: Sequence[FamilyList], graphs: Masks) -> Floats:
    """Of graphs [..., node], whether or not their sets are listed."""
    families = (own.known.weigh(graphs[..., node].ravel()) for node, own in enumerate(lists))
    return np.reshape(sum(families), graphs.shape[:-1])


def _search(known: KnownSets, contexts: Contexts, searched: set[int]) -> set[int]:
    """Score the neighbours of the seeds, and then of each context's best set until that stays."""
    known.learn(contexts.seeds)
    best, n_seen = np.zeros(len(contexts.eligible_sets), np.int64), 0
    places, loss = known.places(contexts.seeds).tolist(), WORST_LOSS
    effort = _MOST_EFFORT
    while effort > 0:
        update_best(best, contexts.eligible_sets, known.sets, known.weights, n_seen)
        places = sorted({*places, *best.tolist()} - searched - {-1})
        if not places:
            break
        searched.update(places)
        efforts = np.cumsum(set_sizes(known.sets[places]) ** 2)
        places, effort = places[: np.searchsorted(efforts, effort) + 1], effort - efforts[-1]
        n_seen, bases = len(known), known.sets[places]
        known.add(*larger_sets(known.scores, known.node, bases, known.weights[places] - loss))
        known.learn(smaller_sets(bases, known.scores.prior.required[[known.node]]))
        loss = WORST_CLIMB
    return searched
