"""An experiment: which nodes are set, to what, for how many rows and at what cost."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from causal_oed_env.data.variables import State, Variables
from causal_oed_env.support.checks import real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError

MAX_EXPERIMENT_ROWS = 10_000_000
MAX_VALUES = 200_000_000  # simulating them takes 3 GB

Do = Mapping[Any, State | None]  # from nodes, as names or indices
Setting = tuple[tuple[int, ...], tuple[float | None, ...]]


def most_rows(variables: Variables) -> int:
    """The most that one experiment may yield."""
    return min(MAX_EXPERIMENT_ROWS, MAX_VALUES // len(variables))


@dataclass(frozen=True)
class Experiment:
    """Set the nodes `targets` to the states `values`, both as indices, and gather `n_rows`.

    A continuous node's value is the number itself. A value of None is drawn at random for each
    row, or is whatever was recorded.
    """

    name: str
    targets: tuple[int, ...]
    values: tuple[float | None, ...]
    n_rows: int
    cost: float = 1.0

    @classmethod
    def of(cls, variables: Variables, do: Do, n_rows: int, cost: float = 1.0) -> "Experiment":
        """The experiment that sets each node of `do`; with none, it only observes."""
        if not isinstance(do, Mapping):
            raise CausalOEDError(f"do must map nodes to states, as in {{'A': 'on'}}, not {do!r}.")
        by_index = {variables.node(node): state for node, state in do.items()}
        if len(by_index) < len(do):
            raise CausalOEDError(f"{dict(do)} sets a node twice, by name and by index. Keep one.")
        values = {
            node: None if state is None else variables.state(node, state)
            for node, state in sorted(by_index.items())
        }
        name = " & ".join(
            variables.names[node] + ("" if value is None else f"={variables.label(node, value)}")
            for node, value in values.items()
        )
        return cls(
            name or "observe",
            tuple(values),
            tuple(values.values()),
            whole_number("The number of rows", n_rows, 0, most_rows(variables)),
            real_number("A cost", cost),
        )

    @property
    def setting(self) -> Setting:
        return self.targets, self.values

    @cached_property
    def stream_key(self) -> int:
        """A number for what is set, which picks the rows wherever the experiment is listed."""
        return zlib.crc32(repr(self.setting).encode())
