"""Many DAGs at once."""

from dataclasses import dataclass
from functools import cached_property

from causal_oed_env.arrays import Ints
from causal_oed_env.graphs import masks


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
    def descendants(self) -> Ints:
        return masks.closure(self.children)
