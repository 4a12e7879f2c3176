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
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.bits import nodes_in, only
from causal_oed_env.graphs.hashing import distinct_labels, mask_labels
from causal_oed_env.graphs.node_sets import from_flags, set_sizes, single_nodes, to_flags, union
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets, weigh_distinct
from causal_oed_env.posterior.sampling.mcmc.neighbours import smaller_sets
from causal_oed_env.posterior.sampling.mcmc.pools import Pool, strata_of
from causal_oed_env.scores.extensions import extension_weights
from causal_oed_env.support.arrays import Bools, Floats, Ints, Masks, kernel

N_GUIDES, N_WIDE = 24, 12
EXTENDED, BASE_POWER, GROWTH, SOFT = 1.5, 0.7, 10, 0.9
FEWEST_DRAWS, MOST_DRAWS = 100, 60_000
AT_RANDOM = 0.05  # parents changed blindly in a drawn set, on average
_NEVER = 1e-12
STRATA, POWER = 64, 0.7


class Draw(NamedTuple):
    sets: Masks
    weights: Floats
    log_counts: Floats  # −log π


@dataclass(frozen=True, eq=False)
class UnlistedSets:
    """Draws one node's sets around its families in some guiding graphs.

    A draw picks a guide, and then takes or leaves each parent by the odds that the guide gives it.
    """

    known: KnownSets
    chances: Floats  # [guide, parent]
    n_draws: float  # for a chain, on average. Many turn out to be listed, and cost little
    of_bases: Floats
    of_additions: Floats

    @classmethod
    def around(cls, listed: FamilyList, graphs: Graphs) -> "UnlistedSets":
        known = listed.known
        prior, node, n_nodes = known.scores.prior, known.node, graphs.parents.shape[1]
        chosen = np.linspace(0, len(graphs) - 1, N_GUIDES).astype(int)
        guides, required = (
            to_flags(graphs.parents[chosen, node], n_nodes),
            to_flags(prior.required[node], n_nodes),
        )
        is_optional = to_flags(prior.allowed[node], n_nodes) & ~required
        # A full set could take no other parent, so it gives up its weakest.
        if (is_full := guides.sum(axis=1) >= prior.max_parents).any() and is_optional.any():
            weakest = np.where(guides & is_optional, _log_odds(known, guides), np.inf).argmin(
                axis=1
            )
            guides[is_full, weakest[is_full]] = required[weakest[is_full]]
        is_eligible = to_flags(graphs.nondescendants[chosen, node], n_nodes)
        log_odds = np.where(is_eligible, _log_odds(known, guides), -np.inf)
        chances = _within(SOFT * log_odds, guides, prior.max_parents)
        chances = np.vstack([chances, _by_size(listed)])
        least = np.where(is_optional, AT_RANDOM / n_nodes, _NEVER)
        chances = np.where(is_optional, chances, required).clip(least, 1 - least)
        entropy = -(chances * np.log(chances) + (1 - chances) * np.log1p(-chances)).sum(1).mean()
        of_bases = listed.merits**BASE_POWER * (set_sizes(known.sets) < prior.max_parents) + _NEVER
        of_additions = np.sqrt(np.minimum(chances, 0.3).mean(axis=0) + 0.01) * is_optional + _NEVER
        n_draws = min(
            FEWEST_DRAWS + GROWTH * math.exp(min(entropy, 20)), max(MOST_DRAWS / n_nodes, 600)
        )
        return cls(
            known, chances, n_draws, of_bases / of_bases.sum(), of_additions / of_additions.sum()
        )

    def draws(self, kept: Masks, rng: np.random.Generator, times: float = 1.0) -> list[Draw]:
        """One for each row of `kept`, which holds the sets that it must have."""
        # With a Poisson number of draws, the sets come independently of each other.
        rate = times * self.n_draws / len(self.chances)
        counts = rng.poisson(rate * len(kept), len(self.chances))
        drawn = _drawn(from_flags(self.chances > 0.5), self.chances, counts, rng)
        n_extended = EXTENDED * times * (self.n_draws - 0.7 * FEWEST_DRAWS)
        count, singles = rng.poisson(n_extended * len(kept)), single_nodes(len(self.of_additions))
        bases = np.repeat(self.known.sets, rng.multinomial(count, self.of_bases))
        additions = np.repeat(singles, rng.multinomial(count, self.of_additions))
        drawn = np.concatenate([drawn, union(bases, rng.permutation(additions))])
        sets = np.concatenate([drawn, kept.ravel()])
        owners = np.concatenate(
            [
                rng.integers(len(kept), size=len(drawn)),
                np.arange(kept.size) // max(kept.shape[1], 1),
            ]
        )
        is_unlisted = self.known.places(sets) < 0
        sets, owners = sets[is_unlisted], owners[is_unlisted]
        firsts, which = distinct_labels(mask_labels(sets))
        sets = sets[firsts]
        weights = (
            weigh_distinct(self.known.scores, self.known.node, sets) if len(sets) else np.zeros(0)
        )
        of_smaller = np.append(self.of_bases, 0.0)[
            self.known.places(smaller_sets(sets, np.zeros(1, sets.dtype)))
        ]
        log_counts = _log_counts(
            sets, self.chances, rate, n_extended * of_smaller, self.of_additions
        )
        is_held = np.zeros((len(kept), len(sets)), np.bool_)
        is_held[owners, which] = True
        return [
            Draw(sets[own], weights[own], log_counts[own])
            for own in map(np.flatnonzero, is_held & (weights > -np.inf))
        ]


