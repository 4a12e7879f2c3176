"""Continuous actions: the policy chooses which nodes to set, and their real values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_oed_env.data.experiment import Do, Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.design.costs import PriceList
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.checks import finite_array
from causal_oed_env.support.errors import CausalOEDError

_MOST_VALUE = 1e30
_SLACK = 1e-6  # what rounding in float32 may add to a squashed action


@dataclass(frozen=True)
class ContinuousActions:
    """The experiments that a policy may make up, in a design with a `value_range`.

    An action is an array of 2N numbers from −1 to 1, for the N `nodes`. The first N are *gates*: a
    node is set if its gate is above 0, and of more than `max_targets` the highest are. The last N
    are the values, where −1 stands for `low` and 1 for `high`. With no gate above 0, the experiment
    only observes.

    Attributes:
        variables: all nodes.
        nodes: the indices of those that can be set.
        low: the least value.
        high: the greatest value.
        max_targets: the most nodes that one experiment sets.
        n_rows: the rows of every experiment.
    """

    variables: Variables
    nodes: tuple[int, ...]
    low: float
    high: float
    max_targets: int
    n_rows: int
    _prices: PriceList = field(compare=False, repr=False)

    @property
    def size(self) -> int:
        """The length of an action."""
        return 2 * len(self.nodes)

    def experiment(self, do: Do) -> Experiment:
        """Make an experiment with the design's rows and cost.

        Args:
            do: a mapping from nodes, as names or indices, to their values.

        Returns:
            The experiment.

        Raises:
            CausalOEDError: if a node cannot be set, there are too many, or a value is out of range.
        """
        experiment = Experiment.of(self.variables, do, self.n_rows)
        if len(experiment.targets) > self.max_targets:
            raise CausalOEDError(
                f"{experiment.name!r} sets {len(experiment.targets)} nodes, and max_targets is "
                f"{self.max_targets}. Set fewer, or raise it."
            )
        for node, value in zip(*experiment.setting, strict=True):
            name = self.variables.names[node]
            if node not in self.nodes:
                raise CausalOEDError(f"{name!r} cannot be set. Name it in actions, or set another.")
            if value is None or not self.low <= value <= self.high:
                raise CausalOEDError(
                    f"The value of {name!r} must be a number in value_range, from {self.low:g} to "
                    f"{self.high:g}, not {'a random one' if value is None else value}."
                )
        return self._prices.priced([experiment])[0]

    def decode(self, action: Any) -> Experiment:
        """Read an action.

        Args:
            action: the gates and then the values, as an array, a list or a tensor.

        Returns:
            The experiment that it stands for.

        Raises:
            CausalOEDError: if it has another shape, or a number is not from −1 to 1.
        """
        array = checked_action(action, self.size)
        gates, shares = array[: len(self.nodes)], (array[len(self.nodes) :] + 1) / 2
        values = np.clip(self.low * (1 - shares) + self.high * shares, self.low, self.high)
        highest = np.argsort(-gates, kind="stable")[: self.max_targets]
        return self.experiment({self.nodes[k]: values[k] for k in highest if gates[k] > 0})

    def encode(self, experiment: Experiment) -> NDArray[np.float32]:
        """Write an experiment as an action. Its values are rounded to float32.

        Args:
            experiment: one that this design allows.

        Returns:
            The gates and then the values.
        """
        gates, values = np.full(len(self.nodes), -1.0), np.zeros(len(self.nodes))
        places = [*map(self.nodes.index, experiment.targets)]
        gates[places], values[places] = 1, self.scaled(np.array(experiment.values, float))
        return np.concatenate([gates, values.clip(-1, 1)]).astype(np.float32)

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """Put values in the units of an action.

        Args:
            values: in the nodes' own units.

        Returns:
            The same values, where `low` is −1 and `high` is 1.
        """
        return 2 * (values - self.low) / (self.high - self.low) - 1


def checked_action(action: Any, size: int) -> Floats:
    array = finite_array("An action", action.tolist() if hasattr(action, "tolist") else action)
    if array.shape != (size,):
        raise CausalOEDError(
            f"An action must be {size} numbers, a gate for each of {size // 2} nodes and then a "
            f"value for each, not of shape {array.shape}."
        )
    if np.abs(array).max() > 1 + _SLACK:
        raise CausalOEDError(
            "An action's numbers must be from -1 to 1, which stand for the ends of value_range, "
            f"not {array[np.abs(array).argmax()]:g}. Clip them, as gymnasium.wrappers.ClipAction "
            "does, or give an Experiment from belief.propose."
        )
    return array


def checked_range(given: object) -> tuple[float, float]:
    ends = finite_array("value_range", given)
    if ends.shape != (2,) or not -_MOST_VALUE <= ends[0] < ends[1] <= _MOST_VALUE:
        raise CausalOEDError(
            f"value_range must be a lower and a higher number within ±{_MOST_VALUE:g}, as in "
            f"(-2, 2), not {given!r}."
        )
    return float(ends[0]), float(ends[1])


def settable_nodes(candidates: Sequence[Experiment], variables: Variables) -> tuple[int, ...]:
    """Those that some candidate sets."""
    nodes = sorted({node for each in candidates for node in each.targets})
    if not nodes:
        raise CausalOEDError("With a value_range, actions must name a node that can be set.")
    for node in nodes:
        if variables.states[node]:
            raise CausalOEDError(
                f"{variables.names[node]!r} is categorical, so it has no value_range. Name only "
                "continuous nodes in actions, or choose states with actions='node_value'."
            )
    return tuple(nodes)
