"""The agents that a user enters: one for all tasks, or one for each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from agents.benchmark.records import BOUND, REFERENCE
from agents.benchmark.shipped import shipped_results
from agents.benchmark.tasks import Task, named_tasks
from agents.registry import REGISTERED
from agents.specs import agent_maker
from agents.study.arms import labelled_arms
from causal_oed_env import CausalOEDError

Agents = str | Sequence[Any] | Mapping[str, Any] | None
_PLACEHOLDER = "{task}"


class Missing(NamedTuple):
    """Stands for the agent of a task that has none."""

    reason: str


def entrants_by_task(agents: Agents, tasks: Sequence[Task]) -> dict[str, dict[Task, Any]]:
    """By label. Each agent is looked up now, so that a mistake shows before any work."""
    ours = {REFERENCE, BOUND, *(k for each in shipped_results().values() for k in each.records)}
    entrants = {}
    for label, arm in labelled_arms(agents).items() if agents is not None else ():
        agent = arm.agent
        if arm.settings:
            raise CausalOEDError(
                f"The tasks are fixed, so {label!r} cannot have settings of its own. Give the "
                "agent alone, or use run_study."
            )
        is_itself = isinstance(agent, str) and agent == label and label not in REGISTERED
        if label in ours and not is_itself:
            raise CausalOEDError(
                f"The label {label!r} is the benchmark's own. Give your agent another name, or a "
                "label, as in {'mine': agent}."
            )
        if isinstance(agent, Mapping):
            entrants[label] = _from_mapping(agent, tasks)
        elif isinstance(agent, str) and _PLACEHOLDER in agent:
            entrants[label] = _from_pattern(agent, tasks)
        else:
            if label != BOUND:
                agent_maker(agent)
            entrants[label] = dict.fromkeys(tasks, agent)
    return entrants


def _from_mapping(agents: Mapping[str, Any], tasks: Sequence[Task]) -> dict[Task, Any]:
    named_tasks([*agents])
    given = {str(name).lower(): agent for name, agent in agents.items()}
    for agent in given.values():
        agent_maker(agent)
    return {task: given.get(task.name, Missing("No agent was given for it.")) for task in tasks}


def _from_pattern(pattern: str, tasks: Sequence[Task]) -> dict[Task, Any]:
    agents: dict[Task, Any] = {}
    for task in tasks:
        agents[task] = pattern.replace(_PLACEHOLDER, task.name)
        try:
            agent_maker(agents[task])
        except CausalOEDError as error:
            agents[task] = Missing(str(error))
    if all(isinstance(each, Missing) for each in agents.values()):
        raise CausalOEDError(f"{pattern!r} names no agent for any task. {agents[tasks[0]].reason}")
    return agents
