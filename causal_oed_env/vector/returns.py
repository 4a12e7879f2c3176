"""The latest results of many environments, and the form in which Gymnasium returns them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.support.arrays import Bools, Floats


class Returns:
    """One record an environment, so that a process sends all of its own as one block of bytes.

    The attributes are views of the records, with the environment as their first axis.
    """

    def __init__(self, records: np.ndarray) -> None:
        self._records = records
        self.observations, self.infos = _fields(records["observation"]), _fields(records["info"])
        self.rewards: Floats = records["reward"]
        self.ended: Bools = records["ended"]

    def __reduce__(self) -> tuple[Any, ...]:
        return Returns, (self._records,)  # copied one by one, the views would come apart

    @classmethod
    def blank(cls, env: CausalOEDEnv, n_envs: int) -> "Returns":
        entries: Any = env.observation_space
        observation = [(key, each.dtype, each.shape) for key, each in entries.items()]
        measures = ["tpr", "fpr", "expected_hamming", "entropy", "entropy_error"]
        measures += ["entropy_drop_error"]
        measures += [] if env._query is None else ["query_entropy", "query_entropy_error"]
        info = [
            ("hamming", np.int64),
            *((key, np.float64) for key in measures),
            ("action_mask", np.bool_, (len(env.experiments),)),
            ("spent", np.float64),
            ("wasted", np.bool_),
        ]
        record = [("observation", observation), ("info", info), ("reward", float), ("ended", bool)]
        return cls(np.zeros(n_envs, np.dtype(record, align=True)))

    def to_bytes(self) -> bytes:
        return self._records.tobytes()

    def from_bytes(self, blocks: Sequence[bytes]) -> "Returns":
        """Records of the same kind as these, from the blocks end to end."""
        return Returns(np.frombuffer(b"".join(blocks), self._records.dtype))

    def new_observations(self) -> dict[str, np.ndarray]:
        return {key: values.copy() for key, values in self.observations.items()}

    def infos_of(self, chosen: Bools) -> dict[str, Any]:
        """Zeros for the other environments, and under `_key` which ones have `key`."""
        result, others = {}, np.flatnonzero(~chosen)
        for key, values in self.infos.items():
            result[key], result[f"_{key}"] = values.copy(), chosen.copy()
            if len(others):
                result[key][others] = 0
        return result

    def final_infos(self) -> dict[str, Any]:
        """What is kept of the episodes that have ended, when the next begin in the same step."""
        last, observations = np.full(len(self.ended), None, object), self.new_observations()
        for env in np.flatnonzero(self.ended).tolist():
            last[env] = {key: values[env] for key, values in observations.items()}
        return {
            "final_obs": last,
            "_final_obs": self.ended.copy(),
            "final_info": self.infos_of(self.ended),
            "_final_info": self.ended.copy(),
        }


def _fields(records: Any) -> dict[str, np.ndarray]:
    return {name: records[name] for name in records.dtype.names}
