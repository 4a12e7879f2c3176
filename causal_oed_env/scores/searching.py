"""The quicker ways of searching among parent sets that some built-in scores have."""

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.graphs.bits import nodes_in, size_of
from causal_oed_env.graphs.node_sets import single_nodes, to_flags, to_mask, union
from causal_oed_env.scores.basis.likelihood import BasisScore
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bge.branch_and_bound import best_parents
from causal_oed_env.scores.bge.likelihood import BGe
from causal_oed_env.scores.bge.stepwise import Stepwise
from causal_oed_env.scores.bge.updates import suits_gram
from causal_oed_env.scores.changed_mechanism import without_changed_mechanism
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.prior import FamilyPrior
from causal_oed_env.scores.robust.coarsened import Coarsened
from causal_oed_env.support.arrays import Bools, Floats, Masks, kernel

_MOST_CANDIDATES, _STEPS = 100, 300  # of one branch and bound


def extension_weights(scores: FamilyScores, node: int, bases: Masks) -> Floats:
    """[base, other]: the weight with one parent more, or −inf. The bases must be allowed."""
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


def best_within(
    scores: FamilyScores, node: int, eligible: Bools, rng: np.random.Generator
) -> Masks | None:
    """A search of all sets of these nodes, as an array of one mask. None if the score has none."""
    likelihood, prior, n_nodes = scores.likelihood, scores.prior, len(eligible)
    if type(likelihood) is not BGe or not suits_gram(
        likelihood.grams[node].diagonal(), likelihood.ess
    ):
        return None
    required = to_flags(prior.required[node], n_nodes)
    optional = np.flatnonzero(eligible & to_flags(prior.allowed[node], n_nodes) & ~required)
    candidates = np.append(np.flatnonzero(required), rng.permutation(optional)[:_MOST_CANDIDATES])
    known = required.sum(), prior.log_odds[:, node].copy(), prior.max_parents
    best, _ = best_parents(likelihood.grams[node], likelihood.ess, node, candidates, *known, _STEPS)
    return np.array([to_mask(best, n_nodes)])


def stepwise_for(scores: FamilyScores) -> Stepwise | None:
    """BGe's own; or that of a BGe on the same measurements, whose finds are worth scoring."""
    likelihood = without_changed_mechanism(scores.likelihood)
    if not scores.variables.is_continuous:
        return None
    if isinstance(likelihood, Coarsened | BasisScore):
        rows = likelihood.data if isinstance(likelihood, Coarsened) else likelihood._all_rows()
        standardised = Dataset.continuous(rows.values, rows.intervened, standardize=True)
        likelihood = BGe.without_rows(standardised.variables).with_rows(standardised)
    if not isinstance(likelihood, BGe):
        return None
    if not suits_gram(np.diagonal(likelihood.grams, axis1=1, axis2=2), likelihood.ess):
        return None
    return Stepwise.of(likelihood.grams, likelihood.ess, scores.prior)
