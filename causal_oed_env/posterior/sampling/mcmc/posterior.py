"""The posterior that the sampler `mcmc` gives, and what each passes on to the next."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.sampling.mcmc.blocks import choose_blocks
from causal_oed_env.posterior.sampling.mcmc.chains import BLOCK_MOVES
from causal_oed_env.posterior.sampling.mcmc.differences import Change, change_between
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList, log_weights_of
from causal_oed_env.posterior.sampling.mcmc.listed_weights import ListedWeights
from causal_oed_env.posterior.sampling.mcmc.normalizer import central_order, log_normalizer
from causal_oed_env.posterior.sampling.mcmc.rounds import Round, evenly_spaced
from causal_oed_env.posterior.sampling.mcmc.run import Plan, Run, continued_run, fresh_run
from causal_oed_env.posterior.sampling.sampled import SampledPosterior, error_of_mean
from causal_oed_env.scores.family_scores import FamilyScores, warn_of_slow_search
from causal_oed_env.support.arrays import Floats, Ints, Masks
from causal_oed_env.support.errors import warn
from causal_oed_env.support.seeding import Stream, generator

_FAMILIES_A_NODE = 40_000  # about so many get scored
_PASSED_ON = 500  # graphs of each chain
# The graphs of a population that estimates the normaliser, times their nodes; half in later steps.
_POPULATION, _SIZES = 2400, (24, 96)
_JUDGED, _REFUTING = 100, 4  # graphs of each chain, and errors, that test the earlier normaliser
_BIAS_FOR_LINGERING = 1.5  # nats
_MOST_DRIFT = 2.5  # how far carrying may let the entropy's error grow, as a factor


class _Level(NamedTuple):
    log_normalizer: Estimate
    entropy: Estimate
    bias: float  # what this step's unseen sets add to the errors
    first_error: float  # of the entropy, when it was last estimated afresh
    drop_error: float | None = None  # of the last step, if it was carried over that


class _Legacy(NamedTuple):
    """What the next posterior needs. It holds no posterior, so that earlier ones can be freed."""

    lists: Sequence[FamilyList]
    kept: Round
    level: _Level | None  # unless there was a warning
    step: int


class BlockPosterior(SampledPosterior):
    """If `previous` is of its kind, it rescores that one's lists and goes on from its graphs."""

    method = "mcmc"

    def __init__(
        self,
        scores: FamilyScores,
        settings: Any,
        seed: int,
        previous: Posterior | None,
        gives_up: bool,
    ) -> None:
        warn_of_slow_search(scores, _FAMILIES_A_NODE * len(scores.variables))
        super().__init__(scores)
        self.settings, self._seed = settings, seed  # an `Mcmc`
        limits = settings.precision, settings.max_sweeps, settings.n_chains
        self._plan = Plan(*limits, bool(settings.tempering), gives_up)
        hand_over = getattr(previous, "_hand_over", None)
        self._before: _Legacy | None = hand_over(scores, self._plan) if hand_over else None
        self._step = self._before.step + 1 if self._before else 0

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
        return self._level.entropy.error

    def entropy_drop(self, before: Posterior) -> Estimate:
        plain, error = super().entropy_drop(before), self._level.drop_error
        if vars(before).get("_legacy") is not self._before or self._before is None:
            return plain
        if error is None and self._refutes(self._before):
            warn(
                "The mcmc posterior has found graphs that it missed before this experiment, so its "
                "earlier values were wrong. This step's drop in entropy includes the correction, "
                "and its error is unknown."
            )
            error = math.nan
        return plain if error is None else Estimate(plain.value, error)

    @property
    def is_precise(self) -> bool:
        """Whether the chains reached the precision that was asked for, and nothing warns."""
        return self.diagnostics.edge_error <= self._plan.precision and self._is_sound

    @property
    def _is_sound(self) -> bool:
        return not (self._is_rough or self._run.is_incomplete)

    @property
    def _bias(self) -> float:
        """Of the entropy, for the sets that were never drawn."""
        return _BIAS_FOR_LINGERING * float(self._run.kept.lingering.sum())

    def _rng(self, purpose: int) -> np.random.Generator:
        return generator(self._seed, Stream.POSTERIOR, self._step, purpose)

    def _hand_over(self, scores: FamilyScores, plan: Plan) -> _Legacy | None:
        fits = scores.prior is self.scores.prior and plan.n_chains == self._plan.n_chains
        return self._legacy if fits else None

    @cached_property
    def _legacy(self) -> _Legacy:
        level, run = self._level if self._is_sound else None, self._run
        return _Legacy(run.ensemble.lists, run.kept.thinned(_PASSED_ON), level, self._step)

    @cached_property
    def _rescored(self) -> tuple[list[FamilyList], Floats]:
        """The earlier lists, and the log weights of the earlier graphs, given the new rows."""
        assert self._before
        lists = [own.rescored(self.scores) for own in self._before.lists]
        return lists, log_weights_of(lists, self._before.kept.graphs)

    @cached_property
    def _run(self) -> Run:
        if self._before:
            (lists, weights), kept = self._rescored, self._before.kept
            if np.isfinite(weights).any(axis=1).all():  # new rows can rule graphs out
                gains = weights - kept.log_weights
                return continued_run(lists, kept, gains, self._plan, self._rng(0))
        return fresh_run(self.scores, self._plan, self._rng(0))

    @cached_property
    def _level(self) -> _Level:
        return self._carried_level() or self._fresh_level()

    def _carried_level(self) -> _Level | None:
        """If that makes the drop more precise, and has not let errors pile up."""
        old = self._before.level if self._before else None
        if not (self._before and old and (change := self._change(self._before))):
            return None
        (value, error), (ratio, drop) = old.log_normalizer, change
        added = math.hypot(drop.error, self._bias)
        entropy = Estimate(old.entropy.value - drop.value, math.hypot(old.entropy.error, added))
        is_finer = drop.error < math.hypot(old.entropy.error, old.first_error)
        if not is_finer or entropy.error > _MOST_DRIFT * old.first_error:
            return None
        total = Estimate(value + ratio.value, math.hypot(error, ratio.error))
        return _Level(total, entropy, self._bias, old.first_error, math.hypot(added, old.bias))

    def _change(self, before: _Legacy) -> Change | None:
        count = min(self._run.kept.n_sweeps, before.kept.n_sweeps)
        new, chosen = self._run.kept.thinned(count), evenly_spaced(before.kept.n_sweeps, count)
        by_old = [before.kept.log_weights[:, chosen], log_weights_of(before.lists, new.graphs)]
        by_new = [self._rescored[1][:, chosen], new.log_weights]
        return change_between(np.reshape(by_old, (2, -1)), np.reshape(by_new, (2, -1)))

    def _refutes(self, before: _Legacy) -> bool:
        """No distribution's entropy and mean log weight add up to more than log Z (Gibbs)."""
        if before.level is None:
            return False
        weights = log_weights_of(before.lists, self._run.kept.thinned(_JUDGED).graphs).mean(axis=1)
        entropy, total = self._level.entropy, before.level.log_normalizer
        error = math.hypot(entropy.error, total.error, before.level.bias, error_of_mean(weights))
        return bool(entropy.value + weights.mean() > total.value + _REFUTING * error + 1)

    def _fresh_level(self) -> _Level:
        kept, rng = self._run.kept, self._rng(1)
        typical = kept.graphs[kept.log_weights.mean(axis=1).argmax(), -1]
        order, blocks = (
            central_order(typical, kept.edges.mean(0)),
            choose_blocks(kept.edges, 0, rng),
        )
        size = int(np.clip(_POPULATION // len(typical) // (2 if self._before else 1), *_SIZES))
        total = log_normalizer(self._run.ensemble.stretches, order, blocks, size, rng)
        value, noise = self._entropy_from(total)
        error = math.hypot(noise, self._bias)
        return _Level(total, Estimate(value, error), self._bias, error)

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
