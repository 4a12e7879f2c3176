"""Tests of large parent sets, for families that no smaller set hints at."""

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.node_sets import from_flags, set_sizes, to_flags
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets
from causal_oed_env.posterior.sampling.mcmc.neighbours import larger_sets, smaller_sets
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.searching import best_within
from causal_oed_env.support.arrays import Bools, Floats, Masks

_N_SUSPECTS = 2
_N_TRIED, _N_STARTS = 100, 2000
_FEWEST_SATURATING = 6  # parents; smaller sets are found step by step
_PROMISING = 25.0  # nats below the node's best listed set


def hidden_sets(
    known: KnownSets, graphs: Graphs, surprises: Floats, n_probes: int, rng: np.random.Generator
) -> Masks:
    """Given its parents, a node should owe nothing to its other non-descendants. Test that.

    A *probe* is its parents in one of the graphs, with as many of those others as the rows can
    bear. One that scores far better than its like may hold a family, such as an exclusive-or, which
    dropping its needless members lays bare. `surprises` is minus each node's score alone.
    """
    scores, node, n_nodes = known.scores, known.node, len(surprises)
    eligible = to_flags(graphs.nondescendants[:, node], n_nodes)
    eligible &= to_flags(scores.prior.allowed[node], n_nodes)
    if (best := best_within(scores, node, eligible[rng.integers(len(graphs))], rng)) is not None:
        return best
    chains = np.arange(n_probes) % len(graphs)
    own = to_flags(graphs.parents[chains, node], n_nodes)
    probes = _filled(own, eligible[chains], scores, surprises, rng)
    values = scores.likelihood.of(node, from_flags(probes))
    is_possible = np.isfinite(values)
    probes, chains, values = probes[is_possible], chains[is_possible], values[is_possible]
    # A score depends on how finely the parents divide the rows, whatever they tell of the node.
    fineness = probes @ surprises / max(np.abs(surprises).mean(), 1e-9)
    n_cells = probes @ np.log(np.maximum(scores.variables.arities, 2))
    like = np.column_stack([np.eye(len(graphs))[chains], fineness, fineness**2, n_cells])
    excess = values - like @ np.linalg.lstsq(like, values)[0]
    return _shrunk(scores, node, from_flags(probes[np.argsort(-excess)[:_N_SUSPECTS]]))


def saturated_sets(known: KnownSets, rng: np.random.Generator) -> Masks:
    """With few rows, BDeu favours sets so large that nearly each row has a setting of its own.

    It shuns those of middling size, so adding one parent at a time never gets there.
    """
    scores, node, n_nodes = known.scores, known.node, len(known.scores.variables)
    required = to_flags(scores.prior.required[node], n_nodes)
    optional = np.flatnonzero(to_flags(scores.prior.allowed[node], n_nodes) & ~required)
    most = min(len(optional), scores.prior.max_parents - required.sum(), 64)
    if most < _FEWEST_SATURATING:
        return known.sets[:0]
    for n_sets in (_N_TRIED, _N_STARTS):
        ranks = rng.random((n_sets, len(optional))).argsort(axis=1)
        flags = np.tile(required, (n_sets, 1))
        flags[:, optional] = ranks < rng.integers(most // 3, most + 1, (n_sets, 1))
        sets = np.unique(from_flags(flags))
        sets = sets[known.places(sets) < 0]
        weights = scores.of(node, sets)
        if weights.max(initial=-np.inf) < known.weights.max() - _PROMISING:
            return sets[:0]
    starts = np.argsort(-weights)[: min(100, 40_000 // n_nodes**2 + 1)]
    return np.concatenate([_top_above(known, sets[[each]], weights[each]) for each in starts])


def _filled(
    own: Bools, eligible: Bools, scores: FamilyScores, surprises: Floats, rng: np.random.Generator
) -> Bools:
    """Add random nodes until there are about as many settings as rows."""
    sizes = np.log(np.maximum(scores.variables.arities, 2))
    # No score tells its number of rows, but a node's surprise is at most that many log arities.
    n_rows = max(np.abs(surprises / sizes).max(), 1)
    room = np.log(n_rows * rng.uniform(1, 5, (len(own), 1))) - own @ sizes[:, None]
    is_free = eligible & ~own
    order = np.argsort(np.where(is_free, rng.random(own.shape), 2), axis=1)
    fits = np.empty_like(own)
    np.put_along_axis(fits, order, sizes[order].cumsum(axis=1) <= room, axis=1)
    return own | fits & is_free


def _shrunk(scores: FamilyScores, node: int, sets: Masks) -> Masks:
    """Drop each set's least useful member again and again, and give the best set on each way."""
    required, ways = scores.prior.required[[node]], [sets]
    while len(sets := sets[sets != required]):
        smaller, ends = (
            smaller_sets(sets, required),
            (set_sizes(sets) - set_sizes(required)).cumsum(),
        )
        values = np.split(scores.likelihood.of(node, smaller), ends[:-1])
        sets = smaller[
            [end - len(own) + own.argmax() for end, own in zip(ends, values, strict=True)]
        ]
        ways.append(sets)
    met = np.concatenate(ways)
    return met[np.argsort(-scores.of(node, met))[: 2 * _N_SUSPECTS]]


def _top_above(known: KnownSets, start: Masks, weight: float) -> Masks:
    """Give or take one parent, while that helps."""
    scores, node = known.scores, known.node
    while True:
        larger, weights = larger_sets(scores, node, start, np.array([weight]))
        smaller = smaller_sets(start, scores.prior.required[[node]])
        sets, weights = (
            np.concatenate([larger, smaller]),
            np.append(weights, scores.of(node, smaller)),
        )
        if weights.max(initial=-np.inf) <= weight + 1e-6:
            return start
        start, weight = sets[[weights.argmax()]], weights.max()
