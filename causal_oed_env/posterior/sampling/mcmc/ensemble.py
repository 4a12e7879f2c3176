"""Several chains, together with the lists that they search and move in."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import edge_frequencies, to_adjacency, to_masks, topological_order
from causal_oed_env.posterior.sampling.mcmc.blocks import choose_blocks
from causal_oed_env.posterior.sampling.mcmc.chains import BLOCK_MOVES, run_chain
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.large_sets import hidden_sets, saturated_sets
from causal_oed_env.posterior.sampling.mcmc.normalizer import Stretch
from causal_oed_env.posterior.sampling.mcmc.starts import searched_from
from causal_oed_env.posterior.sampling.mcmc.pools import Pool, places_in
from causal_oed_env.posterior.sampling.mcmc.unlisted import UnlistedSets, pools_for
from causal_oed_env.scores.extensions import stepwise_for
from causal_oed_env.support.arrays import Floats, Ints, Masks

LADDER = np.geomspace(1, 0.2, 8)
_LOOKS = 4  # at the edges in a sweep, as those most in doubt change several times
_N_CONTEXTS = 48  # graphs in which the lists are judged
_FAR_BEHIND = 10.0  # nats of log weight, beyond its usual scatter


class Round(NamedTuple):
    graphs: Masks  # [chain, sweep, node]
    log_weights: Floats  # [chain, sweep]
    edges: Floats  # [chain, parent, child]
    lingering: Floats  # for each node, the share of the time in which one drawn set held a chain


class Ensemble:
    """Each chain has its own start, its own draws of unlisted sets and its own probes.

    What one of them finds goes into the lists of all.
    """

    def __init__(
        self, lists: Sequence[FamilyList], graphs: Masks, rng: np.random.Generator
    ) -> None:
        self.lists, self.rng, self.ladders = lists, rng, graphs[:, None].copy()
        self.tallies = np.zeros((len(BLOCK_MOVES), 2), np.int64)
        self.stretches: list[Stretch] = []
        self.rivals = graphs[:0]  # good graphs, whose sets stay listed wherever the chains go
        self._stepwise = stepwise_for(lists[0].known.scores)
        self._found: dict[int, Masks] = {}

    def reorder(self, chains: Sequence[int]) -> tuple[Masks, Floats]:
        """Let each go on from the best that `searched_from` finds, and return all of that."""
        graphs, weights = searched_from(
            self.lists, self._stepwise, self.ladders[chains, 0], self.rng
        )
        self.ladders[chains] = graphs[range(len(chains)), weights.argmax(axis=1), None]
        return graphs, weights

    def probe(self, nodes: Sequence[int], n_probes: int, are_rows_few: bool = False) -> None:
        """Test large sets of these nodes. The next `search` takes in what that finds."""
        graphs = Graphs(self.ladders[:, 0].copy())
        surprises = -np.array([each.known.weights[0] for each in self.lists])
        for node in nodes:
            known = self.lists[node].known
            found = [hidden_sets(known, graphs, surprises, n_probes, self.rng)]
            if are_rows_few and known.scores.variables.arities[node]:
                found.append(saturated_sets(known, self.rng))
            self._found[node] = np.concatenate(found)

    def search(self, visited: Masks, memory: float) -> float:
        """Grow the lists around graphs [chain, sweep, node]. Return the most that a node gained."""
        flat, now = visited.reshape(-1, len(self.lists)), self.ladders.reshape(-1, len(self.lists))
        now = np.concatenate([now, self.rivals])
        graphs = Graphs(
            np.concatenate([now, self.rng.choice(flat, max(_N_CONTEXTS - len(now), 0))])
        )
        grown = [
            own.grown(
                graphs, flat[:, node].copy(), self._found.pop(node, now[0, :0]), memory, self.rng
            )
            for node, own in enumerate(self.lists)
        ]
        self.lists = [own for own, _ in grown]
        self._guides = graphs
        return max(gain for _, gain in grown)

    def aim(self, edges: Floats, slowness: float = 0.0) -> None:
        """Choose blocks, by each chain's edge probabilities."""
        self.blocks = choose_blocks(edges.mean(axis=0), edges.std(axis=0), slowness, self.rng)

    def advance(self, n_sweeps: int, n_dropped: int = 0) -> Round:
        """Give each chain a new pool, and move it."""
        self.unlisted = [UnlistedSets.around(own, self._guides) for own in self.lists]
        factors = np.tile(LADDER[: self.ladders.shape[1]], (n_dropped + n_sweeps, 1))
        self.stretches, edges = [], []
        pools = pools_for(self.lists, self.unlisted, self.ladders, self.rng)
        for pool, ladder in zip(pools, self.ladders, strict=True):
            places, problem = places_in(pool, ladder), (pool, pool.log_counts, pool.scores)
            trace = run_chain(
                *problem, factors, self.blocks, places, self.tallies, _LOOKS, self.rng
            )
            ladder[:] = pool.sets[places]
            self.stretches.append(Stretch(pool, trace[n_dropped:, -1].copy()))
            edges.append(
                edge_frequencies(pool.sets[trace[n_dropped:].reshape(-1, places.shape[1])])
            )
        graphs = np.array([pool.sets[places] for pool, places in self.stretches])
        weights = [pool.scores[places].sum(axis=1) for pool, places in self.stretches]
        lingering = np.mean([_lingering(*each) for each in self.stretches], axis=0)
        return Round(graphs, np.array(weights), np.array(edges), lingering)

    def laggards(self, last: Round) -> list[int]:
        """The chains that are caught in far poorer graphs than the best, but at most half of all."""
        means, scatter = last.log_weights.mean(axis=1), np.median(last.log_weights.std(axis=1))
        worse = np.argsort(means)[: len(means) // 2]
        return [chain for chain in worse if means[chain] < means.max() - scatter - _FAR_BEHIND]

    def replace(self, laggards: Sequence[int], last: Round) -> None:
        """Let each go on from a graph that one of the others has visited."""
        others = self.rng.permutation(np.delete(np.arange(len(self.ladders)), laggards))
        for chain, other in zip(laggards, others, strict=False):
            self.ladders[chain] = last.graphs[other, 0]


def _lingering(pool: Pool, places: Ints) -> Floats:
    """A drawn set holds a chain if its chance was far too low. Others like it then go unseen."""
    visits = np.bincount(places.ravel(), minlength=len(pool.sets))[places]
    return np.mean((visits > max(5, len(places) / 100)) & (pool.log_counts[places] > 0), axis=0)
