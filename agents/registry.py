"""The built-in agents by name."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from agents.base import Agent
from agents.baselines import FixedAgent, RandomAgent
from agents.partition import OrderDPAgent, PartitionAgent
from causal_oed_env.errors import unknown


class Entry(NamedTuple):
    factory: Callable[..., Agent]
    summary: str


AGENTS = {
    "mec": Entry(partial(PartitionAgent, "mec"), "entropy of the equivalence class once set"),
    "cs": Entry(partial(PartitionAgent, "cs"), "entropy of the node's set of children"),
    "ds": Entry(partial(PartitionAgent, "ds"), "entropy of the node's set of descendants"),
    "ps": Entry(partial(PartitionAgent, "ps"), "entropy of the node's set of parents"),
    "pwc": Entry(partial(PartitionAgent, "pwc"), "summed entropy of the node's outgoing edges"),
    "dp": Entry(OrderDPAgent, "pwc on the order-modular posterior (Li and Leong)"),
    "random": Entry(RandomAgent, "any open action"),
    "fixed": Entry(FixedAgent, "a given sequence of actions"),
}


def make_agent(name: str, seed: int | None = None, **options: Any) -> Agent:
    """A built-in agent. `options` go to it: `n_samples` where it samples, `sequence` for fixed."""
    if not isinstance(name, str) or name.lower() not in AGENTS:
        raise unknown("agent", name, AGENTS)
    factory = AGENTS[name.lower()].factory
    parameters = inspect.signature(factory).parameters
    for option in options:
        if option not in parameters:
            raise unknown(f"option of the agent {name!r}:", option, parameters)
    return factory(seed=seed, **options)
