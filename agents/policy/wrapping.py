"""Wrappers as users name them, and those that a model's observation space gives away."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.wrappers import FlattenObservation

from agents.policy.spaces import misfit
from causal_oed_env import CausalOEDError
from causal_oed_env.support import accepts, is_reference, load_reference, unknown
from causal_oed_env.wrappers import ObserveFeatures, ObserveMask

Wrap = Callable[[Any], Any]  # from an environment to a wrapper around it

_BY_NAME = {
    **{name: each for name, each in vars(gym.wrappers).items() if name.endswith("Observation")},
    "ObserveFeatures": ObserveFeatures,
    "ObserveMask": ObserveMask,
}
EVIDENT = (
    FlattenObservation,
    ObserveFeatures,
    ObserveMask,
)  # a space shows that they were used


def named_wrappers(given: Any) -> list[Wrap]:
    """From a class, a function, a name or `module:name`, or a list of these."""
    if isinstance(given, str) and given.startswith("[") and given.endswith("]"):
        given = [each.strip() for each in given[1:-1].split(",")]  # unquoted, on a command line
    return [_wrapper(each) for each in (given if isinstance(given, list | tuple) else [given])]


def _wrapper(given: Any) -> Wrap:
    wrap = given
    if isinstance(given, str):
        if not is_reference(given) and given not in _BY_NAME:
            raise unknown("wrapper", given, _BY_NAME)
        wrap = _BY_NAME.get(given) or load_reference(given, "wrapper")
    if not callable(wrap) or not accepts(wrap, 1):
        raise CausalOEDError(
            f"A wrapper is called with an environment alone, and {given!r} cannot be. Give a "
            "function such as lambda env: FrameStackObservation(env, 4), or name one as "
            "file.py:function."
        )
    return wrap


class EvidentWrapper:
    """For a model whose wrappers are not known: the one that gives its observations, if any."""

    def __init__(self, trained: gym.Space[Any]) -> None:
        self._trained = trained

    def __call__(self, env: gym.Env[Any, Any]) -> Any:
        for wrapped in (wrap(env) for wrap in EVIDENT):
            space = wrapped.observation_space
            has_names = isinstance(space, gym.spaces.Dict)
            if not misfit(self._trained, space) and (has_names or self._has_bounds_of(wrapped)):
                return wrapped
        return env

    def _has_bounds_of(self, flattened: Any) -> bool:
        """A flat vector has no names to go by. The bounds of what is left vary with the horizon."""
        old: Any = self._trained
        new, parts = flattened.observation_space, flattened.env.observation_space.items()
        varies = np.concatenate([np.full(each.shape, key.endswith("_left")) for key, each in parts])
        is_box = isinstance(old, gym.spaces.Box)
        return is_box and bool(np.all((old.low == new.low) & ((old.high == new.high) | varies)))
