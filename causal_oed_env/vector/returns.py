"""The latest results of many environments, and the form in which Gymnasium returns them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.support.arrays import Bools, Floats


class Returns(NamedTuple):
    """The first axis of every array is the environment."""

    observations: dict[str, np.ndarray]
    infos: dict[str, np.ndarray]
    rewards: Floats
    ended: Bools

    @classmethod
    def blank(cls, env: CausalOEDEnv, n_envs: int) -> "Returns":
        entries: Any = env.observation_space
        measures = ["tpr", "fpr", "expected_hamming", "entropy", "entropy_error"]
        measures += ["query_entropy", "query_entropy_error"] * ("query_entropy" in entries.keys())  # noqa: SIM118
        return cls(
            {key: np.zeros((n_envs, *each.shape), each.dtype) for key, each in entries.items()},
            {
                "hamming": np.zeros(n_envs, np.int64),
                **{key: np.zeros(n_envs) for key in measures},
                "action_mask": np.zeros((n_envs, len(env.experiments)), np.bool_),
                "spent": np.zeros(n_envs),
                "wasted": np.zeros(n_envs, np.bool_),
            },
            np.zeros(n_envs),
            np.zeros(n_envs, np.bool_),
        )

    @classmethod
    def joined(cls, parts: Sequence["Returns"]) -> "Returns":
        """The parts end to end, in new arrays."""
        observations, infos, rewards, ended = zip(*parts, strict=True)
        return cls(_joined(observations), _joined(infos), *map(np.concatenate, (rewards, ended)))

    def infos_of(self, chosen: Bools) -> dict[str, Any]:
        """Zeros for the other environments, and under `_key` which ones have `key`."""
        result = {}
        for key, values in self.infos.items():
            result[key], result[f"_{key}"] = values.copy(), chosen.copy()
            result[key][~chosen] = 0
        return result

    def final_infos(self) -> dict[str, Any]:
        """What is kept of the episodes that have ended, when the next begin in the same step."""
        last = np.full(len(self.ended), None, object)
        for env in np.flatnonzero(self.ended).tolist():
            last[env] = {key: values[env] for key, values in self.observations.items()}
        return {
            "final_obs": last,
            "_final_obs": self.ended.copy(),
            "final_info": self.infos_of(self.ended),
            "_final_info": self.ended.copy(),
        }


def _joined(parts: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
