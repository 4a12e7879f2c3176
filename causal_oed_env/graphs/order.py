"""Putting the nodes of one DAG in order."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from causal_oed_env.support.arrays import Bools, Ints
from causal_oed_env.support.errors import CausalOEDError


def parents_first(adjacency: Bools, names: Sequence[str], what: str = "The graph has") -> Ints:
    """An order with every parent before its children, or an error that names a cycle."""
    parents: dict[int, list[int]] = {child: [] for child in range(len(names))}
    for parent, child in np.argwhere(adjacency).tolist():
        parents[child].append(parent)
    try:
        return np.array([*TopologicalSorter(parents).static_order()])
    except CycleError as error:
        cycle = " -> ".join(repr(names[node]) for node in error.args[1])
        raise CausalOEDError(f"{what} a cycle: {cycle}. Remove an edge.") from None
