"""The names and states of a system's nodes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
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
    """What is known of the nodes before any row is seen: their names and states.

    Make one with `of`, `numbered` or `continuous`. Wherever a node or a state is asked for, text is
    a label and an int is an index.

    Attributes:
        names: the nodes' names.
        states: each node's state labels. Continuous nodes have none.
        units: for continuous nodes, an array of typical values and one of typical spreads, which
            place the prior of the score.
        from_rows: whether the units were taken from rows. Such units follow the rows: each data
            set has its own.
        has_bins: whether some node's states are bins that were cut at quantiles of the rows.

    Raises:
        CausalOEDError: if there is no node, a name or a state is repeated, or a categorical node
            does not have from 1 to 255 states.
    """

    names: tuple[str, ...]
    states: tuple[tuple[str, ...], ...]
    units: tuple[Floats, ...] = field(default=(), compare=False, repr=False)
    from_rows: bool = field(default=False, compare=False, repr=False, metadata={"stored": False})
    has_bins: bool = field(default=False, compare=False, repr=False, metadata={"stored": False})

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
    def of(cls, names: Iterable[object], states: Iterable[Iterable[object] | None]) -> "Variables":
        """Describe nodes by their labels.

        Args:
            names: the nodes' names.
            states: each node's states, or None if it takes real numbers. Where the two kinds are
                mixed, the units follow the rows.

        Returns:
            The variables, with every name and state turned into text.

        Raises:
            CausalOEDError: if the two differ in length, a label is repeated, or a node does not
                have from 1 to 255 states.
        """
        given = [None if each is None else _texts("A node's states", each) for each in states]
        has_numbers = None in given and () not in given  # a node with no states is refused
        units = units_of(np.zeros((0, len(given)))) if has_numbers else ()
        is_mixed = has_numbers and any(given)
        return cls(_texts("names", names), tuple(each or () for each in given), units, is_mixed)

    @classmethod
    def numbered(cls, arities: Sequence[int], names: Iterable[object] | None = None) -> "Variables":
        """Describe categorical nodes whose states are 0, 1, ...

        Args:
            arities: each node's number of states, from 1 to 255.
            names: the nodes' names. By default X0, X1, ...

        Returns:
            The variables.

        Raises:
            CausalOEDError: if a number is out of range, or there is not one distinct name a node.
        """
        counts = [whole_number("A number of states", each, 1, MAX_STATES) for each in arities]
        names = (f"X{node}" for node in range(len(counts))) if names is None else names
        return cls.of(names, map(range, counts))

    @classmethod
    def continuous(
        cls, n_nodes: int, names: Iterable[object] | None = None, like: Floats | None = None
    ) -> "Variables":
        """Describe nodes that take real numbers.

        Args:
            n_nodes: the number of nodes.
            names: their names. By default X0, X1, ...
            like: rows whose means and spreads become the `units`. By default those are 0 and 1.

        Returns:
            The variables.

        Raises:
            CausalOEDError: if there is no node, or not one distinct name a node.
        """
        n_nodes = whole_number("n_nodes", n_nodes)
        units = units_of(np.zeros((0, n_nodes)) if like is None else like)
        return cls(cls.numbered([1] * n_nodes, names).names, ((),) * n_nodes, units)

    def _for_rows(self, values: np.ndarray | None = None) -> "Variables":
        """The variables of a data set with just these rows, or with none."""
        if not self.from_rows or self.is_categorical:
            return self
        return replace(self, units=units_of(np.zeros((0, len(self))) if values is None else values))

    @property
    def is_continuous(self) -> bool:
        """Whether all nodes take real numbers."""
        return bool(self.units) and not any(self.states)

    @property
    def is_categorical(self) -> bool:
        """Whether all nodes have states. If neither holds for all, the nodes are *mixed*."""
        return not self.units

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def arities(self) -> Ints:
        """Each node's number of states, which is 0 for a continuous one."""
        return read_only(np.array([len(states) for states in self.states], np.int64))

    def node(self, node: Node) -> int:
        """Look up a node.

        Args:
            node: its name or its index.

        Returns:
            Its index.

        Raises:
            CausalOEDError: if there is no such node.
        """
        if not isinstance(node, str):
            return whole_number("A node's index", node, 0, len(self) - 1)
        if node not in self.names:
            raise unknown("node", node, self.names)
        return self.names.index(node)

    def state(self, node: int, state: State) -> float:
        """Look up one of a node's states.

        Args:
            node: the node's index.
            state: a label or an index; for a continuous node, a number.

        Returns:
            The state's index, or the number itself if the node is continuous.

        Raises:
            CausalOEDError: if there is no such state, or the number is not finite.
        """
        name, states = self.names[node], self.states[node]
        if not states:
            return float(finite_array(f"The value of {name!r}", state, 0))
        if not isinstance(state, str):
            return whole_number(f"The index of a state of {name!r}", state, 0, len(states) - 1)
        if state not in states:
            raise unknown(f"state of {name!r}:", state, states)
        return states.index(state)

    def label(self, node: int, value: float) -> str:
        """Write a value as text.

        Args:
            node: the node's index.
            value: a result of `state`.

        Returns:
            The state's label, or the number to 12 digits.
        """
        return self.states[node][int(value)] if self.states[node] else f"{value:.12g}"


def units_of(rows: Floats) -> tuple[Floats, Floats]:
    """Each column's mean, and its spread, or 1 if it has none."""
    center, unit = np.zeros(rows.shape[1]), np.ones(rows.shape[1])
    for node, column in enumerate(rows.T if len(rows) else ()):
        size = np.abs(column).max() or 1.0  # squares of the values themselves may overflow
        scaled = column / size
        center[node], unit[node] = scaled.mean() * size, (scaled.std() or 1.0) * size
    return center, unit


def _texts(what: str, labels: Iterable[object]) -> tuple[str, ...]:
    if not isinstance(labels, Iterable):
        raise CausalOEDError(f"{what} must be a list of labels, as in ['a', 'b'], not {labels!r}.")
    return tuple(map(str, labels))


def _refuse_repeats(labels: Sequence[str], what: str) -> None:
    if len(set(labels)) < len(labels):
        repeated, _ = Counter(labels).most_common(1)[0]
        raise CausalOEDError(f"{what} {repeated!r} is used more than once. Rename one of them.")
