"""Agents by name."""

import inspect
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from agents.base import Agent
from agents.baselines import FixedAgent, RandomAgent
from agents.bninfo import BninfoAgent
from agents.field import AbcdAgent, AitAgent, CbedAgent, OptSingleAgent
from agents.learned.agent import LearnedAgent
from agents.learned.stored import SHIPPED_V0
from agents.lookahead import LookaheadAgent
from agents.partition import OrderDPAgent, PartitionAgent, TargetedAgent
from agents.policy.agent import PolicyAgent
from agents.rollout import RolloutAgent
from causal_oed_env import CausalOEDError
from causal_oed_env.support import build, new_name, unknown


class Entry(NamedTuple):
    factory: Callable[..., Agent]
    summary: str


def _learned_v0(seed: int | None = None) -> Agent:
    return LearnedAgent(SHIPPED_V0, seed)


def _rollout(
    policy: str | os.PathLike[str] | Agent = "learned",
    depth: int = 3,
    n_worlds: int = 32,
    n_candidates: int = 3,
    seed: int | None = None,
) -> Agent:
    player = policy if isinstance(policy, Agent) else make_agent(policy)
    return RolloutAgent(player, depth, n_worlds, n_candidates, seed)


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
    "rollout": Entry(_rollout, "playing a policy several experiments ahead in simulated worlds"),
    "cbed": Entry(CbedAgent, "information on the graph and its parameters (Tigas et al.)"),
    "abcd": Entry(AbcdAgent, "information on a feature, with fitted parameters (Agrawal et al.)"),
    "ait": Entry(AitAgent, "variance between graphs over that within them (Scherrer et al.)"),
    "opt-single": Entry(OptSingleAgent, "edges directed in the worst case (Hauser and Bühlmann)"),
    "learned": Entry(LearnedAgent, "a network trained by reinforcement learning on varied designs"),
    "learned-v0": Entry(_learned_v0, "an earlier network, fitted to one-step gains"),
    "random": Entry(RandomAgent, "any open action"),
    "fixed": Entry(FixedAgent, "a given sequence of actions"),
}
REGISTERED: set[str] = set()  # the names in `AGENTS` that users gave
# Programs may have had these names before we did.
_YIELDING = ("abcd", "ait", "cbed", "opt-single", "learned-v0", "rollout")


def names_a_folder(name: Any) -> bool:
    """Whether it is a path, or text that is meant as one, and not as a built-in agent's name."""
    if not isinstance(name, str):
        return isinstance(name, os.PathLike)
    if name.lower() in _YIELDING and name.lower() not in REGISTERED:
        return os.path.isfile(os.path.join(name, "policy.json"))  # noqa: PTH113, PTH118
    return name.lower() not in AGENTS and (os.path.exists(name) or bool(os.path.dirname(name)))  # noqa: PTH110, PTH120


def names_a_model(name: Any) -> bool:
    """Whether it is meant as the file of a model. `save` adds .zip only to a name with no dot."""
    if not names_a_folder(name):
        return isinstance(name, str) and name.lower().endswith(".zip")
    with suppress(OSError, ValueError, zipfile.BadZipFile), zipfile.ZipFile(name) as archive:
        if "policy.pth" in archive.namelist():
            return True
    return os.fspath(name).lower().endswith(".zip") and not os.path.isdir(name)  # noqa: PTH112


def is_agent(source: Any) -> bool:
    """Whether `source` acts itself, and is not a class or a factory of agents."""
    return hasattr(source, "act") and not isinstance(source, type)


def seed_option(factory: Callable[..., Any], seed: int | None) -> dict[str, int | None]:
    """The seed as a keyword, if the factory has a parameter of that name."""
    return {"seed": seed} if "seed" in inspect.signature(factory).parameters else {}


def make_agent(name: str | os.PathLike[str], seed: int | None = None, **options: Any) -> Agent:
    """Make an agent by its name, or load a trained policy.

    Args:
        name: a built-in or registered name, in any letter case; a policy's folder; or the .zip file
            of a model of Stable-Baselines3, which runs the code in it.
        seed: the source of the agent's randomness.
        options: those of the agent's class, such as `n_samples`; for a model, of `PolicyAgent`.

    Returns:
        A new agent.

    Raises:
        CausalOEDError: if the name or an option is unknown, or the path holds no policy.
    """
    if names_a_model(name):
        return build(partial(PolicyAgent, name), "option of a model:", {**options, "seed": seed})
    if names_a_folder(name):
        return build(partial(LearnedAgent, name), "option of a policy:", {**options, "seed": seed})
    if not isinstance(name, str) or name.lower() not in AGENTS:
        raise unknown("agent", name, AGENTS)
    factory = AGENTS[name.lower()].factory
    seeding = seed_option(factory, seed)
    agent = build(factory, f"option of the agent {name!r}:", {**options, **seeding})
    if not seeding and hasattr(agent, "reset"):
        agent.reset(seed)
    return agent


def register_agent(name: str, factory: Callable[..., Any], summary: str = "") -> None:
    """Give your own agent a name, which `make_agent`, `run_study` and `suggest` then take.

    The name lasts as long as the process. Registering it again replaces the agent.

    Args:
        name: letters, digits, - and _. Their case does not matter.
        factory: a class or a function that makes the agent. It is given any options, and `seed`
            if it has such a parameter.
        summary: a few words on what the agent chooses by.

    Raises:
        CausalOEDError: if the name is that of a built-in agent other than "rollout",
            "learned-v0" or a baseline such as "cbed", or `factory` makes no agents.
    """
    key = new_name("an agent", name).lower()
    if key in AGENTS and key not in (*REGISTERED, *_YIELDING):
        raise CausalOEDError(f"{name!r} is a built-in agent. Choose another name.")
    if not callable(factory) or is_agent(factory):
        raise CausalOEDError(
            f"Register a class or a function that makes the agent, not {factory!r}: each episode "
            "needs an agent of its own."
        )
    AGENTS[key] = Entry(factory, str(summary))
    REGISTERED.add(key)
