"""Many DAGs at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from causal_oed_env.arrays import Bools, Ints
from causal_oed_env.graphs import masks
from causal_oed_env.graphs.equivalence import row_labels

Answer = TypeVar("Answer")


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

    def cut_off(self, nodes: Sequence[int]) -> "Graphs":
        """The graphs without their edges into `nodes`."""
        parents = self.parents.copy()
        parents[:, list(nodes)] = 0
        return Graphs(parents)

    def ask(self, function: Callable[[Bools], Answer]) -> list[Answer]:
        """`function` of each adjacency matrix. It is called once for each distinct graph."""
        _, firsts, which = np.unique(row_labels(self.parents), True, True)
        answers = [function(graph) for graph in masks.to_adjacency(self.parents[firsts])]
        return [answers[index] for index in which.tolist()]
