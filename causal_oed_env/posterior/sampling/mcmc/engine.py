"""The sampler for large problems: block moves over lists of parent sets that grow as needed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.masks import edge_frequencies
from causal_oed_env.graphs.node_sets import set_sizes

MAX_NODES = 64
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.sampling.mcmc import splitting
from causal_oed_env.posterior.sampling.mcmc.block_moves import BlockChoice
from causal_oed_env.posterior.sampling.mcmc.chains import (
    BLOCK_MOVES,
    COLD,
    LADDER,
    Stretch,
    anneal,
    block_choice,
    run_chain,
)
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyLists
from causal_oed_env.posterior.sampling.mcmc.unlisted import AllWeights, UnlistedSets
from causal_oed_env.posterior.sampling.sampled import SampledPosterior, edge_error
from causal_oed_env.scores.family_scores import FamilyScores, warn_of_slow_search
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.checks import flag, real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.support.seeding import Stream, generator

_COOLING = np.geomspace(0.02, 1, 60)
_PILOT_ROUNDS, _PILOT_SWEEPS, _ROUND_SWEEPS = 8, 30, 150
# The share of a node's weight that growing its list added.
_SETTLED, _INCOMPLETE, _HOPELESS = 0.003, 0.02, 0.15
_HUGE_SET = 20  # parents; sets of this size are too many for the lists ever to catch up
_FAMILIES_A_NODE = 40_000  # about so many get scored
_STUCK = 0.05  # a standard error after the first round that only separate modes explain


@dataclass(frozen=True)
class Mcmc:
    """The engine "mcmc" with its settings: a Gibbs sampler over DAGs, for up to 64 nodes.

    It sets no limit on parents, unless the `Prior` does. Give it to `infer` as `method`, or to an
    environment as `posterior=...`.

    Args:
        precision: the chains run until the standard error of every edge is below this.
        max_sweeps: they also stop once each has made this many sweeps, those of any companions
            included. In a sweep, a node moves about 3 times.
        n_chains: independent chains, which are compared and then pooled.
        tempering: whether each chain has seven hotter companions, which help it between modes at
            eight times the cost. By default only where the chains disagree widely at first.

    Raises:
        CausalOEDError: if a setting is out of range.
    """

    precision: float = 0.01
    max_sweeps: int = 3000
    n_chains: int = 8
    tempering: bool | None = None

    def __post_init__(self) -> None:
        real_number("precision", self.precision, most=1)
        whole_number("max_sweeps", self.max_sweeps, 10, 1_000_000)
        whole_number("n_chains", self.n_chains, 2, 1000)
        if self.tempering is not None:
            flag("tempering", self.tempering)

    def check(self, n_nodes: int) -> None:
        """Refuse a problem that is too large.

        Args:
            n_nodes: the number of nodes.

        Raises:
            CausalOEDError: if there are more than 64.
        """
        if n_nodes > MAX_NODES:
            raise CausalOEDError(
                f"The posterior is limited to {MAX_NODES} nodes, and this problem has {n_nodes}. "
                "Leave some nodes out."
            )

    def __call__(
        self, scores: FamilyScores, seed: int, previous: Posterior | None = None
    ) -> "BlockPosterior":
        """Make the posterior. Its chains run when a value is first asked for.

        Args:
            scores: the log weight of each family.
            seed: the source of the chains' randomness.
            previous: the posterior before the latest rows. Half the chains start from its graphs.

        Returns:
            A `SampledPosterior`.
        """
        # Only some of its states are kept, so that earlier posteriors can be freed.
        earlier = None if previous is None else previous.sample_masks(500, seed)
        return BlockPosterior(scores, self, seed, earlier)


class _Sampled(NamedTuple):
    unlisted: UnlistedSets
    choice: BlockChoice
    chains: Ints
    tallies: Ints
    last_round: list[Stretch]


class BlockPosterior(SampledPosterior):
    """`earlier` holds graphs from before the latest rows. They seed the lists and half the chains;
    the other half start afresh, so that agreement still means something."""

    method = "mcmc"

    def __init__(
        self, scores: FamilyScores, settings: Mcmc, seed: int, earlier: Ints | None
    ) -> None:
        warn_of_slow_search(scores, _FAMILIES_A_NODE * len(scores.variables))
        super().__init__(scores)
        self.settings, self._seed, self._earlier = settings, seed, earlier
        self._gained = 0.0  # by the lists in the last round of the pilot

    @property
    def weights(self) -> AllWeights:
        self._warn_if_rough()
        return self._family_weights

    @cached_property
    def _run(self) -> _Sampled:
        rngs = generator(self._seed, Stream.POSTERIOR).spawn(self.settings.n_chains)
        lists, graphs = self._start(rngs)
        unlisted, choice, self._gained = self._pilot(lists, graphs, rngs)
        self._warn_if_incomplete()
        return self._sample(unlisted, choice, graphs, rngs)

    def _start(self, rngs: list[np.random.Generator]) -> tuple[FamilyLists, Ints]:
        lists, n_nodes = FamilyLists.search(self.scores, rngs[0]), len(self.names)
        graphs, n_warm = np.tile(self.scores.prior.required, (len(rngs), 1)), 0
        edges = np.zeros((n_nodes, n_nodes))
        if self._earlier is not None:
            lists, edges = (
                lists.grown(self.scores, self._earlier, rngs[0])[0],
                edge_frequencies(self._earlier),
            )
            n_warm = min(len(rngs) // 2, len(self._earlier))
            graphs[:n_warm] = self._earlier[:n_warm]
        for graph, rng in zip(graphs[n_warm:], rngs[n_warm:], strict=True):
            anneal(lists.flat, block_choice(edges), graph, _COOLING, rng)
        return lists, graphs

    def _pilot(
        self, lists: FamilyLists, graphs: Ints, rngs: list[np.random.Generator]
    ) -> tuple[UnlistedSets, BlockChoice, float]:
        """Burn in, and meanwhile grow the lists and learn which nodes to move together."""
        unlisted = UnlistedSets.around(self.scores, lists, graphs)
        choice = block_choice(edge_frequencies(graphs))
        tallies = np.zeros((len(BLOCK_MOVES), 2), np.int64)
        for number in range(_PILOT_ROUNDS):
            run = _round(unlisted, choice, graphs[:, None], COLD, _PILOT_SWEEPS, tallies, rngs)
            states = np.concatenate([each.states for each in run])
            lists, gained = lists.grown(self.scores, states, rngs[0])
            unlisted = UnlistedSets.around(self.scores, lists, states)
            choice = block_choice(edge_frequencies(states))
            is_lost = gained > _HOPELESS and set_sizes(states).max() >= _HUGE_SET
            if number and (gained < _SETTLED or is_lost):
                break
        return unlisted, choice, gained

    def _sample(
        self,
        unlisted: UnlistedSets,
        choice: BlockChoice,
        graphs: Ints,
        rngs: list[np.random.Generator],
    ) -> _Sampled:
        tallies = np.zeros((len(BLOCK_MOVES), 2), np.int64)
        most = self.settings.max_sweeps
        most = min(most, _ROUND_SWEEPS) if self._gained > _HOPELESS else most
        last_round: list[Stretch] = []

        def advance(ladders: Ints, betas: Floats, n_sweeps: int) -> Ints:
            last_round[:] = _round(unlisted, choice, ladders, betas, n_sweeps, tallies, rngs)
            return np.array([each.states for each in last_round])

        ladders, betas, tempering = graphs[:, None].copy(), COLD, self.settings.tempering
        chains = advance(ladders, betas, min(_ROUND_SWEEPS, most))
        if tempering or (tempering is None and most > _ROUND_SWEEPS and _error(chains) > _STUCK):
            ladders, betas = np.repeat(ladders, len(LADDER), axis=1), LADDER
            advance(ladders, betas, min(_ROUND_SWEEPS // 2, most))
            chains = advance(ladders, betas, min(_ROUND_SWEEPS, most))
        while _error(chains) > self.settings.precision and chains.shape[1] * len(betas) < most:
            n_sweeps, n_left = max(_ROUND_SWEEPS, chains.shape[1] // 4), most - chains.shape[1]
            # Z is estimated from the last round, so that must not be a short one.
            n_sweeps = n_sweeps if n_left >= 1.5 * n_sweeps else n_left
            chains = np.concatenate([chains, advance(ladders, betas, n_sweeps)], axis=1)
        return _Sampled(unlisted, choice, chains, tallies, last_round)

    def _warn_if_rough(self) -> None:
        super()._warn_if_rough()
        self._warn_if_incomplete()

    def _warn_if_incomplete(self) -> None:
        if self._gained > _INCOMPLETE:
            warn(
                "The rows leave so many parent sets plausible that the mcmc posterior cannot find "
                "them all, so its values may be far off. State a limit, as in "
                "prior=Prior(max_parents=3) (--max-parents 3), or gather more rows."
            )

    @property
    def _chains(self) -> Ints:
        return self._run.chains

    @property
    def _tallies(self) -> Mapping[str, Ints]:
        return dict(zip(BLOCK_MOVES, self._run.tallies, strict=True))

    @cached_property
    def _family_weights(self) -> AllWeights:
        unlisted = self._run.unlisted
        rng = generator(self._seed, Stream.POSTERIOR, self.settings.n_chains + 1)
        lists = unlisted.lists_for_sums(rng)
        return AllWeights(lists.parents, lists.scores, unlisted)

    @cached_property
    def _log_normalizer(self) -> Estimate:
        rng = generator(self._seed, Stream.POSTERIOR, self.settings.n_chains)
        return splitting.log_normalizer(self._run.last_round, self._run.choice, rng)


def _round(
    unlisted: UnlistedSets,
    choice: BlockChoice,
    ladders: Ints,
    betas: Floats,
    n_sweeps: int,
    tallies: Ints,
    rngs: list[np.random.Generator],
) -> list[Stretch]:
    """Give each chain a new draw of the unlisted sets, and move it in place."""
    stretches = []
    for ladder, rng in zip(ladders, rngs, strict=True):
        lists = unlisted.lists_for(ladder[0], rng)
        states = run_chain(lists.flat, choice, ladder, betas, n_sweeps, tallies, rng)
        stretches.append(Stretch(lists, states))
    return stretches


def _error(chains: Ints) -> float:
    return edge_error(np.array([edge_frequencies(chain) for chain in chains]))
