"""Several chains, together with the lists that they search and move in."""

from collections.abc import Iterable, Sequence

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import edge_frequencies
from causal_oed_env.posterior.sampling.mcmc.blocks import choose_blocks
from causal_oed_env.posterior.sampling.mcmc.chains import BLOCK_MOVES, Stretch, run_chain
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.large_sets import hidden_sets, saturated_sets
from causal_oed_env.posterior.sampling.mcmc.neighbours import size_of_all_scored
from causal_oed_env.posterior.sampling.mcmc.pools import Pool, places_in
from causal_oed_env.posterior.sampling.mcmc.rounds import Round
from causal_oed_env.posterior.sampling.mcmc.starts import searched_from
from causal_oed_env.posterior.sampling.mcmc.unlisted import UnlistedSets, pools_for
from causal_oed_env.scores.searching import stepwise_for
from causal_oed_env.support.arrays import Floats, Ints, Masks

_LADDER = np.geomspace(1, 0.2, 8)  # the factors on the scores of a chain and its companions
_LOOKS = 4  # at the edges in a sweep, as those most in doubt change several times
_WORTH_A_DRAW = 150  # sweeps; fewer get a smaller draw of unlisted sets
_N_GRAPHS = 48  # in which the lists are judged
_FAR_BEHIND = 10.0  # nats of log weight, beyond its usual scatter


class Ensemble:
    """Each chain has its own start, its own draws of unlisted sets and its own probes.

    What one of them finds goes into the lists of all. `search` and `aim` come before `advance`.
    """

    def __init__(
        self, lists: Sequence[FamilyList], graphs: Masks, rng: np.random.Generator
    ) -> None:
        self.lists, self._scores, self._rng = lists, lists[0].known.scores, rng
        self.ladders = graphs[:, None].copy()  # [chain, rung, node]; companions are further rungs
        self.rivals = graphs[:0]  # good graphs, whose sets stay listed wherever the chains go
        self.tallies = np.zeros((len(BLOCK_MOVES), 2), np.int64)
        self._stepwise = stepwise_for(self._scores)
        self.unlisted: list[UnlistedSets] = []  # for the lists as they are, once that is needed
        self._found: dict[int, Masks] = {}

    def add_companions(self) -> None:
        self.ladders = np.repeat(self.ladders, len(_LADDER), axis=1)

    def reorder(self, chains: list[int]) -> tuple[Masks, Floats]:
        """Let each go on from the best that `searched_from` finds, and return all of that."""
        starts = self.ladders[chains, 0]
        graphs, weights = searched_from(self.lists, self._stepwise, starts, self._rng)
        self.ladders[chains] = graphs[range(len(chains)), weights.argmax(axis=1), None]
        return graphs, weights

    def probe(self, nodes: Iterable[int], n_probes: int, is_first: bool) -> None:
        """Test large sets of these nodes. The next `search` takes in what that finds."""
        if is_first and self._scores.prior.max_parents <= size_of_all_scored(len(self.lists)):
            return
        graphs = Graphs(self.ladders[:, 0].copy())
        surprises = -np.array([each.known.weights[0] for each in self.lists])
        for node in nodes:
            known = self.lists[node].known
            found = [hidden_sets(known, graphs, surprises, n_probes, self._rng)]
            if is_first and self._scores.variables.arities[node]:
                found.append(saturated_sets(known, self._rng))
            self._found[node] = np.concatenate(found)

    def search(self, visited: Masks, memory: float) -> float:
        """Grow the lists around graphs [..., node]. Return the most that a node gained."""
        visited, now = (each.reshape(-1, len(self.lists)) for each in (visited, self.ladders))
        n_more = max(_N_GRAPHS - len(now) - len(self.rivals), 0)
        graphs = Graphs(np.concatenate([now, self.rivals, self._rng.choice(visited, n_more)]))
        found = (self._found.pop(node, now[0, :0]) for node in range(len(self.lists)))
        grown = [
            own.grown(graphs, visits.copy(), sets, memory, self._rng)
            for own, visits, sets in zip(self.lists, visited.T, found, strict=True)
        ]
        self.lists, self._graphs, self.unlisted = [own for own, _ in grown], graphs, []
        return max(gain for _, gain in grown)

    def aim(self, edges: Floats, slowness: float = 0.0) -> None:
        """Choose blocks, by each chain's edge probabilities."""
        self._blocks = choose_blocks(edges, slowness, self._rng)

    def advance(self, n_sweeps: int, n_dropped: int = 0) -> Round:
        """Give each chain a new pool, and move it. The first `n_dropped` sweeps come on top."""
        self.stretches: list[Stretch] = []
        self.unlisted = self.unlisted or [
            UnlistedSets.around(own, self._graphs) for own in self.lists
        ]
        factors, edges = np.tile(_LADDER[: self.ladders.shape[1]], (n_dropped + n_sweeps, 1)), []
        times = min(len(factors) / _WORTH_A_DRAW, 1.0)
        pools = pools_for(self.lists, self.unlisted, self.ladders, times, self._rng)
        for pool, ladder in zip(pools, self.ladders, strict=True):
            places, target = places_in(pool, ladder), (pool, pool.log_counts, pool.scores, factors)
            trace = run_chain(*target, self._blocks, places, self.tallies, _LOOKS, self._rng)
            ladder[:], trace = pool.sets[places], trace[n_dropped:]
            self.stretches.append(Stretch(pool, trace[:, -1].copy()))
            edges.append(edge_frequencies(pool.sets[trace.reshape(-1, len(self.lists))]))
        graphs = np.array([pool.sets[places] for pool, places in self.stretches])
        weights = np.array([pool.scores[places].sum(axis=1) for pool, places in self.stretches])
        lingering = np.mean([_lingering(*each) for each in self.stretches], axis=0)
        return Round(graphs, weights, np.array(edges), lingering)

    def laggards(self, last: Round) -> list[int]:
        """The chains that are caught in far poorer graphs than the best; at most half of all."""
        means, scatter = last.log_weights.mean(axis=1), np.median(last.log_weights.std(axis=1))
        worse = np.argsort(means)[: len(means) // 2].tolist()
        return [chain for chain in worse if means[chain] < means.max() - scatter - _FAR_BEHIND]

    def replace(self, laggards: list[int], last: Round) -> None:
        """Let each go on from a graph that one of the others has visited."""
        others = self._rng.permutation(np.delete(np.arange(len(self.ladders)), laggards))
        self.ladders[laggards] = last.graphs[others[: len(laggards)], :1]


def _lingering(pool: Pool, places: Ints) -> Floats:
    """A drawn set holds a chain if its chance was far too low. Others like it then go unseen."""
    visits = np.bincount(places.ravel(), minlength=len(pool.sets))[places]
    return np.mean((visits > max(5, len(places) / 100)) & (pool.log_counts[places] > 0), axis=0)
