"""From what users write as `actions` to the nodes and states of each candidate."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations

from causal_oed_env.data.experiment import Do, Experiment
from causal_oed_env.data.variables import Node, State, Variables
from causal_oed_env.support.errors import CausalOEDError, unknown

Action = str | int | Sequence[Node] | Do | Experiment

ACTION_KINDS = ("node", "node_value", "node_random", "pairs", "observe")


def usual_states(variables: Variables, set_to: State | Do | None, is_recorded: bool) -> Do:
    """The state that each node is set to, where an action names none."""
    if isinstance(set_to, Mapping):
        given = {variables.node(node): state for node, state in set_to.items()}
    elif set_to is None:
        given = {}
    elif variables.is_categorical or variables.is_continuous:
        given = dict.fromkeys(range(len(variables)), set_to)
    else:
        raise CausalOEDError(
            f"set_to={set_to!r} cannot be both a category's state and a measurement's value. Give "
            "a mapping from nodes, as in set_to={'drug': 'yes', 'dose': 2.5}."
        )
    return {
        node: given.get(node, 0 if states and not is_recorded else None)
        for node, states in enumerate(variables.states)
    }


def expand(action: Action, variables: Variables, usual: Do) -> Iterator[Do | Experiment]:
    """The one or more candidates that an entry of `actions` stands for."""
    nodes = range(len(variables))
    if isinstance(action, Experiment | Mapping):
        yield action
    elif isinstance(action, Iterable) and not isinstance(action, str):
        yield {node: usual[node] for node in map(variables.node, action)}
    elif action == "node":
        yield from ({node: usual[node]} for node in nodes)
    elif action == "node_value":
        yield from _each_state(variables, usual)
    elif action == "node_random":
        yield from ({node: None} for node in nodes)
    elif action == "pairs":
        yield from ({node: usual[node] for node in pair} for pair in combinations(nodes, 2))
    elif action == "observe":
        yield {}
    elif not isinstance(action, str) or action in variables.names:
        yield {action: usual[variables.node(action)]}
    else:
        parts = [_read_part(part.strip(), variables, usual) for part in action.split("&")]
        if len(dict(parts)) < len(parts):
            raise CausalOEDError(f"The action {action!r} sets a node twice. Keep one.")
        yield dict(parts)


def _each_state(variables: Variables, usual: Do) -> Iterator[Do]:
    """A measurement among categories has no states, and so takes its usual value."""
    if variables.is_continuous:
        raise CausalOEDError(
            "Continuous nodes have no states to choose from. List the values, as in "
            "actions=['A=-2', 'A=2']."
        )
    for node, arity in enumerate(variables.arities.tolist()):
        yield from ({node: state} for state in range(arity) or [usual[node]])


def _read_part(part: str, variables: Variables, usual: Do) -> tuple[Node, State | None]:
    """`node` or `node=state`, where both may hold an equals sign themselves."""
    if part in variables.names:
        return part, usual[variables.node(part)]
    for name in sorted(variables.names, key=len, reverse=True):
        rest = part.removeprefix(name).lstrip()
        if part.startswith(name) and rest.startswith("="):
            return name, rest[1:].strip()
    raise unknown("action", part, [*ACTION_KINDS, *variables.names])
