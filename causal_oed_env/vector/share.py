"""The environments of one process. They step as a batch where they can, and else one by one."""

import gc
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode

from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.observations import Observation
from causal_oed_env.prospects import Offers, prospect_arrays, prospects_of
from causal_oed_env.support.arrays import Bools, Ints
from causal_oed_env.vector.returns import Returns

_NONE = np.zeros(0, np.int64)
# The attributes of an environment that its steps do not change ...
_STATIC = {
    *("rules", "experiments", "action_space", "observation_space", "setting_names"),
    *("metadata", "spec", "render_mode", "np_random", "np_random_seed"),
}
# ... and those that may be replaced without a batch having to know.
_FREE = {"render_mode", "_spec", "_np_random", "_np_random_seed"}


class OneByOne:
    """Plays episodes in the environments themselves."""

    def __init__(self, envs: Sequence[CausalOEDEnv]) -> None:
        self._envs = envs

    def play(
        self,
        returns: Returns,
        beginning: Ints,
        seeds: Sequence[int | None],
        acting: Ints,
        actions: Ints,
    ) -> None:
        """Begin an episode in some environments and step others, and note what they return."""
        for place, seed in zip(beginning.tolist(), seeds, strict=True):
            observation, info = self._envs[place].reset(seed=seed)
            _note(returns, place, observation, info, 0.0, False)
        for place, action in zip(acting.tolist(), actions.tolist(), strict=True):
            observation, reward, ended, _, info = self._envs[place].step(action)
            _note(returns, place, observation, info, reward, ended)

    def action_masks(self) -> Bools:
        return np.array([env.action_masks() for env in self._envs])

    def summaries(self) -> None:
        """Their beliefs say it all."""

    def catch_up(self, places: Iterable[int]) -> None:
        """They are never behind."""


class Share:
    """Answers the requests of `ParallelEnvs`. Results go as the bytes of `Returns`."""

    def __init__(self, make: Callable[[], CausalOEDEnv], n_envs: int, mode: AutoresetMode) -> None:
        from causal_oed_env.vector.batch.episodes import Batch, can_batch  # slow to import

        self.envs, self._mode = [make() for _ in range(n_envs)], mode
        self._n_holders = self._count_holders()
        self._player = (Batch if can_batch(self.envs) else OneByOne)(self.envs)
        self.returns = Returns.blank(self.envs[0], n_envs)
        self._has_begun = False

    def spaces(self) -> list[Any]:
        """Each different pair of spaces."""
        found: list[Any] = []
        for env in self.envs:
            pair = env.observation_space, env.action_space
            found += [pair] * (pair not in found)
        return found

    def is_batched(self) -> bool:
        return not isinstance(self._player, OneByOne)

    def reset(self, chosen: Bools, seeds: Sequence[int | None]) -> bytes:
        beginning = np.flatnonzero(chosen)
        self._play(beginning, [seeds[place] for place in beginning.tolist()], _NONE, _NONE)
        self._has_begun = True  # `ParallelEnvs` lets no first reset leave out an environment
        return self.returns.to_bytes()

    def step(self, actions: Sequence[Any]) -> tuple[bytes, bytes]:
        """What the step gave, and what holds after any resets in the same step."""
        self._require_begun()
        ended = self.returns.ended
        if self._mode == AutoresetMode.DISABLED and ended.any():
            raise episodes_have_ended()
        beginning, acting = np.flatnonzero(ended), np.flatnonzero(~ended)
        self._play(beginning, [None] * len(beginning), acting, np.array(actions)[acting])
        stepped = self.returns.to_bytes()
        if self._mode != AutoresetMode.SAME_STEP or not ended.any():
            return stepped, stepped
        beginning = np.flatnonzero(ended)
        self._play(beginning, [None] * len(beginning), _NONE, _NONE)
        return stepped, self.returns.to_bytes()

    def action_masks(self) -> Bools:
        self._require_begun()
        return self._player.action_masks()

    def prospects(self) -> list[Observation]:
        self._require_begun()
        summaries = self._player.summaries()
        if summaries is None:
            self._catch_up(range(len(self.envs)))
            return [prospects_of(env.belief) for env in self.envs]
        offers = Offers.of(self.envs[0].rules.experiments, len(summaries[0].edges))
        return [prospect_arrays(each, offers) for each in summaries]

    def apply(
        self, tasks: Sequence[tuple[int, Callable[[Any], Any]]], name: str | None
    ) -> list[Any]:
        """Call each function on its environment. If they only read an attribute, `name` is that."""
        if name not in _STATIC:
            self._catch_up([place for place, _ in tasks])
        before = [dict(vars(env)) for env in self.envs]
        try:
            results = [function(self.envs[place]) for place, function in tasks]
        finally:
            if any(map(_has_changed, self.envs, before)):
                self._end_batch()
        if self.is_batched() and self._is_handed_out():  # someone may read or step it later
            self._end_batch()
        return results

    def _play(
        self, beginning: Ints, seeds: Sequence[int | None], acting: Ints, actions: Ints
    ) -> None:
        try:
            self._player.play(self.returns, beginning, seeds, acting, actions)
        except Exception:
            self._end_batch()  # it has half a step in its arrays
            raise

    def _count_holders(self) -> int:
        return sum(map(sys.getrefcount, self.envs))

    def _is_handed_out(self) -> bool:
        """Whether anything else refers to an environment: a result, a wrapper or a closure."""
        if self._count_holders() > self._n_holders:
            gc.collect()  # compiling leaves frames behind
        return self._count_holders() > self._n_holders

    def _end_batch(self) -> None:
        """The environments themselves take over."""
        self._catch_up(range(len(self.envs)))
        self._player = OneByOne(self.envs)

    def _catch_up(self, places: Iterable[int]) -> None:
        try:
            self._player.catch_up(places)
        except Exception:
            self._player = OneByOne(self.envs)
            for env in self.envs:
                env._belief = None  # their episodes are lost, so they ask for a reset
            raise

    def _require_begun(self) -> None:
        """Single environments check that for themselves."""
        if self.is_batched() and not self._has_begun:
            raise ResetNeeded("No episode has begun. Call reset() first.")


def episodes_have_ended() -> ResetNeeded:
    return ResetNeeded(
        "Some episodes have ended, and autoreset is disabled. Call "
        "reset(options={'reset_mask': terminated}) before the next step."
    )


def _has_changed(env: CausalOEDEnv, before: dict[str, Any]) -> bool:
    """A new attribute counts only if it hides a method."""
    return any(
        value is not before[name] if name in before else hasattr(type(env), name)
        for name, value in vars(env).items()
        if name not in _FREE
    )


def _note(
    returns: Returns, place: int, observation: Any, info: Any, reward: float, ended: bool
) -> None:
    for arrays, given in ((returns.observations, observation), (returns.infos, info)):
        for key, value in given.items():
            arrays[key][place] = value
    returns.rewards[place], returns.ended[place] = reward, ended
