"""The names and states of a system's nodes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from causal_oed_env.support.arrays import Floats, Ints, read_only
from causal_oed_env.support.checks import finite_array, whole_number
from causal_oed_env.support.errors import CausalOEDError, unknown

MAX_STATES = 255

Node = str | int
State = str | int | float


@dataclass(frozen=True)
class Variables:
    """What is known of the nodes before any row is seen. Text is a label; an int is an index.

    Continuous nodes have no states. Their `units` are a typical value and a typical spread each,
    which place the prior of the score.
    """

    names: tuple[str, ...]
    states: tuple[tuple[str, ...], ...]
    units: tuple[Floats, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.names:
            raise CausalOEDError("There are no nodes. Give at least one.")
        if len(self.states) != len(self.names):
            raise CausalOEDError(
                f"There are {len(self.names)} names and {len(self.states)} lists of states. "
                "Give one of each for every node."
            )
        _refuse_repeats(self.names, "The node name")
        for name, states in zip(self.names, self.states, strict=True):
            whole_number(
                f"The number of states of {name!r}", len(states), int(not self.units), MAX_STATES
            )
            _refuse_repeats(states, f"In {name!r}, the state")

    @classmethod
    def of(cls, names: Iterable[object], states: Iterable[Iterable[object]]) -> "Variables":
        """Variables with every name and state turned into text."""
        return cls(
            _texts("names", names), tuple(_texts("A node's states", each) for each in states)
        )

    @classmethod
    def numbered(cls, arities: Sequence[int], names: Iterable[object] | None = None) -> "Variables":
        """States 0, 1, ... of nodes that are called X0, X1, ... unless named."""
        counts = [whole_number("A number of states", each, 1, MAX_STATES) for each in arities]
        names = (f"X{node}" for node in range(len(counts))) if names is None else names
        return cls.of(names, map(range, counts))

    @classmethod
    def continuous(
        cls, n_nodes: int, names: Iterable[object] | None = None, like: Floats | None = None
    ) -> "Variables":
        """Real-valued nodes, in units of 1 about 0, or else in those of the rows `like`."""
        center, unit = np.zeros(n_nodes), np.ones(n_nodes)
        if like is not None and len(like):
            for node, column in enumerate(like.T):
                size = np.abs(column).max() or 1.0  # squares of the values themselves may overflow
                scaled = column / size
                center[node], unit[node] = scaled.mean() * size, (scaled.std() or 1.0) * size
        return cls(cls.numbered([1] * n_nodes, names).names, ((),) * n_nodes, (center, unit))

    @property
    def is_continuous(self) -> bool:
        return bool(self.units)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def arities(self) -> Ints:
        """Each node's number of states."""
        return read_only(np.array([len(states) for states in self.states], np.int64))

    def node(self, node: Node) -> int:
        """The index of a node."""
        if not isinstance(node, str):
            return whole_number("A node's index", node, 0, len(self) - 1)
        if node not in self.names:
            raise unknown("node", node, self.names)
        return self.names.index(node)

    def state(self, node: int, state: State) -> float:
        """The index of one of a node's states, or the value itself if the node is continuous."""
        name, states = self.names[node], self.states[node]
        if self.is_continuous:
            return float(finite_array(f"The value of {name!r}", state, 0))
        if not isinstance(state, str):
            return whole_number(f"The index of a state of {name!r}", state, 0, len(states) - 1)
        if state not in states:
            raise unknown(f"state of {name!r}:", state, states)
        return states.index(state)

    def label(self, node: int, value: float) -> str:
        """A result of `state` as text."""
        return f"{value:.12g}" if self.is_continuous else self.states[node][int(value)]


def _texts(what: str, labels: Iterable[object]) -> tuple[str, ...]:
    if not isinstance(labels, Iterable):
        raise CausalOEDError(f"{what} must be a list of labels, as in ['a', 'b'], not {labels!r}.")
    return tuple(map(str, labels))


def _refuse_repeats(labels: Sequence[str], what: str) -> None:
    if len(set(labels)) < len(labels):
        repeated, _ = Counter(labels).most_common(1)[0]
        raise CausalOEDError(f"{what} {repeated!r} is used more than once. Rename one of them.")
