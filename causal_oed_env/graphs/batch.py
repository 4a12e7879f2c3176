"""Many DAGs at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from causal_oed_env.graphs import masks
from causal_oed_env.graphs.hashing import distinct_labels, row_labels
from causal_oed_env.support.arrays import Bools, Floats, Ints

Answer = TypeVar("Answer")


class Families(NamedTuple):
    """F nodes, each with a mask of parents."""

    nodes: Ints
    parents: Ints


@dataclass(frozen=True, eq=False)
class Graphs:
    """T DAGs. Each attribute is a (T, V) array of bit masks, worked out when first used."""

    parents: Ints

    def __len__(self) -> int:
        return len(self.parents)

    @cached_property
    def children(self) -> Ints:
        return masks.children(self.parents)

    @cached_property
    def ancestors(self) -> Ints:
        return masks.closure(self.parents)

    @cached_property
    def descendants(self) -> Ints:
        return masks.closure(self.children)

    @cached_property
    def nondescendants(self) -> Ints:
        """The nodes that each node could take as parents."""
        bits = 1 << np.arange(self.parents.shape[1])
        return ~(self.descendants | bits) & np.bitwise_or.reduce(bits)

    def cut_off(self, nodes: Sequence[int]) -> "Graphs":
        """The graphs without their edges into `nodes`."""
        parents = self.parents.copy()
        parents[:, list(nodes)] = 0
        return Graphs(parents)

    def distinct(self) -> tuple["Graphs", Floats, Ints]:
        """Each graph once, the share that it has of all, and which of them each one here is."""
        firsts, which = distinct_labels(row_labels(self.parents))
        return Graphs(self.parents[firsts]), np.bincount(which) / len(self), which

    def families(self) -> tuple[Families, Ints]:
        """The families that occur, and which of them each graph gives each node (T, V)."""
        found = [np.unique(column, return_inverse=True) for column in self.parents.T]
        sizes = [len(parents) for parents, _ in found]
        nodes = np.repeat(np.arange(len(found)), sizes)
        members = np.column_stack([which for _, which in found]) + np.cumsum([0, *sizes[:-1]])
        return Families(nodes, np.concatenate([parents for parents, _ in found])), members.astype(
            np.uint32
        )

    def ask(self, function: Callable[[Bools], Answer]) -> list[Answer]:
        """`function` of each adjacency matrix. It is called once for each distinct graph."""
        graphs, _, which = self.distinct()
        answers = [function(graph) for graph in masks.to_adjacency(graphs.parents)]
        return [answers[index] for index in which.tolist()]
