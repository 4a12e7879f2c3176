"""The state of a training run as plain arrays. Stable-Baselines3's own files hold pickles."""

from typing import Any

import numpy as np
import torch
from stable_baselines3 import SAC
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.off_policy_algorithm import OffPolicyAlgorithm

from agents.learned.archive import Arrays, prefixed, section

_COUNTERS = ("num_timesteps", "_n_updates", "_n_calls", "exploration_rate")


def snapshot(model: BaseAlgorithm) -> Arrays:
    """All that a model carries from one call of `learn` to the next, given a new seed."""
    counters = {name: getattr(model, name) for name in _COUNTERS if hasattr(model, name)}
    arrays = prefixed("counters", counters) | prefixed("policy", model.policy.state_dict())
    for name, optimizer in _optimizers(model).items():
        arrays |= prefixed(name, optimizer_arrays(optimizer))
    if isinstance(model, SAC) and model.log_ent_coef is not None:
        arrays["log_temperature"] = model.log_ent_coef.detach().numpy()
    if isinstance(model, OffPolicyAlgorithm) and (memory := model.replay_buffer):
        kept = {name: array[: memory.size()] for name, array in _transitions(model).items()}
        arrays |= prefixed("replay", {**kept, "pos": memory.pos, "full": memory.full})
    return arrays


def restore(model: BaseAlgorithm, arrays: Arrays) -> None:
    """Put a `snapshot` into a new model with the same settings."""
    for name, counter in section("counters", arrays).items():
        setattr(model, name, counter.item())
    restore_weights(model.policy, section("policy", arrays))
    for name, optimizer in _optimizers(model).items():
        restore_optimizer(optimizer, section(name, arrays))
    if isinstance(model, SAC) and model.log_ent_coef is not None:
        model.log_ent_coef.data[:] = torch.tensor(arrays["log_temperature"])
    if isinstance(model, OffPolicyAlgorithm) and (memory := model.replay_buffer):
        stored = section("replay", arrays)
        memory.pos, memory.full = int(stored["pos"]), bool(stored["full"])
        for name, array in _transitions(model).items():
            array[: memory.size()] = stored[name]


def restore_weights(module: torch.nn.Module, arrays: Arrays) -> None:
    module.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})


def optimizer_arrays(optimizer: torch.optim.Optimizer) -> Arrays:
    return {
        f"{index}/{name}": np.asarray(value)
        for index, state in optimizer.state_dict()["state"].items()
        for name, value in state.items()
    }


def restore_optimizer(optimizer: torch.optim.Optimizer, arrays: Arrays) -> None:
    state: dict[int, dict[str, torch.Tensor]] = {}
    for key, array in arrays.items():
        index, name = key.split("/")
        state.setdefault(int(index), {})[name] = torch.tensor(array)
    optimizer.load_state_dict({**optimizer.state_dict(), "state": state})


def _optimizers(model: BaseAlgorithm) -> dict[str, Any]:
    if isinstance(model, SAC):
        own = {"actor": model.actor.optimizer, "critic": model.critic.optimizer}
        return {**own, "temperature": model.ent_coef_optimizer}
    return {"optimizer": model.policy.optimizer}


def _transitions(model: OffPolicyAlgorithm) -> Arrays:
    """The replay buffer's own arrays, not copies."""
    memory = vars(model.replay_buffer)
    arrays = {name: memory[name] for name in ("actions", "rewards", "dones", "timeouts")}
    for name in ("observations", "next_observations"):
        arrays |= prefixed(name, memory[name])
    return arrays
