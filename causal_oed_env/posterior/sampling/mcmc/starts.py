"""Good graphs for the chains to start from, and as unlike each other as good graphs can be."""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs.masks import to_adjacency, to_masks, topological_order
from causal_oed_env.graphs.node_sets import set_sizes, without
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList, log_weights_of
from causal_oed_env.posterior.sampling.mcmc.orders import Ranked, anneal_order
from causal_oed_env.scores.bge.stepwise import Stepwise
from causal_oed_env.support.arrays import Floats, Masks

_HEATS = 0.02, 0.3  # the range of the factor on the scores at which a search begins
_AS_GOOD = 5.0  # nats below the best graph


def searched_from(
    lists: Sequence[FamilyList], stepwise: Stepwise | None, graphs: Masks, rng: np.random.Generator
) -> tuple[Masks, Floats]:
    """[graph, try]: where searches among orders lead from each, with the log weights.

    The first try stays close, and the others are heated. Small networks can afford more.
    """
    ranked, n_nodes = Ranked.of([own.known for own in lists]), len(lists)
    required, n_sweeps = lists[0].known.scores.prior.required, np.clip(1000 // n_nodes, 5, 20)
    found = []
    for graph in graphs:
        shuffle = rng.permutation(n_nodes)
        order = shuffle[topological_order(to_masks(to_adjacency(graph)[np.ix_(shuffle, shuffle)]))]
        found.append(anneal_order(ranked, None, required, order, np.geomspace(1, 2, 3), rng))
        for _ in range(np.clip(60 // n_nodes, 1, 3)):
            # Lists know only the orders that have been tried, so a stepwise search goes further.
            by, or_by = (None, stepwise) if stepwise and rng.random() < 0.8 else (ranked, None)
            factors = np.geomspace(np.exp(rng.uniform(*np.log(_HEATS))), 2, n_sweeps)
            found.append(anneal_order(by, or_by, required, order, factors, rng))
    ends = np.array(found).reshape(len(graphs), -1, n_nodes)
    return ends, log_weights_of(lists, ends)


def with_rivals(starts: Masks, weights: Floats, met: Masks, of_met: Floats) -> Masks:
    """Give up to half of the starts over to graphs that were `met`, if as good and more unlike.

    Chains that all began in one mode would agree whether or not they could leave it.
    """
    met, kept = met[of_met > of_met.max() - _AS_GOOD], np.argsort(-weights)[: -(len(starts) // 2)]
    chosen = [*starts[kept]]
    offers = np.concatenate([met, np.delete(starts, kept, axis=0)])
    while len(chosen) < len(starts):
        distances = [set_sizes(without(offers, each)).sum(axis=1) for each in chosen]
        chosen.append(offers[np.min(distances, axis=0).argmax()])
    return np.array(chosen)
