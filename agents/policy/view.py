"""What a policy sees of one episode: each belief's observation, passed through its wrappers."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from operator import attrgetter
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.wrappers import ClipAction, NormalizeObservation, RescaleAction, TransformObservation

from agents.policy.layers import is_passive, is_vectorized, layers, wrapper_settings
from agents.policy.stand_in import StandIn, acting_refused
from agents.policy.wrapping import EVIDENT, Wrap
from causal_oed_env import Belief, CausalOEDError
from causal_oed_env.design import Choice
from causal_oed_env.support import Bools

_SCALERS = (ClipAction, RescaleAction)
_WITHOUT_MEMORY = (TransformObservation, NormalizeObservation, *EVIDENT, *_SCALERS)


def steps_taken(belief: Belief) -> int:
    """Those of the episode so far, wasted ones included."""
    return belief.schedule.rules.n_steps - belief.schedule.steps_left


def moment(belief: Belief) -> tuple[int, int, tuple[Choice, ...]]:
    """The episode, the step and the choices so far. Copies of a belief have the same."""
    return belief.seed, steps_taken(belief), belief.history + belief.pending


def in_action_space(action: Any, belief: Belief) -> Any:
    """What an agent returned, as an index or as an array of the `Box`."""
    rules = belief.schedule.rules
    choice = rules.read(action)
    return rules.continuous.encode(rules.experiment(choice)) if rules.continuous else choice


class View:
    """Begins at one belief, and follows the episode step by step."""

    def __init__(self, belief: Belief, wrappers: Sequence[Wrap], seed: int) -> None:
        self._base = StandIn(belief)
        self.env: Any = self._base
        for wrap in wrappers:
            self.env = wrap(self.env)
        *self._wrappers, innermost = [*layers(self.env)] or [None]
        if innermost is not self._base:
            raise CausalOEDError(
                f"A wrapper must return the environment that it is given, wrapped, not {self.env}."
            )
        self._scalers = [each for each in self._wrappers if isinstance(each, gym.ActionWrapper)]
        if not all(belief.continuous and isinstance(each, _SCALERS) for each in self._scalers):
            raise acting_refused()
        for layer in self._wrappers:
            _freeze_statistics(layer)
        if is_vectorized(self.env):
            self.env.seed(seed)
            self._see(self.env.reset())
        else:
            self._see(self.env.reset(seed=seed)[0])

    @property
    def observation(self) -> Any:
        """A copy, as a wrapper may keep the original and a policy may write to it."""
        return deepcopy(self._observation)

    @property
    def mask(self) -> Bools:
        """As the outermost wrapper has it, which may close further actions."""
        env = next(each for each in layers(self.env) if not is_vectorized(each))
        return np.array(env.get_wrapper_attr("action_masks")(), np.bool_)

    @property
    def settings(self) -> dict[str, Any]:
        """The same for the same wrappers, whether they were found, named or evident."""
        active = [each for each in reversed(self._wrappers) if not is_passive(each)]
        return {str(place): wrapper_settings(each) for place, each in enumerate(active, start=1)}

    @property
    def normalizes(self) -> bool:
        return any(map(_is_vec_normalize, self._wrappers))

    @property
    def may_remember(self) -> bool:
        return not all(
            is_passive(each) or isinstance(each, _WITHOUT_MEMORY) or _is_vec_normalize(each)
            for each in self._wrappers
        )

    def scaled(self, answer: Any) -> Any:
        """A continuous action as the wrappers would hand it on."""
        if self._scalers and np.shape(answer) == self.env.action_space.shape:
            answer = np.array(answer.tolist() if hasattr(answer, "tolist") else answer, np.float32)
            for layer in self._scalers:
                answer = layer.action(answer)
        return answer

    def is_at(self, belief: Belief) -> bool:
        new, own = (each.posterior.edge_probabilities for each in (belief, self._base.belief))
        is_then = moment(belief) == moment(self._base.belief)
        return is_then and self._has_settings_of(belief) and np.array_equal(new, own)

    def is_just_before(self, belief: Belief) -> bool:
        seed, step, choices = moment(self._base.belief)
        new_seed, new_step, new_choices = moment(belief)
        follows = (new_seed, new_step, new_choices[: len(choices)]) == (seed, step + 1, choices)
        return follows and self._has_settings_of(belief)

    def advance(self, belief: Belief, proposed: Choice) -> None:
        """The caller may not have taken the `proposed` action, so the beliefs are asked first."""
        before = self._base.belief
        if chosen := moment(belief)[2][len(moment(before)[2]) :]:
            action = chosen[0]
        else:
            is_open = before.schedule.is_open(proposed)
            action = int(before.action_mask.argmin()) if is_open else proposed
        given = in_action_space(action, before)
        self._base.expect(self.scaled(given), belief)  # the step only makes the observation
        self._see(self.env.step(np.array([given]) if is_vectorized(self.env) else given)[0])
        if self._base.belief is not belief:
            raise acting_refused()

    def _has_settings_of(self, belief: Belief) -> bool:
        """Environments of other settings give their beliefs the same seeds."""
        settings = attrgetter("names", "experiments", "observe_scores")
        return settings(belief) == settings(self._base.belief)

    def _see(self, observation: Any) -> None:
        if self._wrappers and _has_nan(observation):
            raise CausalOEDError(
                "The policy's wrappers put NaN in its observation. They may use the reward or a "
                "measure in info, which can give the truth away and are NaN for an agent."
            )
        self._observation = _first(observation) if is_vectorized(self.env) else observation


def _is_vec_normalize(layer: Any) -> bool:
    return hasattr(type(layer), "normalize_obs")


def _freeze_statistics(layer: Any) -> None:
    """Or an episode's result would depend on how much of it the wrapper had seen."""
    if isinstance(layer, NormalizeObservation):
        layer.update_running_mean, statistics = False, [layer.obs_rms]
    elif _is_vec_normalize(layer) and layer.norm_obs:
        layer.training, kept = False, layer.obs_rms
        statistics = [*kept.values()] if isinstance(kept, dict) else [kept]
    else:
        return
    if any(each.count < 1 for each in statistics):
        raise CausalOEDError(
            f"This {type(layer).__name__} has seen no observation, so it lacks the statistics of "
            "the policy's training. Give the environment that it was trained in as wrappers=, or "
            "the file that VecNormalize saved as normalize=."
        )


def _first(batch: Any) -> Any:
    if isinstance(batch, Mapping):
        return {key: _first(each) for key, each in batch.items()}
    return tuple(map(_first, batch)) if isinstance(batch, tuple) else batch[0]


def _has_nan(observation: Any) -> bool:
    if isinstance(observation, Mapping):
        observation = [*observation.values()]
    if isinstance(observation, list | tuple):
        return any(map(_has_nan, observation))
    array = np.asarray(observation)
    return array.dtype.kind == "f" and bool(np.isnan(array).any())
