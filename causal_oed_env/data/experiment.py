"""An experiment: which nodes are set, to what, for how many rows and at what cost."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from causal_oed_env.data.variables import State, Variables
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.checks import real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError

MAX_EXPERIMENT_ROWS = 10_000_000
MAX_VALUES = 200_000_000  # simulating them takes 3 GB
NOT_SET = -np.inf

Do = Mapping[Any, State | None]  # from nodes, as names or indices
Setting = tuple[tuple[int, ...], tuple[float | None, ...]]


def most_rows(variables: Variables) -> int:
    """The most that one experiment may yield."""
    return min(MAX_EXPERIMENT_ROWS, MAX_VALUES // len(variables))


@dataclass(frozen=True)
class Experiment:
    """One experiment: set some nodes to chosen values, and gather rows.

    `Experiment.of` makes one from names, and checks it.

    Attributes:
        name: its name in results, such as "smoke=yes".
        targets: the indices of the nodes to set. With none, it only observes.
        values: for each target, the index of its state, or for a continuous node the number itself.
            None is drawn at random for each row, or is whatever was recorded.
        n_rows: how many rows it yields.
        cost: what it takes from the budget.
    """

    name: str
    targets: tuple[int, ...]
    values: tuple[float | None, ...]
    n_rows: int
    cost: float = 1.0

    @classmethod
    def of(cls, variables: Variables, do: Do, n_rows: int, cost: float = 1.0) -> "Experiment":
        """Make the experiment that sets each node of `do`. With none, it only observes.

        Args:
            variables: the nodes and their states.
            do: a mapping from nodes to states, each as a label or an index. None is a random state.
            n_rows: how many rows it yields.
            cost: a number above 0.

        Returns:
            The experiment, named after what it sets.

        Raises:
            CausalOEDError: if a node or a state is unknown, a node is set twice, or `n_rows` or
                `cost` is out of range.
        """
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
        """The pair of `targets` and `values`."""
        return self.targets, self.values

    @property
    def do(self) -> dict[int, float | None]:
        """A new mapping from each target to its value."""
        if not len(set(self.targets)) == len(self.targets) == len(self.values):
            raise CausalOEDError(f"{self.name!r} needs different targets, and one value for each.")
        return dict(zip(self.targets, self.values, strict=True))

    @cached_property
    def stream_key(self) -> int:
        """A number for what is set, which picks the rows wherever the experiment is listed."""
        return zlib.crc32(repr(self._noise_setting).encode())

    @property
    def _noise_setting(self) -> Setting:
        return self.setting


class AtAnyValue(Experiment):
    """An experiment that has the same noise whatever values its targets are set to."""

    @property
    def _noise_setting(self) -> Setting:
        return self.targets, (None,) * len(self.targets)


def value_array(experiment: Experiment, n_nodes: int) -> Floats:
    """For kernels: what each node is set to. That is NaN if it is random, or else `NOT_SET`."""
    values = [NOT_SET] * n_nodes
    for node, value in zip(experiment.targets, experiment.values, strict=True):
        values[node] = np.nan if value is None else value
    return np.array(values)
