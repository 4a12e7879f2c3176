"""Each node's parent sets that matter, for problems too large for a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.hashing import distinct_labels, mask_labels
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.posterior.sampling.mcmc.contexts import (
    contexts_around,
    random_contexts,
    shares_in,
    update_best,
)
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets, weigh_distinct
from causal_oed_env.posterior.sampling.mcmc.neighbours import larger_sets, small_sets, smaller_sets
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Bools, Floats, Masks

_MOST_SETS, _ROOM_FOR_EACH = 160_000, 2000  # in the lists of all nodes, unless each has less room
_LEAST_MERIT = 3e-6
_N_FIRST_CONTEXTS, _N_BY_LOT = 64, 32
_SEARCHED_AGAIN = 0.15  # a neighbour that was dropped may suit the new contexts
_OFTEN, _NOTICED = 0.002, 0.01  # shares of the visits, and of the weight
_LOSS_AT_SEEDS, _LOSS_BEYOND = 8.0, 4.0  # nats that one parent more may cost, if it is to be kept
_MOST_EFFORT = 100_000  # of one search, where a set of k parents counts as k²


@dataclass(frozen=True, eq=False)
class FamilyList:
    """One node's list. The set of its required parents comes first, and then the most deserving.

    A set's *merit* is its mean probability in the contexts that have been met.
    """

    known: KnownSets
    merits: Floats
    is_searched: Bools  # whether a set's neighbours have been scored

    @classmethod
    def start(cls, scores: FamilyScores, node: int, rng: np.random.Generator) -> "FamilyList":
        """From all small sets, and the best in random contexts."""
        known = KnownSets(scores, node, *small_sets(scores, node))
        contexts = random_contexts(scores.prior, node, _N_FIRST_CONTEXTS, rng)
        searched = _search(known, contexts, known.sets[:1], set())
        return _pruned(known, shares_in(contexts, known.sets, known.weights), searched)

    def rescored(self, scores: FamilyScores) -> "FamilyList":
        node, sets = self.known.node, self.known.sets
        weights = weigh_distinct(scores, node, sets)
        merits = self.merits[weights > -np.inf]
        return FamilyList(
            KnownSets(scores, node, sets, weights), merits, np.zeros(len(merits), bool)
        )

    def grown(
        self, graphs: Graphs, visits: Masks, found: Masks, memory: float, rng: np.random.Generator
    ) -> tuple["FamilyList", float]:
        """Search around the graphs, the sets that were `found` otherwise, and some by lot.

        The graphs' own sets are kept, and so are those that come often among the `visits`. The old
        merits have the say `memory` in the new ones.

        Also returns the share of the node's weight in the graphs that has gone to new sets. Only
        those count that hold much of it alone, as drawn sets stand in for the many small ones.
        """
        old, held = self.known, graphs.parents[:, self.known.node].copy()
        known = KnownSets(old.scores, old.node, old.sets, old.weights)
        known.learn(held)
        n_before, (frequent, frequencies) = len(known), _frequent(visits)
        known.learn(frequent)
        others, seeds = contexts_around(old.scores.prior, old.node, graphs, rng)
        lots = rng.exponential(size=len(old)) / np.sqrt(self.merits + _LEAST_MERIT)
        by_lot = old.sets[np.lexsort([lots, self.is_searched])[:_N_BY_LOT]]
        done = np.flatnonzero(self.is_searched & (rng.random(len(old)) > _SEARCHED_AGAIN))
        contexts = graphs.nondescendants[:, old.node].copy(), others
        seeds = np.concatenate([held, seeds, found, by_lot])
        searched = _search(known, np.concatenate(contexts), seeds, set(done.tolist()))

        in_graphs, in_others = (shares_in(each, known.sets, known.weights) for each in contexts)
        merits = (1 - memory) * (in_graphs + in_others) / 2
        merits[: len(old)] += memory * self.merits
        for sets, least in ((frequent, frequencies), (held, np.full(len(held), _OFTEN / 10))):
            places = known.places(sets)  # new rows may have ruled one out
            np.maximum.at(merits, places[places >= 0], least[places >= 0])
        new = in_graphs[n_before:]
        return _pruned(known, merits, searched), float(new[new > _NOTICED].sum())


def log_weights_of(lists: Sequence[FamilyList], graphs: Masks) -> Floats:
    """Of graphs [..., node], whether or not their sets are listed."""
    families = [own.known.weigh(graphs[..., node].ravel()) for node, own in enumerate(lists)]
    return np.sum(families, axis=0).reshape(graphs.shape[:-1])


def _frequent(visits: Masks) -> tuple[Masks, Floats]:
    firsts, which = distinct_labels(mask_labels(visits))
    frequencies = np.bincount(which) / len(which)
    return visits[firsts[frequencies > _OFTEN]], frequencies[frequencies > _OFTEN]


def _search(known: KnownSets, contexts: Masks, seeds: Masks, searched: set[int]) -> set[int]:
    """Score the neighbours of the seeds, and then of each context's best set until that stays.

    It skips the places that are `searched`, and returns them with the new ones.
    """
    known.learn(seeds)
    best, n_seen, effort = np.zeros(len(contexts), np.int64), 0, _MOST_EFFORT
    places, loss = known.places(seeds).tolist(), _LOSS_AT_SEEDS
    while effort > 0:
        update_best(best, contexts, known.sets, known.weights, n_seen)
        places = sorted({*places, *best.tolist()} - searched - {-1})
        if not places:
            break
        efforts = np.cumsum(set_sizes(known.sets[places]) ** 2)
        places, effort = places[: np.searchsorted(efforts, effort) + 1], effort - efforts[-1]
        searched.update(places)
        n_seen, bases = len(known), known.sets[places]
        known.add(*larger_sets(known.scores, known.node, bases, known.weights[places] - loss))
        known.learn(smaller_sets(bases, known.scores.prior.required[[known.node]]))
        loss = _LOSS_BEYOND
    return searched


def _pruned(known: KnownSets, merits: Floats, searched: set[int]) -> FamilyList:
    room = max(_MOST_SETS // len(known.scores.variables), _ROOM_FOR_EACH)
    kept = 1 + np.flatnonzero(merits[1:] > _LEAST_MERIT)
    kept = np.append(0, kept[np.argsort(-merits[kept], kind="stable")[:room]])
    fewer = KnownSets(known.scores, known.node, known.sets[kept], known.weights[kept])
    return FamilyList(fewer, merits[kept], np.isin(kept, [*searched]))
