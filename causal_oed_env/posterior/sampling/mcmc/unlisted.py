"""The parent sets that no list holds. Each is small, but together they are not.

A random draw of them stands in for all. A set is drawn with a known chance π, independently of the
others, and weighs w / π, so that any sum over the draw is unbiased (Horvitz and Thompson, 1952).

A chain alternates two steps: it moves among the listed and the drawn sets, and it draws anew while
keeping the sets of its own graph. Both are Gibbs steps on the pair of graph and draw, in which the
graph has the posterior over all DAGs. The chances thus bear on how fast it mixes, and on no more.
"""

from dataclasses import dataclass

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyLists
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats, Ints

_N_GUIDES = 100
_DRAWS, _DRAWS_FOR_SUMS = 1000, 8000  # for each node; most turn out to be listed, and cost little
_AT_RANDOM = 0.1  # parents changed blindly in a drawn set, on average
_NEVER = 1e-12


@dataclass(frozen=True, eq=False)
class UnlistedSets:
    """Draws sets around the families of some guiding graphs.

    A draw picks a guide, and then takes or leaves each parent by the odds that the guide gives it.
    """

    scores: FamilyScores
    lists: FamilyLists
    chances: Floats  # [node, guide, parent]

    @classmethod
    def around(cls, scores: FamilyScores, lists: FamilyLists, graphs: Ints) -> "UnlistedSets":
        guides = Graphs(graphs[np.linspace(0, len(graphs) - 1, _N_GUIDES).astype(int)])
        bits, prior, chances = 1 << np.arange(graphs.shape[1]), scores.prior, []
        for node, own in enumerate(guides.parents.T[:, :, None]):
            is_optional = prior.allowed[node] & ~prior.required[node] & bits != 0
            changed = own ^ bits * (is_optional & (guides.nondescendants[:, [node]] & bits != 0))
            weights = _log_weights(scores, lists, node, np.hstack([own, changed]))
            change = 0.5 + 0.5 * np.tanh((weights[:, 1:] - weights[:, :1]) / 2)
            least = np.where(is_optional, _AT_RANDOM / len(bits), _NEVER)
            change = np.clip(change * (changed != own), least, 1 - least)
            chances.append(np.where(own & bits, 1 - change, change))
        return cls(scores, lists, np.array(chances))

    def lists_for(self, graph: Ints, rng: np.random.Generator) -> FamilyLists:
        """The lists with a new draw, for a chain that stands at `graph`."""
        return self._with_draw(_DRAWS, graph[:, None], rng)

    def lists_for_sums(self, rng: np.random.Generator) -> FamilyLists:
        """The lists with a larger draw, which belongs to no chain."""
        return self._with_draw(_DRAWS_FOR_SUMS, np.zeros((len(self.chances), 0), np.int64), rng)

    def _with_draw(self, n_draws: int, kept: Ints, rng: np.random.Generator) -> FamilyLists:
        bits, parents, weights = 1 << np.arange(len(self.chances)), [], []
        for node, chances in enumerate(self.chances):
            # With a Poisson number of draws, the sets come independently of each other.
            own = np.repeat(chances, rng.poisson(n_draws / len(chances), len(chances)), axis=0)
            sets = np.union1d((rng.random(own.shape) < own) @ bits, kept[node])
            sets = sets[self.lists.log_weights(node, sets) == -np.inf]
            log_odds = np.log(chances / (1 - chances))
            by_guide = (sets[:, None] & bits != 0) @ log_odds.T + np.log1p(-chances).sum(axis=1)
            drawn = -np.expm1(-n_draws * np.exp(by_guide).mean(axis=1))
            parents.append(sets)
            weights.append(self.scores.of(node, sets) - np.log(np.maximum(drawn, 1e-300)))
        return self.lists.with_sets(parents, weights)


@dataclass(frozen=True, eq=False)
class AllWeights(FamilyLists):
    """Lists whose sums include a draw of the unlisted sets, and which can weigh any set exactly."""

    unlisted: UnlistedSets

    def log_weights(self, node: int, parents: Ints) -> Floats:
        return _log_weights(self.unlisted.scores, self.unlisted.lists, node, parents)


def _log_weights(scores: FamilyScores, lists: FamilyLists, node: int, sets: Ints) -> Floats:
    weights = lists.log_weights(node, sets)
    if (is_missing := weights == -np.inf).any():
        distinct, which = np.unique(sets[is_missing], return_inverse=True)
        weights[is_missing] = scores.of(node, distinct)[which]
    return weights
