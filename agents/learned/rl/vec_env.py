"""`ParallelEnvs` in the form that Stable-Baselines3 takes."""

from operator import methodcaller
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper

from agents.policy.layers import action_meanings
from causal_oed_env import CausalOEDError, ParallelEnvs


class SB3Envs(VecEnv):
    """Many environments as a `VecEnv` of Stable-Baselines3, with the results of its `DummyVecEnv`.

    They step as `ParallelEnvs` do. `MaskablePPO` finds their masks. For the statistics of episodes,
    wrap this in `VecMonitor`.

    Args:
        scenario: a scenario's name or id, a network's file, or a world.
        num_envs: the number of environments.
        workers: the number of processes, this one included. By default one for each core.
        context: how to start them, as in `multiprocessing.get_context`.
        overrides: any settings of the scenario.

    Attributes:
        parallel: the `ParallelEnvs` behind it.

    Raises:
        CausalOEDError: if the scenario is unknown, or an argument or a setting is wrong.
    """

    def __init__(
        self,
        scenario: Any,
        num_envs: int,
        workers: int | None = None,
        context: str | None = None,
        **overrides: Any,
    ) -> None:
        mode = AutoresetMode.SAME_STEP
        if overrides.pop("autoreset_mode", mode) not in (mode, mode.value):
            raise CausalOEDError(
                "Stable-Baselines3 always resets in the same step. Leave out autoreset_mode."
            )
        self.parallel = envs = ParallelEnvs(
            scenario, num_envs, workers, context, autoreset_mode=mode, **overrides
        )
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)
        # Kept, so that a trained model can be checked against a study after these are closed.
        self._meanings = action_meanings(envs.get_attr("rules")[0])
        self.metadata = {**self.metadata, "render_fps": envs.metadata["render_fps"]}

    def reset(self) -> Any:
        options = {key: value for each in self._options for key, value in each.items()}
        observations, infos = self.parallel.reset(seed=self._seeds, options=options)
        self.reset_infos = _one_by_one(infos)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> Any:
        observations, rewards, ended, _, infos = self.parallel.step(self._actions)
        listed = _one_by_one(infos)
        last = _one_by_one(infos["final_info"]) if ended.any() else []
        for env in np.flatnonzero(ended).tolist():
            self.reset_infos[env] = listed[env]
            listed[env] = {**last[env], "terminal_observation": infos["final_obs"][env]}
        for info in listed:
            info["TimeLimit.truncated"] = False
        return observations, rewards.astype(np.float32), ended, listed

    def close(self) -> None:
        self.parallel.close()

    def get_images(self) -> Any:
        return self.parallel.render()

    def has_attr(self, attr_name: str) -> bool:
        if attr_name == "action_masks":  # asked at each rollout, and `apply` replays an episode
            return True
        return self.parallel.apply(methodcaller("has_wrapper_attr", attr_name), [0])[0]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return self.env_method("get_wrapper_attr", attr_name, indices=indices)

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        self.env_method("set_wrapper_attr", attr_name, value, indices=indices)

    def env_method(
        self, method_name: str, *method_args: Any, indices: Any = None, **method_kwargs: Any
    ) -> list[Any]:
        chosen = [range(self.num_envs)[env] for env in self._get_indices(indices)]
        if method_name == "action_masks":
            return [*self.parallel.action_masks()[chosen]]
        method = methodcaller(method_name, *method_args, **method_kwargs)
        return [*self.parallel.apply(method, chosen)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


class ProspectEnvs(VecEnvWrapper):
    """Observe the `prospects` of `SB3Envs`, and their masks."""

    def __init__(self, envs: SB3Envs) -> None:
        self._parallel = envs.parallel
        envs.parallel.reset(seed=0)
        shapes = {key: each.shape[1:] for key, each in self._observed().items()}
        boxes: Any = {key: spaces.Box(-np.inf, np.inf, shape) for key, shape in shapes.items()}
        super().__init__(envs, spaces.Dict(boxes))

    def reset(self) -> Any:
        self.venv.reset()
        return self._observed()

    def step_wait(self) -> Any:
        _, rewards, ended, infos = self.venv.step_wait()
        for info in infos:  # no episode is truncated, so its last observation has no use
            info.pop("terminal_observation", None)
        return self._observed(), rewards, ended, infos

    def _observed(self) -> dict[str, np.ndarray]:
        masks = self._parallel.action_masks().astype(np.float32)
        return {**self._parallel.prospects(), "action_mask": masks}


def _one_by_one(infos: dict[str, Any]) -> list[dict[str, Any]]:
    keys = [key for key in infos if not key.startswith(("_", "final_"))]
    columns = [infos[key].tolist() if infos[key].ndim == 1 else infos[key] for key in keys]
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
