"""A network as plain data, and the rules that its tables obey wherever they come from."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError

ROUNDING_TOLERANCE = 0.011  # lets 0.33, 0.33, 0.33 through
MAX_NETWORK_NODES = 5_000
MAX_PARENTS = 32
MAX_PROBABILITIES = 2**24

Labels = Mapping[str, Sequence[str]]


class PlainNetwork(NamedTuple):
    """The arguments of a `CausalNetwork`. A table has one axis a parent, then one for its node."""

    states: Labels
    parents: Labels
    tables: Mapping[str, Floats]


def table_shapes(states: Labels, parents: Labels) -> dict[str, tuple[int, ...]]:
    """The shape of each node's table, if all are within the limits. Call before making any."""
    check_node_count(len(states))
    shapes = {}
    for name in states:
        check_parents(name, parents[name])
        shapes[name] = tuple(len(states[member]) for member in (*parents[name], name))
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    if sum(sizes.values()) > MAX_PROBABILITIES:
        largest = max(sizes, key=sizes.__getitem__)
        raise CausalOEDError(
            f"The tables hold {sum(sizes.values()):,} probabilities, and the limit is "
            f"{MAX_PROBABILITIES:,}. Give {largest!r} fewer parents or states."
        )
    return shapes


def check_node_count(n_nodes: int) -> None:
    if n_nodes > MAX_NETWORK_NODES:
        raise CausalOEDError(
            f"The network has {n_nodes:,} nodes, and the limit is {MAX_NETWORK_NODES:,}. "
            "Use a part of it."
        )


def check_parents(child: str, parents: Sequence[str]) -> None:
    if isinstance(parents, str) or len(set(parents)) < len(parents):
        raise CausalOEDError(
            f"The parents of {child!r} must be a list of different names, not {parents!r}."
        )
    if len(parents) > MAX_PARENTS:
        raise CausalOEDError(
            f"{child!r} has {len(parents)} parents, and the limit is {MAX_PARENTS}. Remove some."
        )


def faulty_row(rows: Floats) -> int | None:
    """The first row that is no distribution, even allowing for rounding."""
    with np.errstate(over="ignore", invalid="ignore"):
        close = np.abs(rows.sum(axis=1) - 1) <= ROUNDING_TOLERANCE
    if close.all() and rows.min() >= 0:
        return None
    return int(np.argmin(close & (rows >= 0).all(axis=1)))
