"""The parent sets that no list holds. Each is small, but together they are not.

A random draw of them stands in for all. A set is drawn with a known chance π, independently of the
others, and weighs w / π, so that any sum over the draw is unbiased (Horvitz and Thompson, 1952).

A chain alternates two steps: it moves among the listed and the drawn sets, and it draws anew while
keeping the sets of its own graph. Both are Gibbs steps on the pair of graph and draw, in which the
graph has the posterior over all DAGs. The chances thus bear on how fast it mixes, and on no more.
Hot companions share the cold graph's draw, so with tempering this is not quite exact.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.bits import nodes_in, only
from causal_oed_env.graphs.hashing import distinct_labels, mask_labels
from causal_oed_env.graphs.node_sets import (
    from_flags,
    set_sizes,
    single_nodes,
    to_flags,
    union,
    without,
)
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.guides import NEVER, guides_for
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets, weigh_distinct
from causal_oed_env.posterior.sampling.mcmc.neighbours import smaller_sets
from causal_oed_env.posterior.sampling.mcmc.pools import Pool, Weighted, pool_of, strata_of
from causal_oed_env.scores.prior import allows
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel

_FEWEST_DRAWS, _MOST_DRAWS, _MOST_FOR_ALL = 100, 600, 60_000  # more than 600 if there are few nodes
_N_STRATA = 64  # of a list
_EVENING = 0.7  # a power on merits, which gives the lesser sets more than their share


@dataclass(frozen=True, eq=False)
class UnlistedSets:
    """Draws one node's sets in two ways: by a guide, or as a listed set with one parent more.

    Each way has a Poisson number of draws, so that the sets come independently of each other. Many
    turn out to be listed, and cost little.
    """

    known: KnownSets
    guides: Floats
    n_guided: float  # draws for a chain, on average
    of_bases: Floats  # how often each listed set is extended, on average
    of_additions: Floats  # the chance of each node to be the one added

    @classmethod
    def around(cls, listed: FamilyList, graphs: Graphs) -> "UnlistedSets":
        known, n_nodes, prior = listed.known, graphs.parents.shape[1], listed.known.scores.prior
        is_optional = to_flags(without(prior.allowed, prior.required)[known.node], n_nodes)
        guides = guides_for(listed, graphs, is_optional)
        entropy = -(guides * np.log(guides) + (1 - guides) * np.log1p(-guides)).sum(axis=1).mean()
        most = max(_MOST_FOR_ALL / n_nodes, _MOST_DRAWS)
        n_guided = min(_FEWEST_DRAWS + 10 * math.exp(min(entropy, 20)), most)
        bases = listed.merits**_EVENING * (set_sizes(known.sets) < prior.max_parents) + NEVER
        bases *= (1.5 * n_guided - _FEWEST_DRAWS) / bases.sum()
        additions = np.sqrt(np.minimum(guides, 0.3).mean(axis=0) + 0.01) * is_optional + NEVER
        return cls(known, guides, n_guided, bases, additions / additions.sum())

    def draws(self, kept: Masks, rng: np.random.Generator, times: float) -> list[Weighted]:
        """One for each row of `kept`, which holds the sets that it must have."""
        drawn = self._drawn(times * len(kept), rng)
        keepers = np.repeat(np.arange(len(kept)), kept.shape[1])
        sets = np.concatenate([drawn, kept.ravel()])
        owners = np.concatenate([rng.integers(len(kept), size=len(drawn)), keepers])
        is_allowed = allows(self.known.scores.prior, self.known.node, sets)
        is_unlisted = is_allowed & (self.known.places(sets) < 0)
        firsts, which = distinct_labels(mask_labels(sets[is_unlisted]))
        sets, is_held = sets[is_unlisted][firsts], np.zeros((len(kept), len(firsts)), np.bool_)
        is_held[owners[is_unlisted], which] = True
        weights = weigh_distinct(self.known.scores, self.known.node, sets)
        log_counts = -np.log(np.maximum(-np.expm1(-times * self._rates(sets)), 1e-300))
        return [
            Weighted(sets[own], weights[own], log_counts[own])
            for own in map(np.flatnonzero, is_held & (weights > -np.inf))
        ]

    def _drawn(self, times: float, rng: np.random.Generator) -> Masks:
        counts = rng.poisson(times * self.n_guided / len(self.guides), len(self.guides))
        guided = _guided(from_flags(self.guides > 0.5), self.guides, counts, rng)
        count = rng.poisson(times * self.of_bases.sum())
        bases, additions = (
            np.repeat(sets, rng.multinomial(count, rates / rates.sum()))
            for sets, rates in (
                (self.known.sets, self.of_bases),
                (single_nodes(len(self.of_additions)), self.of_additions),
            )
        )
        return np.concatenate([guided, union(bases, additions[rng.permutation(count)])])

    def _rates(self, sets: Masks) -> Floats:
        """How often each comes in one chain's draw, on average."""
        bases = self.known.places(smaller_sets(sets, np.zeros(1, sets.dtype)))
        of_bases = np.append(self.of_bases, 0.0)[bases]
        return _rates(sets, self.guides, self.n_guided, of_bases, self.of_additions)


