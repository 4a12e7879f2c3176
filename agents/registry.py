"""The built-in agents by name."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from agents.base import Agent
from agents.baselines import FixedAgent, RandomAgent
from agents.bninfo import BninfoAgent
from agents.partition import OrderDPAgent, PartitionAgent, TargetedAgent
from causal_oed_env.errors import build, unknown


class Entry(NamedTuple):
    factory: Callable[..., Agent]
    summary: str


AGENTS = {
    "mec": Entry(partial(PartitionAgent, "mec"), "entropy of the equivalence class once set"),
    "cs": Entry(partial(PartitionAgent, "cs"), "entropy of the node's set of children"),
    "ds": Entry(partial(PartitionAgent, "ds"), "entropy of the node's set of descendants"),
    "ps": Entry(partial(PartitionAgent, "ps"), "entropy of the node's set of parents"),
    "pwc": Entry(partial(PartitionAgent, "pwc"), "summed entropy of the node's outgoing edges"),
    "dp": Entry(partial(OrderDPAgent, "pwc"), "pwc on the order-modular posterior (Li and Leong)"),
    "targeted": Entry(TargetedAgent, "what mec would tell of the environment's query"),
    "bninfo": Entry(BninfoAgent, "one batch that directs the most edges (Ness et al.)"),
    "random": Entry(RandomAgent, "any open action"),
    "fixed": Entry(FixedAgent, "a given sequence of actions"),
}


def make_agent(name: str, seed: int | None = None, **options: Any) -> Agent:
    """A built-in agent. `options` go to its class: `n_samples`, for one, where it samples."""
    if not isinstance(name, str) or name.lower() not in AGENTS:
        raise unknown("agent", name, AGENTS)
    return build(
        AGENTS[name.lower()].factory, f"option of the agent {name!r}:", {**options, "seed": seed}
    )
