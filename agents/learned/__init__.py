"""Trained policies, which act with NumPy alone; and their training, which needs the extra `rl`."""

from typing import TYPE_CHECKING, Any

from agents.learned.agent import LearnedAgent
from agents.learned.training import train

if TYPE_CHECKING:
    from agents.learned.rl.vec_env import SB3Envs

__all__ = ["LearnedAgent", "SB3Envs", "train"]


def __getattr__(name: str) -> Any:
    if name != "SB3Envs":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from agents.learned.rl.vec_env import SB3Envs  # only now, as it imports torch

    return SB3Envs
