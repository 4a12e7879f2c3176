"""MCMC-DP, the paper's sampler: its settings, its chains, and the posterior that they give."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import edge_frequencies, to_adjacency
from causal_oed_env.posterior.base import MAX_SAMPLES, Estimate
from causal_oed_env.posterior.exact.order_dp.engine import FlatOrderPosterior
from causal_oed_env.posterior.exact.order_dp.orders import count_orders
from causal_oed_env.posterior.exact.tabular import require_table_size
from causal_oed_env.posterior.sampling.mcmc_dp.hybrid_chain import MOVES, Moves, advance, make_moves
from causal_oed_env.posterior.sampling.sampled import SampledPosterior, edge_error
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.checks import accepts, real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.seeding import Stream, generator

_BRIDGE_SAMPLES = 1000
_STATES_A_CHAIN = 10_000  # neighbours are so alike that keeping more would only fill memory
_FEWEST_CHAINS, _MOST_CHAINS, _EDGE_ERROR = 8, 64, 0.008


@dataclass(frozen=True)
class McmcDP:
    """The engine "mcmc-dp" with its settings: the sampler of Eaton and Murphy (2007).

    It takes up to 20 nodes, and any prior on graphs. By default each chain has the settings of
    Zemplenyi and Miller (2021). Give it to `infer` as `method`, or to an environment as
    `posterior=...`.

    Args:
        n_steps: the length of a chain.
        burn_in: the steps dropped from its start. By default three fifths, so 150,000.
        n_chains: independent chains, which are compared and then pooled. By default from 8 to 64:
            as many as bring the standard error of every edge under 0.008.
        global_share: how often a whole graph is proposed, and not a change of one edge.
        log_prior: any prior on graphs, from an adjacency matrix to its log weight or −inf. It
            multiplies the `Prior`, and should leave the graphs that it allows within one edge's
            change of each other.

    Raises:
        CausalOEDError: if a setting is out of range, or `log_prior` is not a function of one
            argument.
    """

    n_steps: int = 250_000
    burn_in: int | None = None
    n_chains: int | None = None
    global_share: float = 0.9
    log_prior: Callable[[Bools], float] | None = None

    def __post_init__(self) -> None:
        whole_number("n_steps", self.n_steps, 100, MAX_SAMPLES)
        if self.n_chains is not None:
            whole_number("n_chains", self.n_chains, 1, 1000)
        if self.burn_in is not None:
            whole_number("burn_in", self.burn_in, 0, self.n_steps - 10)
        real_number("global_share", self.global_share, zero=True, most=1)
        if self.log_prior is not None and not accepts(self.log_prior, 1):
            raise CausalOEDError("log_prior must be a function of one adjacency matrix.")

    @property
    def n_kept(self) -> int:
        """The steps of a chain that come after its burn-in."""
        n_steps = int(self.n_steps)  # a small numpy integer would overflow
        return n_steps - (n_steps * 3 // 5 if self.burn_in is None else int(self.burn_in))

    def check(self, n_nodes: int) -> None:
        """Refuse a problem that is too large.

        Args:
            n_nodes: the number of nodes.

        Raises:
            CausalOEDError: if there are more than 20.
        """
        require_table_size("mcmc-dp", n_nodes)

    def __call__(
        self, scores: FamilyScores, seed: int, previous: object = None
    ) -> "HybridPosterior":
        """Make the posterior. Its chains run when a value is first asked for.

        Args:
            scores: the log weight of each family.
            seed: the source of the chains' randomness.
            previous: is ignored, as the chains always start afresh.

        Returns:
            A `SampledPosterior`.
        """
        return HybridPosterior(scores, self, seed)


class HybridPosterior(SampledPosterior):
    """An order DP guides the global proposals, and bridging with it estimates the normaliser.

    It has no prior on the size of parent sets. That is nearer the target, and on Asia gets about
    four times as many proposals accepted.
    """

    method = "mcmc-dp"

    def __init__(self, scores: FamilyScores, settings: McmcDP, seed: int) -> None:
        super().__init__(scores)
        self.settings, self._seed = settings, seed
        self._reference = FlatOrderPosterior(scores)

    @property
    def weights(self) -> FamilyWeights | None:
        self._warn_if_rough()
        return self._family_weights if self.settings.log_prior is None else None

    @cached_property
    def _run(self) -> tuple[Ints, Ints]:
        guide, settings = self._reference, self.settings
        moves = make_moves(
            guide.table_weights.table, guide.edge_probabilities, settings.global_share
        )
        trace = np.empty((settings.n_kept, len(self.names)), np.int64)
        chains, edges, tallies = [], [], np.zeros((len(MOVES), 2), np.int64)
        for number in range(settings.n_chains or _MOST_CHAINS):
            rng = generator(self._seed, Stream.POSTERIOR, number)
            start = guide.sample_masks(1, rng)[0]
            if settings.log_prior is None:
                advance(moves, start, trace, 0, settings.n_steps, tallies, False, rng)
            else:
                self._run_with_prior(moves, start, trace, tallies, rng)
            chains.append(trace[:: math.ceil(len(trace) / _STATES_A_CHAIN)].copy())
            edges.append(edge_frequencies(chains[-1]))
            may_stop = settings.n_chains is None and len(chains) >= _FEWEST_CHAINS
            if may_stop and edge_error(np.array(edges)) < _EDGE_ERROR:
                break
        return np.array(chains), tallies

    def _run_with_prior(
        self, moves: Moves, graph: Ints, trace: Ints, tallies: Ints, rng: np.random.Generator
    ) -> None:
        """Delayed acceptance (Christen and Fox, 2005): ask the prior only of accepted moves."""
        log_prior = lru_cache(2**16)(lambda key: self._log_prior(to_adjacency(np.array(key))))
        step, n_steps = 0, self.settings.n_steps
        while step < n_steps:
            before = tuple(graph.tolist())
            step, kind = advance(moves, graph, trace, step, n_steps, tallies, True, rng)
            old, new = log_prior(before), log_prior(tuple(graph.tolist()))
            if step < n_steps and new < old - rng.exponential():
                graph[:] = trace[max(step - n_steps + len(trace), 0)] = before
                tallies[kind, 1] -= 1
            step += 1
        if log_prior(tuple(trace[0].tolist())) == -np.inf:
            raise CausalOEDError(
                "The chain met no graph that log_prior allows during its burn-in. Give hard "
                "limits as a Prior, or use a steep penalty in place of -inf."
            )

    def _log_prior(self, graph: Bools) -> float:
        value = 0.0 if self.settings.log_prior is None else float(self.settings.log_prior(graph))
        if not value < np.inf:
            raise CausalOEDError(f"log_prior gave {value}. Return a finite number or -inf.")
        return value

    def _log_priors(self, graphs: Ints) -> Floats:
        if self.settings.log_prior is None:
            return super()._log_priors(graphs)
        return np.array(Graphs(graphs).ask(self._log_prior))

    @property
    def _chains(self) -> Ints:
        return self._run[0]

    @property
    def _tallies(self) -> Mapping[str, Ints]:
        return dict(zip(MOVES, self._run[1], strict=True))

    @property
    def _family_weights(self) -> FamilyWeights:
        return self._reference.table_weights

    @cached_property
    def _log_normalizer(self) -> Estimate:
        rng = generator(self._seed, Stream.POSTERIOR)
        ours, theirs = (
            self._log_priors(graphs) - np.log(count_orders(graphs))
            for graphs in (
                each.sample_masks(_BRIDGE_SAMPLES, rng) for each in (self, self._reference)
            )
        )
        ratio = _bridge(ours, theirs)
        return Estimate(self._reference.log_normalizer + ratio.value, ratio.error)


def _bridge(ours: Floats, theirs: Floats) -> Estimate:
    """log(Z / Z'), from log(w / w') at as many draws of each (Meng and Wong, 1996)."""
    ratio = float(np.median(ours))
    for _ in range(100):
        of_theirs = np.exp(-np.logaddexp(0, ratio - theirs)) + 1e-300
        of_ours = np.exp(-np.logaddexp(0, ours - ratio)) + 1e-300
        ratio += math.log(of_theirs.mean() / of_ours.mean())
    variance = sum((each / each.mean()).var() / len(each) for each in (of_ours, of_theirs))
    return Estimate(ratio, math.sqrt(variance))
