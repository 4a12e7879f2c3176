"""The built-in agents by name."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from agents.base import Agent
from agents.baselines import FixedAgent, RandomAgent
from agents.bninfo import BninfoAgent
from agents.lookahead import LookaheadAgent
from agents.partition import OrderDPAgent, PartitionAgent, TargetedAgent
from causal_oed_env.support import build, unknown


class Entry(NamedTuple):
    factory: Callable[..., Agent]
    summary: str


def _learned(path: str | os.PathLike[str] | None = None, seed: int | None = None) -> Agent:
    from agents.learned import LearnedAgent  # only now, as it imports torch

    return LearnedAgent(path, seed)


AGENTS = {
    "mec": Entry(partial(PartitionAgent, "mec"), "entropy of the equivalence class once set"),
    "cs": Entry(partial(PartitionAgent, "cs"), "entropy of the node's set of children"),
    "ds": Entry(partial(PartitionAgent, "ds"), "entropy of the node's set of descendants"),
    "ps": Entry(partial(PartitionAgent, "ps"), "entropy of the node's set of parents"),
    "pwc": Entry(partial(PartitionAgent, "pwc"), "summed entropy of the node's outgoing edges"),
    "dp": Entry(partial(OrderDPAgent, "pwc"), "pwc on the order-modular posterior (Li and Leong)"),
    "targeted": Entry(TargetedAgent, "what mec would tell of the environment's query"),
    "bninfo": Entry(BninfoAgent, "one batch that directs the most edges (Ness et al.)"),
    "lookahead": Entry(LookaheadAgent, "simulating each experiment at its real size and state"),
    "learned": Entry(_learned, "a network trained on Random networks (extra rl)"),
    "random": Entry(RandomAgent, "any open action"),
    "fixed": Entry(FixedAgent, "a given sequence of actions"),
}


def names_a_folder(name: Any) -> bool:
    """Whether it is a path, or text that is meant as one. A built-in agent's name never is."""
    if not isinstance(name, str):
        return isinstance(name, os.PathLike)
    return name.lower() not in AGENTS and (os.path.exists(name) or bool(os.path.dirname(name)))  # noqa: PTH110, PTH120


def make_agent(name: str | os.PathLike[str], seed: int | None = None, **options: Any) -> Agent:
    """A built-in agent by name, or a trained policy by its folder.

    `options` go to the agent's class: `n_samples`, for one, where it samples.
    """
    if names_a_folder(name):
        return build(partial(_learned, name), "option of a policy:", {**options, "seed": seed})
    if not isinstance(name, str) or name.lower() not in AGENTS:
        raise unknown("agent", name, AGENTS)
    return build(
        AGENTS[name.lower()].factory, f"option of the agent {name!r}:", {**options, "seed": seed}
    )
