"""The wrappers around an environment, be they Gymnasium's or those of Stable-Baselines3."""

import io
import pickle
from collections.abc import Iterator
from typing import Any

import cloudpickle
import gymnasium as gym

from agents.policy.spaces import require_fit
from agents.policy.stand_in import StandIn
from causal_oed_env import CausalOEDError
from causal_oed_env.design import Rules

# By name, as that is all that a worker process tells, and Stable-Baselines3 may not be installed.
LEAVE_OBSERVATIONS_ALONE = {
    *("Wrapper", "PassiveEnvChecker", "OrderEnforcing", "TimeLimit", "Autoreset", "Monitor"),
    *("RecordEpisodeStatistics", "RecordVideo", "RenderCollection", "HumanRendering"),
    *("NormalizeReward", "TransformReward", "ClipReward", "DataCollector"),
    *("DummyVecEnv", "VecMonitor", "VecCheckNan", "VecVideoRecorder"),
}
_LIBRARIES = ("gymnasium.", "stable_baselines3.", "minari.")
_IN_EVERY_WRAPPER = {*vars(gym.Wrapper(gym.Env())), "venv", "class_attributes"}
_LASTING = ("_saved_kwargs", "obs_rms", "norm_obs", "clip_obs", "epsilon", "key")


def is_vectorized(env: Any) -> bool:
    """Whether it is a `VecEnv` of Stable-Baselines3."""
    return hasattr(type(env), "env_method")


def layers(env: Any) -> Iterator[Any]:
    """From the outermost wrapper to the environment; of several environments, the first."""
    while env is not None:
        yield env
        if is_vectorized(env):
            is_in_process = any(each.__name__ == "DummyVecEnv" for each in type(env).__mro__)
            env = env.envs[0] if is_in_process else vars(env).get("venv")
        else:
            env = env.env if isinstance(env, gym.Wrapper) else None


def is_passive(layer: Any) -> bool:
    """Whether it is known to leave observations alone."""
    kind = type(layer)
    if (kind.step, kind.reset) == (gym.RewardWrapper.step, gym.RewardWrapper.reset):
        return True
    return kind.__name__ in LEAVE_OBSERVATIONS_ALONE and kind.__module__.startswith(_LIBRARIES)


def action_meanings(rules: Rules) -> list[Any]:
    """What a policy's actions do: the nodes that each sets, or the limits of continuous ones."""
    if space := rules.continuous:
        return [space.nodes, space.low, space.high, space.max_targets]
    return [each.targets for each in rules.experiments]


def fitting(space: gym.Space[Any], meanings: list[Any], env: StandIn) -> StandIn:
    """The environment, if it has the training's observations and, where known, its actions."""
    require_fit(space, env.observation_space)
    if meanings and meanings != action_meanings(env.rules):
        raise CausalOEDError(
            "The policy does not fit the environment: it was trained on actions that set other "
            f"nodes{', or to other values' if env.rules.continuous else ''}. Use the settings "
            "that it was trained with."
        )
    return env


class CopiedWrappers:
    """The Gymnasium wrappers of an environment as they are now, to put around another.

    They are copied, not made anew, so that they keep their statistics and whatever else their
    constructors were given.
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        self._space = env.unwrapped.observation_space
        rules = getattr(env.unwrapped, "rules", None)
        self._meanings = action_meanings(rules) if isinstance(rules, Rules) else []
        file = io.BytesIO()
        try:
            _WithoutEnvironment(file).dump(env)
        except Exception as error:
            raise CausalOEDError(
                f"The wrappers of {env} cannot be copied: {error}. Give PolicyAgent a function "
                "that makes them, as wrappers=."
            ) from error
        self._pickled = file.getvalue()

    def __call__(self, env: StandIn) -> Any:
        fitting(self._space, self._meanings, env)

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, _: object) -> Any:
                return env

        return Unpickler(io.BytesIO(self._pickled)).load()


class _WithoutEnvironment(cloudpickle.Pickler):
    """Leaves a gap wherever a wrapper holds the environment, in a closure too."""

    def persistent_id(self, value: object) -> str | None:
        is_base = isinstance(value, gym.Env) and not isinstance(value, gym.Wrapper)
        return "environment" if is_base else None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, gym.envs.registration.EnvSpec):  # its settings may hold the world
            return type(None), ()
        if isinstance(value, gym.Wrapper) and is_passive(value):  # it may hold or write files
            return gym.Wrapper, (value.env,)
        return super().reducer_override(value)


def wrapper_settings(wrapper: Any) -> dict[str, Any]:
    """What tells it from another. Of a library's own, that is its arguments and statistics."""
    own = {name: each for name, each in vars(wrapper).items() if name not in _IN_EVERY_WRAPPER}
    if type(wrapper).__module__.startswith(_LIBRARIES):
        own = {name: own[name] for name in _LASTING if name in own}
    return {"class": type(wrapper), **own}
