"""Putting the nodes of one graph in order, or naming a cycle that prevents it."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from causal_oed_env.support.arrays import Bools, Ints
from causal_oed_env.support.errors import CausalOEDError


def parents_first(adjacency: Bools, names: Sequence[str], what: str = "The graph has") -> Ints:
    """An order with every parent before its children, or an error that names a cycle."""
    try:
        return _in_order(adjacency)
    except CycleError:
        cycle = a_cycle(adjacency, names)
        raise CausalOEDError(f"{what} a cycle: {cycle}. Remove an edge.") from None


def a_cycle(adjacency: Bools, names: Sequence[str]) -> str | None:
    """One of the graph's cycles as text, if it has any."""
    try:
        _in_order(adjacency)
    except CycleError as error:
        return " -> ".join(repr(names[node]) for node in error.args[1])
    return None


def _in_order(adjacency: Bools) -> Ints:
    parents: dict[int, list[int]] = {child: [] for child in range(len(adjacency))}
    for parent, child in np.argwhere(adjacency).tolist():
        parents[child].append(parent)
    return np.array([*TopologicalSorter(parents).static_order()])
