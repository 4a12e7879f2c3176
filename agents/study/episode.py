"""One agent through one episode, as rows of results."""

import time
from typing import Any

from agents.base import Agent
from causal_oed_env import CausalOEDEnv

Row = dict[str, Any]

_FROM_INFO = ("hamming", "tpr", "fpr", "expected_hamming", "entropy", "entropy_error", "wasted")


def run_episode(env: CausalOEDEnv, agent: Agent, seed: int) -> list[Row]:
    """One row an experiment. The first only observes, so it has no action."""
    _, info = env.reset(seed=seed)
    agent.reset(seed)
    rows = [_row(info, action=None, action_name="observe", reward=0.0, seconds=None)]
    terminated = False
    while not terminated:
        start = time.perf_counter()
        action = agent.act(env.belief)
        seconds = time.perf_counter() - start
        _, reward, terminated, _, info = env.step(action)
        name = env.experiments[action].name
        rows.append(
            _row(info, action=int(action), action_name=name, reward=reward, seconds=seconds)
        )
    return [{"experiment": number, **row} for number, row in enumerate(rows, start=1)]


def _row(info: dict[str, Any], **choice: Any) -> Row:
    return {**choice, **{key: info[key] for key in _FROM_INFO}}
