"""A user's model of Stable-Baselines3, from an object or a saved file, ready to be evaluated."""

import copy
import os
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import gymnasium as gym
import numpy as np
import torch
from sb3_contrib import ARS, QRDQN, TQC, TRPO, CrossQ, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO, SAC, TD3
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.off_policy_algorithm import OffPolicyAlgorithm
from stable_baselines3.common.save_util import load_from_zip_file

from agents.describe import describe
from agents.learned.rl.torch_layers import one_thread
from agents.policy.predicting import predicted
from causal_oed_env import CausalOEDError
from causal_oed_env.support import Bools, warn

# A file does not name its algorithm. It is the first whose policy it has, and whose own setting.
_ALGORITHMS: tuple[tuple[Any, str], ...] = (
    (MaskablePPO, "clip_range"),
    (RecurrentPPO, "clip_range"),
    (QRDQN, "exploration_rate"),
    (DQN, "exploration_rate"),
    (TQC, "target_entropy"),
    (CrossQ, "target_entropy"),
    (SAC, "target_entropy"),
    (TD3, "policy_delay"),  # and DDPG, which acts alike
    (ARS, "n_delta"),
    (TRPO, "cg_max_steps"),
    (PPO, "clip_range"),
    (A2C, "n_steps"),
)
_GIVE_STATISTICS = (
    "Give the file that VecNormalize saved, as in PolicyAgent(model, normalize='stats.pkl') or "
    "'model.zip(normalize=stats.pkl)'. If it needs none, say normalize=False."
)


class FrozenModel:
    """A copy on the CPU, without the environment, the buffers and the logger.

    A study knows it by `content`, which is the same for a model and for the file that it saved.
    """

    def __init__(self, given: Any) -> None:
        model = _load(Path(given).expanduser()) if isinstance(given, str | os.PathLike) else given
        self._model = _light_copy(model)
        policy = self._model.policy if isinstance(model, BaseAlgorithm) else self._model
        policy.to("cpu").zero_grad()
        policy.optimizer = None
        self.content = describe(
            {
                "algorithm": type(model),
                "policy": type(policy),
                "layers": [type(each).__name__ for each in policy.modules()],
                "options": getattr(model, "policy_kwargs", None),
                "exploration": getattr(model, "exploration_rate", None),
                "weights": policy.state_dict(),
            }
        )

    @property
    def observation_space(self) -> gym.Space[Any]:
        return self._model.observation_space

    @property
    def action_space(self) -> gym.Space[Any]:
        return self._model.action_space

    def predict(
        self,
        observation: Any,
        state: Any,
        episode_start: Bools,
        deterministic: bool,
        action_masks: Bools,
    ) -> tuple[Any, Any]:
        if not deterministic:  # DQN explores with the space's own generator
            self.action_space.seed(int(torch.randint(2**31, ())))
        with one_thread():
            return predicted(
                self._model, observation, action_masks, state, episode_start[0], deterministic
            )

    def require_no_statistics(self, observation: Any, knows_wrappers: bool) -> None:
        """Look for traces of `VecNormalize` in the last observation of training, which is kept.

        A normalised one lies outside its space, unlike the `observation` that it would get now.
        """
        model, space = self._model, self.observation_space
        last = getattr(model, "_last_obs", None)
        is_scaled = last is not None and _is_outside(last, space)
        # An on-policy model keeps the original only under VecNormalize. The others always do.
        can_tell = not isinstance(model, OffPolicyAlgorithm)
        had_statistics = can_tell and getattr(model, "_last_original_obs", None) is not None
        is_explained = knows_wrappers and can_tell and not had_statistics
        if is_scaled and not is_explained and not _is_outside(observation, space):
            raise CausalOEDError(
                "The model was trained on normalised observations, and their statistics are "
                f"missing, or else a wrapper is. {_GIVE_STATISTICS}"
            )
        # Loading with an environment forgets the last observation, and a bare policy has none.
        is_forgotten = last is None and not can_tell and model.num_timesteps > 0
        if is_forgotten or not isinstance(model, BaseAlgorithm):
            warn(
                f"Nothing shows whether the model was trained with VecNormalize. {_GIVE_STATISTICS}"
            )
        if had_statistics:
            warn(
                "The model was trained with VecNormalize, and its statistics are missing. That is "
                f"harmless only if rewards alone were normalised. {_GIVE_STATISTICS}"
            )


def _load(path: Path) -> BaseAlgorithm:
    if not path.is_file():
        raise CausalOEDError(f"There is no file {str(path)!r}. Check the path.")
    try:
        with path.open("rb") as file, torch.random.fork_rng(devices=[]):
            saved: Any = load_from_zip_file(file, device="cpu")[0]
            if not saved or "policy_class" not in saved:
                raise ValueError("it names no policy")
            file.seek(0)
            # With its seed it would seed the caller's generators, and acting needs no buffer.
            return _algorithm(saved).load(file, device="cpu", seed=None, buffer_size=1, verbose=0)
    except Exception as error:  # the file's own code may raise anything
        raise CausalOEDError(
            f"{path} cannot be opened as a model of Stable-Baselines3: {type(error).__name__}: "
            f"{str(error).rstrip('.')}. Give the file that model.save wrote, where the modules "
            "that it uses can be imported; or load it yourself, and give the model."
        ) from error


def _algorithm(saved: Mapping[str, Any]) -> Any:
    for algorithm, setting in _ALGORITHMS:
        policies = tuple(algorithm.policy_aliases.values())
        if setting in saved and issubclass(saved["policy_class"], policies):
            return algorithm
    raise ValueError(f"no algorithm that we know has a {saved['policy_class'].__name__}")


def _light_copy(model: Any) -> Any:
    if isinstance(model, BaseAlgorithm):
        model = copy.copy(model)
        for name in model._excluded_save_params():
            if name in vars(model) and not isinstance(vars(model)[name], torch.nn.Module):
                vars(model)[name] = None
        model.device = torch.device("cpu")
    try:
        # deepcopy refuses the tensors that the last update leaves in a policy.
        return pickle.loads(cloudpickle.dumps(model))
    except Exception as error:
        raise CausalOEDError(
            f"The model cannot be copied: {error}. Save it, and give the .zip file."
        ) from error


def _is_outside(batch: Any, space: gym.Space[Any]) -> bool:
    if isinstance(space, gym.spaces.Dict):
        return any(_is_outside(batch[key], each) for key, each in space.items())
    if not isinstance(space, gym.spaces.Box):
        return False
    return bool(np.any((batch < space.low - 1e-4) | (batch > space.high + 1e-4)))
