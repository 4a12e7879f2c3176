"""An experiment: which nodes are set, to what, and for how many rows."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from causal_oed_env.data.variables import Node, State, Variables
from causal_oed_env.errors import CausalOEDError, whole_number

MAX_ROWS = 10_000_000


@dataclass(frozen=True)
class Experiment:
    """Set the nodes `targets` to the states `values`, both as indices, and gather `n_rows`."""

    name: str
    targets: tuple[int, ...]
    values: tuple[int, ...]
    n_rows: int

    @classmethod
    def setting(cls, variables: Variables, do: Mapping[Node, State], n_rows: int) -> "Experiment":
        """The experiment that sets each node of `do`; with none, it only observes."""
        if not isinstance(do, Mapping):
            raise CausalOEDError(f"do must map nodes to states, as in {{'A': 'on'}}, not {do!r}.")
        by_index = {variables.node(node): state for node, state in do.items()}
        targets = tuple(sorted(by_index))
        values = tuple(variables.state(node, by_index[node]) for node in targets)
        name = " & ".join(
            f"{variables.names[node]}={variables.states[node][value]}"
            for node, value in zip(targets, values, strict=True)
        )
        n_rows = whole_number("The number of rows", n_rows, 0, MAX_ROWS)
        return cls(name or "observe", targets, values, n_rows)

    @cached_property
    def stream_key(self) -> int:
        """A number for what is set, which picks the rows wherever the experiment is listed."""
        return zlib.crc32(repr((self.targets, self.values)).encode())


def one_for_each_node(
    variables: Variables, set_to: State | Mapping[Node, State], n_rows: int
) -> tuple[Experiment, ...]:
    """The paper's candidates: each node alone, set to one state."""
    states = dict.fromkeys(range(len(variables)), 0 if isinstance(set_to, Mapping) else set_to)
    if isinstance(set_to, Mapping):
        states.update({variables.node(node): state for node, state in set_to.items()})
    return tuple(Experiment.setting(variables, {node: states[node]}, n_rows) for node in states)