def pools_for(
    lists: Sequence[FamilyList],
    unlisted: Sequence[UnlistedSets],
    ladders: Masks,
    times: float,
    rng: np.random.Generator,
) -> list[Pool]:
    """For each of the ladders [chain, rung, node], with a new draw of `times` the usual size."""
    parts: list[list[tuple[Weighted, Ints]]] = [[] for _ in ladders]
    for node, (own, others) in enumerate(zip(lists, unlisted, strict=True)):
        listed = Weighted(own.known.sets, own.known.weights, np.zeros(len(own.known)))
        strata = strata_of(own.merits**_EVENING, _N_STRATA)
        for part, draw in zip(parts, others.draws(ladders[:, :, node], rng, times), strict=True):
            count = math.ceil(_N_STRATA / 4 * len(draw.sets) / others.n_guided)
            part += [(listed, strata), (draw, np.arange(count) * len(draw.sets) // max(count, 1))]
    return [pool_of(part, len(lists)) for part in parts]


@kernel
def _guided(modes: Masks, guides: Floats, counts: Ints, rng: np.random.Generator) -> Masks:
    """Each guide's likeliest set so many times, with changes. It skips from one to the next."""
    sets, start = np.empty(counts.sum(), modes.dtype), 0
    for guide, count in enumerate(counts):
        for place in range(start, start + count):
            sets[place] = modes[guide]
        for parent, chance in enumerate(guides[guide]):
            scale = -1 / math.log1p(-min(chance, 1 - chance))
            place = int(scale * rng.standard_exponential())
            while place < count:
                sets[start + place] ^= only(parent, modes[guide])
                place += 1 + int(scale * rng.standard_exponential())
        start += count
    return sets


@kernel
def _rates(
    sets: Masks, guides: Floats, n_guided: float, of_bases: Floats, of_additions: Floats
) -> Floats:
    """`of_bases` has an entry for each member of each set: the rate of the set without it."""
    log_odds, of_none = np.log(guides / (1 - guides)).T.copy(), np.log1p(-guides).sum(axis=1)
    rates, logs, base = np.zeros(len(sets)), np.empty(len(guides)), 0
    for index, parents in enumerate(sets):
        for guide in range(len(logs)):
            logs[guide] = of_none[guide]
        for parent in nodes_in(parents):
            rates[index], base = rates[index] + of_bases[base] * of_additions[parent], base + 1
            for guide in range(len(logs)):
                logs[guide] += log_odds[parent, guide]
        least = logs.max() - 12
        for each in logs:
            if each > least:
                rates[index] += n_guided / len(logs) * math.exp(each)
    return rates
