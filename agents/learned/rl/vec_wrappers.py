"""What a `VecEnv` does to observations, to be done again for one environment."""

import os
import pickle
import re
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium as gym
from stable_baselines3.common.vec_env import (
    DummyVecEnv,
    SubprocVecEnv,
    VecEnv,
    VecEnvWrapper,
    VecExtractDictObs,
    VecFrameStack,
    VecNormalize,
)

from agents.learned.rl.vec_env import SB3Envs
from agents.policy.layers import (
    LEAVE_OBSERVATIONS_ALONE,
    CopiedWrappers,
    fitting,
    is_passive,
    layers,
)
from agents.policy.spaces import misfit
from agents.policy.wrapping import EVIDENT, EvidentWrapper, Wrap
from causal_oed_env import CausalOEDError

_GIVE_WRAPPERS = "Give PolicyAgent the wrappers that make the policy's observation, as wrappers=."


class Statistics:
    """Wraps an environment in a copy of a `VecNormalize`, given as it is or as its file."""

    def __init__(self, given: Any) -> None:
        found = _read(Path(given).expanduser()) if isinstance(given, str | os.PathLike) else given
        if not isinstance(found, VecNormalize):
            raise CausalOEDError(
                f"normalize must be a VecNormalize or the file that one saved, not {given!r:.80}."
            )
        state = vars(found).copy()  # its own pickling fails once it has lost its environment
        for name in ("venv", "class_attributes", "returns"):
            state.pop(name, None)
        self._pickled = pickle.dumps(state)
        self._kind = type(found)

    def __call__(self, env: Any) -> VecNormalize:
        copy = self._kind.__new__(self._kind)
        copy.__setstate__(pickle.loads(self._pickled))
        if problem := misfit(copy.observation_space, env.observation_space):
            raise CausalOEDError(
                f"The statistics of VecNormalize do not fit the environment: {problem}. Use the "
                "settings of their training, and give the wrappers that lay inside VecNormalize."
            )
        copy.set_venv(_vectorized(env))
        return copy


def wrappers_of(env: VecEnv, normalize: Any) -> list[Wrap]:
    """From the inside out. Any statistics in `normalize` take the place of those found."""
    outer = [each for each in layers(env) if isinstance(each, VecEnvWrapper)]
    wrappers = [_inner_wrappers(outer[-1].venv if outer else env)]
    given = None if normalize is None or normalize is False else Statistics(normalize)
    for layer in reversed(outer):
        if isinstance(layer, VecNormalize):
            wrappers.append(given or Statistics(layer))
        elif type(layer) is VecFrameStack:
            wrappers.append(partial(_again, VecFrameStack, *_stacking(layer.stacked_obs)))
        elif type(layer) is VecExtractDictObs:
            wrappers.append(partial(_again, VecExtractDictObs, layer.key))
        elif not is_passive(layer):
            raise CausalOEDError(
                f"What {type(layer).__name__} does to observations is not known. {_GIVE_WRAPPERS}"
            )
    return [*wrappers, given] if given and given not in wrappers else wrappers


def _inner_wrappers(env: VecEnv) -> Wrap:
    if isinstance(env, DummyVecEnv):
        return CopiedWrappers(env.envs[0])
    if isinstance(env, SB3Envs):
        return partial(fitting, env.observation_space, env._meanings)
    if isinstance(env, SubprocVecEnv):
        if env.closed or env.waiting:
            raise CausalOEDError(
                f"The model's SubprocVecEnv is closed or busy, and cannot say what wrappers it "
                f"has. {_GIVE_WRAPPERS} If it had none, say wrappers=[]."
            )
        # Only their names are asked for, as a worker dies of an answer that it cannot pickle.
        text = env.env_method("__str__", indices=0)[0]
        names = re.findall(r"<(\w+)", text.partition("<CausalOEDEnv")[0])
        others = [name for name in names if name not in LEAVE_OBSERVATIONS_ALONE]
        if len(others) > 1 or not {*others} <= {each.__name__ for each in EVIDENT}:
            raise CausalOEDError(
                f"{', '.join(others)} cannot be copied from another process. {_GIVE_WRAPPERS}"
            )
    return EvidentWrapper(env.observation_space)


def _stacking(stack: Any) -> tuple[int, Any]:
    """The arguments of `VecFrameStack`."""

    def order(part: Any) -> str:
        return "first" if part.channels_first else "last"

    if isinstance(stack.observation_space, gym.spaces.Dict):
        parts = stack.sub_stacked_observations
        return stack.n_stack, {key: order(each) for key, each in parts.items()}
    return stack.n_stack, order(stack)


def _again(kind: Any, *arguments_and_env: Any) -> VecEnv:
    *arguments, env = arguments_and_env
    return kind(_vectorized(env), *arguments)


def _vectorized(env: Any) -> VecEnv:
    return env if isinstance(env, VecEnv) else DummyVecEnv([lambda: env])


def _read(path: Path) -> Any:
    try:
        return pickle.loads(path.read_bytes())
    except Exception as error:  # the file's own code may raise anything
        raise CausalOEDError(
            f"{path} cannot be opened: {type(error).__name__}: {str(error).rstrip('.')}. Give the "
            "file that VecNormalize.save wrote."
        ) from error
