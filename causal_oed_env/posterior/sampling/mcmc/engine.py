"""The sampler for large problems: block moves over lists of parent sets that grow as needed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.node_sets import require_mask_size
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.sampling.mcmc.chains import BLOCK_MOVES
from causal_oed_env.posterior.sampling.mcmc.differences import Change, change_between
from causal_oed_env.posterior.sampling.mcmc.ensemble import Round
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList, log_weights_of
from causal_oed_env.posterior.sampling.mcmc.listed_weights import ListedWeights
from causal_oed_env.posterior.sampling.mcmc.normalizer import central_order, log_normalizer
from causal_oed_env.posterior.sampling.mcmc.run import Run, continued_run, fresh_run
from causal_oed_env.posterior.sampling.sampled import SampledPosterior
from causal_oed_env.scores.family_scores import FamilyScores, warn_of_slow_search
from causal_oed_env.support.arrays import Floats, Ints, Masks
from causal_oed_env.support.checks import flag, real_number, whole_number
from causal_oed_env.support.errors import muted, warn
from causal_oed_env.support.seeding import Stream, generator

_FAMILIES_A_NODE = 40_000  # about so many get scored
_PASSED_ON = 500  # graphs of each chain
FRESH_SIZE, LATER_SIZE = 96, 32  # of a population that estimates the normaliser
_BIAS_FOR_LINGERING = 1.5  # nats
_MOST_DRIFT = 2.5  # how far carrying may let the entropy's error grow, as a factor


@dataclass(frozen=True)
class Mcmc:
    """The engine "mcmc" with its settings: a Gibbs sampler over DAGs, for up to 256 nodes.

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
            CausalOEDError: if there are more than 256.
        """
        require_mask_size(n_nodes)

    def __call__(
        self, scores: FamilyScores, seed: int, previous: Posterior | None = None
    ) -> "BlockPosterior":
        """Make the posterior. Its chains run when a value is first asked for.

        Args:
            scores: the log weight of each family.
            seed: the source of the chains' randomness.
            previous: the posterior before the latest rows. If this engine made it, the chains go on
                from its graphs and its lists of parent sets.

        Returns:
            A `SampledPosterior`.
        """
        legacy = getattr(previous, "_legacy", None)
        fits = legacy is not None and legacy.lists[0].known.scores.prior is scores.prior
        fits = fits and len(legacy.kept.graphs) == self.n_chains
        return BlockPosterior(scores, self, seed, legacy if fits else None)


class _Level(NamedTuple):
    log_normalizer: Estimate
    entropy: Estimate
    first_error: float  # of the entropy, when it was last estimated afresh
    drop: Estimate | None = None  # from the posterior before, if it was carried on from that


class _Legacy(NamedTuple):
    """What the next posterior needs. It holds no posterior, so that earlier ones can be freed."""

    lists: Sequence[FamilyList]
    kept: Round
    level: _Level | None  # unless the chains were rough
    step: int


class BlockPosterior(SampledPosterior):
    """With a `legacy` it rescores the lists of the posterior before, and goes on from its graphs."""

    method = "mcmc"

    def __init__(
        self, scores: FamilyScores, settings: Mcmc, seed: int, legacy: _Legacy | None
    ) -> None:
        warn_of_slow_search(scores, _FAMILIES_A_NODE * len(scores.variables))
        super().__init__(scores)
        self.settings, self._seed, self._before = settings, seed, legacy
        self._step = 0 if legacy is None else legacy.step + 1

    @property
    def weights(self) -> ListedWeights:
        self._warn_if_rough()
        return self._family_weights

    @property
    def entropy(self) -> float:
        self._warn_if_rough()
        return max(self._level.entropy.value, 0.0)

    @property
    def entropy_error(self) -> float:
        self._warn_if_rough()
        return math.hypot(self._level.entropy.error, self._bias)

    def entropy_drop(self, before: Posterior) -> Estimate:
        plain, carried = super().entropy_drop(before), self._level.drop
        is_ours = carried is not None and vars(before).get("_legacy") is self._before
        if not (carried and is_ours):
            return plain
        return Estimate(plain.value, math.hypot(carried.error, self._bias))

    @property
    def _bias(self) -> float:
        """Of the entropy, for the sets that were never drawn."""
        return _BIAS_FOR_LINGERING * float(self._run.kept.lingering.sum())

    def _rng(self, purpose: int) -> np.random.Generator:
        return generator(self._seed, Stream.POSTERIOR, self._step, purpose)

    @cached_property
    def _run(self) -> Run:
        if self._before is None:
            return fresh_run(self.scores, self.settings, self._rng(0))
        kept = self._before.kept
        lists = [each.rescored(self.scores) for each in self._before.lists]
        self._reweighted = log_weights_of(lists, kept.graphs)
        if not np.isfinite(self._reweighted).any(axis=1).all():
            return fresh_run(self.scores, self.settings, self._rng(0))
        gains = self._reweighted - kept.log_weights
        return continued_run(lists, kept, gains, self.settings, self._rng(0))

    @cached_property
    def _level(self) -> _Level:
        """Carried forward if that makes the drop more precise, and has not let errors pile up."""
        old, change = self._before and self._before.level, self._change()
        if old and change:
            ratio, drop = change
            entropy = Estimate(
                old.entropy.value - drop.value, math.hypot(old.entropy.error, drop.error)
            )
            is_finer = drop.error < math.hypot(old.entropy.error, old.first_error)
            if is_finer and entropy.error < _MOST_DRIFT * old.first_error:
                value, error = old.log_normalizer
                total = Estimate(value + ratio.value, math.hypot(error, ratio.error))
                return _Level(total, entropy, old.first_error, drop)
        ensemble, kept, rng = self._run.ensemble, self._run.kept, self._rng(1)
        edges = kept.edges.mean(axis=0)
        order = central_order(kept.graphs[kept.log_weights.mean(axis=1).argmax(), -1], edges)
        size = FRESH_SIZE if self._before is None else LATER_SIZE
        total = log_normalizer(ensemble.stretches, order, ensemble.blocks, size, rng)
        entropy = self._entropy_from(total)
        return _Level(total, entropy, entropy.error)

    def _change(self) -> Change | None:
        if self._before is None or self._before.level is None:
            return None
        new, old = self._run.kept, self._before.kept
        count = min(new.graphs.shape[1], old.graphs.shape[1])
        ours, theirs = _spread_out(new, count), _spread_out(old, count)
        reweighted = self._reweighted[:, _evenly(old.graphs.shape[1], count)]
        by_old = [theirs.log_weights, log_weights_of(self._before.lists, ours.graphs)]
        by_new = [reweighted, ours.log_weights]
        return change_between(np.reshape(by_old, (2, -1)), np.reshape(by_new, (2, -1)))

    @cached_property
    def _legacy(self) -> _Legacy:
        is_sound = not (self._is_rough or self._run.is_incomplete)
        kept = _spread_out(self._run.kept, _PASSED_ON)
        return _Legacy(
            self._run.ensemble.lists, kept, self._level if is_sound else None, self._step
        )

    def _warn_if_rough(self) -> None:
        super()._warn_if_rough()
        if self._run.is_incomplete:
            warn(
                "The rows leave so many parent sets plausible that the mcmc posterior cannot find "
                "them all, so its values may be far off. State a limit, as in "
                "prior=Prior(max_parents=3) (--max-parents 3), or gather more rows."
            )

    @property
    def _chains(self) -> Masks:
        return self._run.kept.graphs

    @cached_property
    def _edges_by_chain(self) -> Floats:
        return self._run.kept.edges

    @cached_property
    def _log_weights(self) -> Floats:
        return self._run.kept.log_weights.ravel()

    @property
    def _tallies(self) -> Mapping[str, Ints]:
        return dict(zip(BLOCK_MOVES, self._run.ensemble.tallies, strict=True))

    @cached_property
    def _family_weights(self) -> ListedWeights:
        return ListedWeights(self._run.ensemble.unlisted, self._rng(2))

    @property
    def _log_normalizer(self) -> Estimate:
        return self._level.log_normalizer


def _spread_out(kept: Round, count: int) -> Round:
    chosen = _evenly(kept.graphs.shape[1], count)
    return kept._replace(graphs=kept.graphs[:, chosen], log_weights=kept.log_weights[:, chosen])


def _evenly(n_sweeps: int, count: int) -> Ints:
    return np.linspace(0, n_sweeps - 1, min(count, n_sweeps)).astype(int)
