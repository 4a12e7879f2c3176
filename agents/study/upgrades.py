"""Resuming a study that was begun when an agent's name meant something else."""

from pathlib import Path
from typing import Any

from agents.describe import describe
from agents.registry import make_agent
from agents.specs import agent_identity
from agents.study.arms import Arm, labelled_arms
from agents.study.folder import stored_agents
from causal_oed_env.support import warn


def as_begun(folder: Path, agents: Any) -> dict[str, Arm]:
    """The arms, with `learned-v0` wherever the folder's `learned` had its weights."""
    arms, stored = labelled_arms(agents), stored_agents(folder)
    for label, arm in arms.items():
        begun = stored[label].get("agent") if isinstance(stored.get(label), dict) else None
        if begun is None or begun == (now := _known(arm.agent)):
            continue
        for form in (str, make_agent):  # a name is known otherwise than an object
            if now == _known(form("learned")) and begun == _known(old := form("learned-v0")):
                warn(
                    f"{folder} was begun when {label!r} had the weights that are now 'learned-v0', "
                    "so it goes on with those. For the present ones, give another folder."
                )
                arms[label] = Arm(old, **arm.settings)
    return arms


def _known(agent: Any) -> Any:
    return describe(agent_identity(agent))