def pools_for(
    lists: Sequence[FamilyList],
    unlisted: Sequence[UnlistedSets],
    ladders: Masks,
    rng: np.random.Generator,
) -> list[Pool]:
    """A pool with a new draw for each chain. `ladders` is [chain, rung, node]."""
    parts: list[list[tuple[Draw, Ints]]] = [[] for _ in ladders]
    for node, (own, others) in enumerate(zip(lists, unlisted, strict=True)):
        listed = Draw(own.known.sets, own.known.weights, np.zeros(len(own.known)))
        strata = strata_of(own.merits**POWER, STRATA)
        for part, draw in zip(parts, others.draws(ladders[:, :, node], rng), strict=True):
            n_strata = min(
                math.ceil(0.25 * STRATA * len(draw.sets) / others.n_draws), len(draw.sets)
            )
            part += [
                (listed, strata),
                (draw, np.arange(n_strata) * len(draw.sets) // max(n_strata, 1)),
            ]
    return [_joined(*zip(*part, strict=True)) for part in parts]


def _joined(draws: Sequence[Draw], strata: Sequence[Ints]) -> Pool:
    """Each node has two parts."""
    starts, n_strata = np.cumsum([0, *(len(each.sets) for each in draws)]), [*map(len, strata)]
    bounds = np.append(np.concatenate(strata) + np.repeat(starts[:-1], n_strata), starts[-1])
    columns = map(np.concatenate, zip(*draws, strict=True))
    return Pool(*columns, bounds, np.cumsum([0, *n_strata])[::2].copy())


def _log_odds(known: KnownSets, guides: Bools) -> Floats:
    """[guide, parent]: its weight with the parent, over that without."""
    every = from_flags(guides)
    firsts, which = distinct_labels(mask_labels(every))
    sets, required = every[firsts], known.scores.prior.required[[known.node]]
    weights = np.maximum(known.weigh(sets), -1e300)
    log_odds = extension_weights(known.scores, known.node, sets) - weights[:, None]
    owners, parents = np.nonzero(guides[firsts] & ~to_flags(required, guides.shape[1]))
    log_odds[owners, parents] = weights[owners] - known.weigh(smaller_sets(sets, required))
    return log_odds[which]


def _by_size(listed: FamilyList) -> Floats:
    """Guides that are the mean of the listed sets of one size. They reach where no step leads."""
    flags, sizes = (
        to_flags(listed.known.sets, len(listed.known.scores.variables)),
        set_sizes(listed.known.sets),
    )
    running = np.sqrt(np.bincount(sizes, listed.merits)).cumsum()
    chosen = np.searchsorted(running, (np.arange(N_WIDE) + 0.5) / N_WIDE * running[-1])
    merits = (sizes == chosen[:, None]) * (listed.merits + _NEVER)
    return merits @ flags / merits.sum(axis=1, keepdims=True)


def _within(log_odds: Floats, guides: Bools, most: int) -> Floats:
    """Chances from the odds. Those of new parents are lowered until a set has room for them."""
    for _ in range(20):
        chances = 0.5 + 0.5 * np.tanh(log_odds / 2)
        excess = (chances * ~guides).sum(axis=1) / np.maximum(
            most - (chances * guides).sum(axis=1), 1
        )
        if excess.max() < 1.2:
            break
        log_odds = log_odds - np.log(np.maximum(excess, 1))[:, None] * ~guides
    return chances


@kernel
def _drawn(modes: Masks, chances: Floats, counts: Ints, rng: np.random.Generator) -> Masks:
    """Each guide's likeliest set so many times, with changes. It skips from one to the next."""
    sets, start = np.empty(counts.sum(), modes.dtype), 0
    for guide, count in enumerate(counts):
        for place in range(start, start + count):
            sets[place] = modes[guide]
        for parent, chance in enumerate(chances[guide]):
            scale = -1 / math.log1p(-min(chance, 1 - chance))
            place = int(scale * rng.standard_exponential())
            while place < count:
                sets[start + place] ^= only(parent, modes[guide])
                place += 1 + int(scale * rng.standard_exponential())
        start += count
    return sets


@kernel
def _log_counts(
    sets: Masks, chances: Floats, rate: float, of_smaller: Floats, of_additions: Floats
) -> Floats:
    log_odds, of_none = np.log(chances / (1 - chances)).T.copy(), np.log1p(-chances).sum(axis=1)
    result, logs = np.empty(len(sets)), np.empty(len(chances))
    smaller = 0
    for index, parents in enumerate(sets):
        extended = 0.0
        for guide in range(len(logs)):
            logs[guide] = of_none[guide]
        for parent in nodes_in(parents):
            extended, smaller = extended + of_smaller[smaller] * of_additions[parent], smaller + 1
            for guide in range(len(logs)):
                logs[guide] += log_odds[parent, guide]
        top, total = logs.max(), 0.0
        for each in logs:
            if each > top - 12:
                total += math.exp(each - top)
        result[index] = -math.log(
            max(-math.expm1(-rate * total * math.exp(top) - extended), 1e-300)
        )
    return result
