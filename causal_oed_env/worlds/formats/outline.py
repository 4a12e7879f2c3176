"""What every reader checks, whatever the syntax. An error names the line and the node."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.worlds.plain import check_parents, faulty_row, table_shapes

_NO_PLACE = "Remove it, or make it a chance node with a table."
_OTHER_KINDS = {
    "decision": f"It is a decision node, which has no probabilities. {_NO_PLACE}",
    "utility": "It is a utility node, which has no probabilities. Remove it.",
    "continuous": "It is a continuous node. Cut its range into states, and give it a table.",
    "function": f"It is a function node, which holds a formula. {_NO_PLACE}",
    "equation": "It is an equation node. Cut its range into states, and give it a table.",
    "noisy": "It is a noisy-OR, noisy-MAX or noisy-adder node, which has no full table. "
    "In GeNIe, change its type to a general chance node.",
    "temporal": "It belongs to a dynamic network, which repeats over time. "
    "Unroll the network into time slices, and save the result.",
    "instance": "It is an instance of a class, which is a network within the network. "
    "Save a flat network, in which each instance is replaced by its nodes.",
}


class Declared(NamedTuple):
    """What a line says of a node: its states, or its parents."""

    line: int
    name: str
    labels: list[str]


class Outline:
    """A network without its numbers: a DAG within the limits, in which each node has one table."""

    def __init__(self, nodes: Sequence[Declared], families: Sequence[Declared]) -> None:
        _refuse_twins(nodes, "declares it too. Rename one.")
        for line, name, labels in nodes:
            with at_node(line, name):
                _check_states(name, labels)
        self.states = {name: labels for _, name, labels in nodes}
        for line, name, parents in families:
            with at_node(line, name):
                for member in (name, *parents):
                    if member not in self.states:
                        raise unknown("node", member[:80], self.states)
                check_parents(name, parents)
        _refuse_twins(families, "gives its probabilities too. Remove one of the two.")
        self.parents = {name: parents for _, name, parents in families}
        for line, name, _ in nodes:
            if name not in self.parents:
                raise node_fault(line, name, "It has no probabilities. Give it a table.")
        self.shapes = table_shapes(self.states, self.parents)
        try:
            TopologicalSorter(self.parents).prepare()
        except CycleError as error:
            cycle = error.args[1]
            line = next(each.line for each in families if each.name == cycle[0])
            problem = f"The graph has a cycle: {' -> '.join(map(repr, cycle))}. Remove an edge."
            raise node_fault(line, cycle[0], problem) from None

    def table(self, name: str, text: str, axes: Sequence[int] | None = None) -> Floats:
        """The table in a list of numbers, whose `axes` run from the slowest to the fastest.

        By default they are the parents in order, and then the node.
        """
        shape = self.shapes[name]
        axes = range(len(shape)) if axes is None else axes
        numbers = listed_numbers(
            re.sub("[()]", " ", text), self.states[name], math.prod(shape[:-1])
        )
        values = np.array(numbers)
        table = values.reshape([shape[axis] for axis in axes]).transpose(np.argsort(axes))
        rows = table.reshape(-1, shape[-1])
        if (bad := faulty_row(rows)) is None:
            return table
        problem = self.row_problem(name, bad, rows[bad])
        if axes[-1] == len(shape) - 1:
            other, wanted = values.reshape(shape[-1], -1).T, "fastest"
        else:
            other, wanted = values.reshape(-1, shape[-1]), "slowest"
        if faulty_row(other) is None:
            problem += f" The table seems transposed: the node's own state must vary {wanted}."
        raise CausalOEDError(problem)

    def row_name(self, name: str, row: int) -> str:
        cell = zip(self.parents[name], np.unravel_index(row, self.shapes[name][:-1]), strict=True)
        given = ", ".join(f"{parent!r} = {self.states[parent][k]!r}" for parent, k in cell)
        return f"The probabilities for {given}" if given else "The probabilities"

    def row_problem(self, name: str, row: int, values: Floats) -> str:
        fix = "Give numbers of at least 0 that sum to 1."
        return f"{self.row_name(name, row)} are {values.tolist()}. {fix}"


def node_fault(line: int, name: str, problem: object) -> CausalOEDError:
    return CausalOEDError(f"Line {line}, node {name!r:.80}: {problem}")


@contextmanager
def at_node(line: int, name: str) -> Iterator[None]:
    """Add the line and the node to an error in the `with` block."""
    try:
        yield
    except CausalOEDError as error:
        raise node_fault(line, name, error) from None


def not_a_chance_node(line: int, name: str, kind: str) -> CausalOEDError:
    problem = _OTHER_KINDS.get(kind, f"Its type, {kind!r:.60}, is not known. {_NO_PLACE}")
    return node_fault(line, name, problem)


def listed_numbers(text: str, states: Sequence[str], n_rows: int = 1) -> list[float]:
    """The numbers in `text`, which must be one for each state in each row."""
    try:
        numbers = [*map(float, text.replace(",", " ").split())]
    except ValueError as error:
        raise CausalOEDError(f"Give numbers such as 0.25: {error!s:.80}.") from None
    count = n_rows * len(states)
    if len(numbers) == count:
        return numbers
    if not numbers:
        raise CausalOEDError(f"Its probabilities are missing. Give {count} of them.")
    fix = f"Give one for each of the states {states!r:.120}"
    if n_rows > 1:
        fix += f" in each of the {n_rows} combinations of its parents' states"
    points = ", with decimal points" if re.search(r"\d,\d", text) and "." not in text else ""
    raise CausalOEDError(f"Expected {count} probabilities, not {len(numbers)}. {fix}{points}.")


def _check_states(name: str, labels: list[str]) -> None:
    if not labels:
        raise CausalOEDError("It has no states. List them.")
    if labels.count("") > 1:
        raise CausalOEDError("Some of its states have no name. Name them.")
    Variables.of([name], [labels])


def _refuse_twins(found: Sequence[Declared], problem: str) -> None:
    lines: dict[str, int] = {}
    for line, name, _ in found:
        if name in lines:
            raise node_fault(line, name, f"Line {lines[name]} {problem}")
        lines[name] = line
