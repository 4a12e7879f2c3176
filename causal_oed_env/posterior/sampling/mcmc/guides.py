"""Guides for drawing parent sets at random. A guide gives each node a chance of being taken."""

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.hashing import distinct_labels, mask_labels
from causal_oed_env.graphs.node_sets import from_flags, set_sizes, to_flags
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets
from causal_oed_env.posterior.sampling.mcmc.neighbours import smaller_sets
from causal_oed_env.scores.searching import extension_weights
from causal_oed_env.support.arrays import Bools, Floats

NEVER = 1e-12
_N_FROM_GRAPHS, _N_BY_SIZE = 24, 12
_SOFTENING = 0.9  # a power on the odds, as a guide had better reach too far than too short
_AT_RANDOM = 0.05  # parents changed blindly in a drawn set, on average


def guides_for(listed: FamilyList, graphs: Graphs, is_optional: Bools) -> Floats:
    """[guide, parent], for one node."""
    known, n_nodes = listed.known, len(is_optional)
    required = to_flags(known.scores.prior.required[known.node], n_nodes)
    chances = np.vstack([_from_graphs(known, graphs, is_optional), _by_size(listed, n_nodes)])
    least = np.where(is_optional, _AT_RANDOM / n_nodes, NEVER)
    return np.where(is_optional, chances, required).clip(least, 1 - least)


def _from_graphs(known: KnownSets, graphs: Graphs, is_optional: Bools) -> Floats:
    """Each parent has the odds that it would have if the others stayed as they are in a graph."""
    chosen = np.linspace(0, len(graphs) - 1, _N_FROM_GRAPHS).astype(int)
    own, is_eligible = (
        to_flags(each[chosen, known.node], len(is_optional))
        for each in (graphs.parents, graphs.nondescendants)
    )
    most = known.scores.prior.max_parents
    # A full set could take no other parent, so it gives up its weakest.
    if (is_full := (own.sum(axis=1) >= most) & (own & is_optional).any(axis=1)).any():
        weakest = np.where(own & is_optional, _log_odds(known, own), np.inf).argmin(axis=1)
        own[is_full, weakest[is_full]] = False
    log_odds = np.where(is_eligible, _SOFTENING * _log_odds(known, own), -np.inf)
    for _ in range(20):  # the odds of new parents are lowered until a set has room for them
        chances = 0.5 + 0.5 * np.tanh(log_odds / 2)
        excess = (chances * ~own).sum(axis=1) / np.maximum(most - (chances * own).sum(axis=1), 1)
        if excess.max() < 1.2:
            break
        log_odds = log_odds - np.log(np.maximum(excess, 1))[:, None] * ~own
    return chances


def _by_size(listed: FamilyList, n_nodes: int) -> Floats:
    """Each is the mean of the listed sets of one size. It reaches where no single step leads."""
    sizes = set_sizes(listed.known.sets)
    running = np.sqrt(np.bincount(sizes, listed.merits + NEVER)).cumsum()
    chosen = np.searchsorted(running, (np.arange(_N_BY_SIZE) + 0.5) / _N_BY_SIZE * running[-1])
    merits = (sizes == chosen[:, None]) * (listed.merits + NEVER)
    return merits @ to_flags(listed.known.sets, n_nodes) / merits.sum(axis=1, keepdims=True)


def _log_odds(known: KnownSets, flags: Bools) -> Floats:
    """[set, parent]: its weight with the parent, over that without."""
    every, required = from_flags(flags), known.scores.prior.required[[known.node]]
    firsts, which = distinct_labels(mask_labels(every))
    sets, weights = every[firsts], np.maximum(known.weigh(every[firsts]), -1e300)
    log_odds = extension_weights(known.scores, known.node, sets) - weights[:, None]
    owners, parents = np.nonzero(flags[firsts] & ~to_flags(required, flags.shape[1]))
    log_odds[owners, parents] = weights[owners] - known.weigh(smaller_sets(sets, required))
    return log_odds[which]
