"""Many DAGs at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from causal_oed_env.graphs import masks
from causal_oed_env.graphs.hashing import distinct_labels, row_labels
from causal_oed_env.graphs.node_sets import from_flags, without
from causal_oed_env.support.arrays import Bools, Floats, Ints, Masks

Answer = TypeVar("Answer")


class Families(NamedTuple):
    """A list of families, each a node with a set of parents.

    Attributes:
        nodes: the index of each family's node.
        parents: the mask of its parents.
    """

    nodes: Ints
    parents: Masks


@dataclass(frozen=True, eq=False)
class Graphs:
    """T DAGs on V nodes. Each property is a (T, V) array of masks, worked out when first used.

    Attributes:
        parents: (T, V), the mask of each node's parents in each graph.
    """

    parents: Masks

    def __len__(self) -> int:
        return len(self.parents)

    @cached_property
    def children(self) -> Masks:
        """The nodes that each node has an edge to."""
        return masks.children(self.parents)

    @cached_property
    def ancestors(self) -> Masks:
        """The nodes from which a directed path leads to each node."""
        return masks.closure(self.parents)

    @cached_property
    def descendants(self) -> Masks:
        """The nodes to which a directed path leads from each node."""
        return masks.closure(self.children)

    @cached_property
    def nondescendants(self) -> Masks:
        """The nodes that each node could take as parents."""
        return without(from_flags(~np.eye(self.parents.shape[1], dtype=np.bool_)), self.descendants)

    def cut_off(self, nodes: Sequence[int]) -> "Graphs":
        """Cut nodes from their parents, as setting them does.

        Args:
            nodes: their indices.

        Returns:
            The graphs without their edges into those nodes.
        """
        parents = self.parents.copy()
        parents[:, list(nodes)] = np.zeros((), parents.dtype)
        return Graphs(parents)

    def distinct(self) -> tuple["Graphs", Floats, Ints]:
        """Merge the graphs that are equal.

        Returns:
            Each graph once, the share that it has of all, and which of them each one here is.
        """
        firsts, which = distinct_labels(row_labels(self.parents))
        return Graphs(self.parents[firsts]), np.bincount(which) / len(self), which

    def families(self) -> tuple[Families, Ints]:
        """List the families that occur.

        Returns:
            The families, and which of them each graph gives each node (T, V).
        """
        found = [np.unique(column, return_inverse=True) for column in self.parents.T]
        sizes = [len(parents) for parents, _ in found]
        nodes = np.repeat(np.arange(len(found)), sizes)
        members = np.column_stack([which for _, which in found]) + np.cumsum([0, *sizes[:-1]])
        return Families(nodes, np.concatenate([parents for parents, _ in found])), members.astype(
            np.uint32
        )

    def ask(self, function: Callable[[Bools], Answer]) -> list[Answer]:
        """Apply a function to each graph. It is called once for each distinct one.

        Args:
            function: takes an adjacency matrix [parent, child].

        Returns:
            Its T results.
        """
        graphs, _, which = self.distinct()
        answers = [function(graph) for graph in masks.to_adjacency(graphs.parents)]
        return [answers[index] for index in which.tolist()]
