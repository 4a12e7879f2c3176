"""The parent sets that no list holds. Each is small, but together they are not.

A random draw of them stands in for all. A set is drawn with a known chance π, independently of the
others, and weighs w / π, so that any sum over the draw is unbiased (Horvitz and Thompson, 1952).

A chain alternates two steps: it moves among the listed and the drawn sets, and it draws anew while
keeping the sets of its own graph. Both are Gibbs steps on the pair of graph and draw, in which the
graph has the posterior over all DAGs. The chances thus bear on how fast it mixes, and on no more.
A chain takes only a draw of a long list too, which makes its moves quicker. Hot companions share
the cold graph's draw, so with tempering the first sweeps of a round are not quite exact.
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
_LONG, _FEWEST_TAKEN = 2000, 0.02  # the length of a list, and the chance of its least sets


@dataclass(frozen=True, eq=False)
class UnlistedSets:
    """Draws sets around the families of some guiding graphs.

    A draw picks a guide, and then takes or leaves each parent by the odds that the guide gives it.
    """

    scores: FamilyScores
    lists: FamilyLists
    chances: Floats  # [node, guide, parent]
    taken: list[Floats]  # for each node, the chance that a chain takes each of its listed sets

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
        taken = [_chances_of_listed(lists, *each) for each in enumerate(guides.nondescendants.T)]
        return cls(scores, lists, np.array(chances), taken)

    def lists_for(self, graph: Ints, rng: np.random.Generator) -> FamilyLists:
        """The lists with a new draw, for a chain that stands at `graph`."""
        parents, weights = [], []
        for own, sets, scores, chances in zip(
            graph, self.lists.parents, self.lists.scores, self.taken, strict=True
        ):
            is_taken = (rng.random(len(sets)) < chances) | (sets == own)
            parents.append(sets[is_taken])
            weights.append(scores[is_taken] - np.log(chances[is_taken]))
        return FamilyLists(parents, weights).with_sets(*self._draw(_DRAWS, graph[:, None], rng))

    def lists_for_sums(self, rng: np.random.Generator) -> FamilyLists:
        """The lists with a larger draw, which belongs to no chain."""
        none_kept = np.zeros((len(self.chances), 0), np.int64)
        return self.lists.with_sets(*self._draw(_DRAWS_FOR_SUMS, none_kept, rng))

    def _draw(
        self, n_draws: int, kept: Ints, rng: np.random.Generator
    ) -> tuple[list[Ints], list[Floats]]:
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
        return parents, weights


@dataclass(frozen=True, eq=False)
class AllWeights(FamilyLists):
    """Lists whose sums include a draw of the unlisted sets, and which can weigh any set exactly."""

    unlisted: UnlistedSets

    def log_weights(self, node: int, parents: Ints) -> Floats:
        return _log_weights(self.unlisted.scores, self.unlisted.lists, node, parents)


def _chances_of_listed(lists: FamilyLists, node: int, eligible_sets: Ints) -> Floats:
    """High for a set that is likely in the guides, or would be if it were eligible."""
    sets, weights = lists.parents[node], lists.scores[node]
    if len(sets) <= _LONG:
        return np.ones(len(sets))
    in_guides = np.zeros(len(sets))
    for eligible, total in zip(eligible_sets, lists.log_totals(node, eligible_sets), strict=True):
        in_guides += np.exp(np.where(sets & ~eligible == 0, weights - total, -np.inf))
    among_subsets = np.ones(len(sets))
    for bit in 1 << np.arange(len(lists.parents)):
        gain = weights[sets & bit != 0] - lists.log_weights(node, sets[sets & bit != 0] ^ bit)
        among_subsets[sets & bit != 0] *= 0.5 + 0.5 * np.tanh(gain / 2)
    return np.clip(_DRAWS * in_guides / len(eligible_sets) + among_subsets, _FEWEST_TAKEN, 1)


def _log_weights(scores: FamilyScores, lists: FamilyLists, node: int, sets: Ints) -> Floats:
    weights = lists.log_weights(node, sets)
    if (is_missing := weights == -np.inf).any():
        distinct, which = np.unique(sets[is_missing], return_inverse=True)
        weights[is_missing] = scores.of(node, distinct)[which]
    return weights
