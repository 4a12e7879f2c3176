"""The weights of a parent set with one node more, for each node. A search asks for little else."""

import numpy as np

from causal_oed_env.graphs.bits import nodes_in, size_of
from causal_oed_env.graphs.node_sets import single_nodes, union
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bge.likelihood import BGe
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.prior import FamilyPrior
from causal_oed_env.support.arrays import Floats, Masks, kernel


def extension_weights(scores: FamilyScores, node: int, bases: Masks) -> Floats:
    """[base, other], with −inf where the other node cannot be added. The bases must be allowed."""
    weights, likelihood = _prior_weights(scores.prior, node, bases), scores.likelihood
    has_room = (weights > -np.inf).any(axis=1)
    # A subclass may have an `of` of its own.
    if type(likelihood) is BDeu or type(likelihood) is BGe:
        found = likelihood._extensions(node, bases[has_room])
        if found is not None:
            weights[has_room] += found
            return weights
    which, others = np.nonzero(weights > -np.inf)
    sets = union(bases[which], single_nodes(weights.shape[1])[others])
    distinct, places = np.unique(sets, return_inverse=True)
    weights[which, others] += likelihood.of(node, distinct)[places]
    return weights


@kernel
def _prior_weights(prior: FamilyPrior, node: int, bases: Masks) -> Floats:
    weights = np.full((len(bases), len(prior.allowed)), -np.inf)
    for index, parents in enumerate(bases):
        total = 0.0
        for parent in nodes_in(parents):
            total += prior.log_odds[parent, node]
        if size_of(parents) < prior.max_parents:
            for other in nodes_in(prior.allowed[node] & ~parents):
                weights[index, other] = total + prior.log_odds[other, node]
    return weights
