"""A DAG as one 64-bit mask a node: bit p of `parents[c]` is the edge p → c."""

from collections.abc import Iterable

import numpy as np

from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts

MAX_NODES = 64


def to_mask(nodes: Iterable[int]) -> np.int64:
    """Pack a set of nodes into one integer.

    Args:
        nodes: indices below 64.

    Returns:
        The mask, whose bit p is 1 if node p is in the set.
    """
    return np.uint64(sum(1 << node for node in set(nodes))).view(np.int64)


def members(mask: int, n_nodes: int) -> tuple[int, ...]:
    """The nodes of a mask, in ascending order."""
    return tuple(node for node in range(n_nodes) if mask >> node & 1)


def to_masks(adjacency: Bools) -> Ints:
    """Turn adjacency matrices into masks.

    Args:
        adjacency: (..., V, V), indexed [parent, child].

    Returns:
        The mask of each node's parents, in shape (..., V).
    """
    bits = np.left_shift(1, np.arange(adjacency.shape[-1], dtype=np.int64))
    return bits @ adjacency


def to_adjacency(parents: Ints) -> Bools:
    """Turn masks into adjacency matrices.

    Args:
        parents: (..., V), the mask of each node's parents.

    Returns:
        Matrices (..., V, V), indexed [parent, child].
    """
    n_nodes = parents.shape[-1]
    octets = np.ascontiguousarray(parents, dtype="<i8")[..., None].view(np.uint8)
    by_child = np.unpackbits(octets, axis=-1, count=n_nodes, bitorder="little")
    return np.ascontiguousarray(by_child.swapaxes(-1, -2)).view(np.bool_)


def set_sizes(masks: Ints) -> Ints:
    """The number of nodes in each mask, that of the sign bit too."""
    return np.bitwise_count(masks.view(np.uint64)).astype(np.int64)


@kernel
def children(parents: Ints) -> Ints:
    """Each node's children in each of the graphs (T, V). O(T V²)."""
    n_graphs, n_nodes = parents.shape
    result, work = np.zeros_like(parents), 0
    for graph in range(n_graphs):
        work = heed_interrupts(work + n_nodes**2)
        for child in range(n_nodes):
            for node in range(n_nodes):
                result[graph, node] |= (parents[graph, child] >> node & 1) << child
    return result


@kernel
def closure(neighbours: Ints) -> Ints:
    """Ancestors from parents, or descendants from children, by Warshall's method. O(T V²)."""
    reach, work = neighbours.copy(), 0
    n_graphs, n_nodes = reach.shape
    for graph in range(n_graphs):
        work = heed_interrupts(work + n_nodes**2)
        for via in range(n_nodes):
            beyond = reach[graph, via]
            for node in range(n_nodes):
                reach[graph, node] |= beyond & -(reach[graph, node] >> via & 1)
    return reach


@kernel
def is_acyclic(parents: Ints) -> bool:
    """Check that a graph has no cycle. O(V²).

    Args:
        parents: (V,), the mask of each node's parents.

    Returns:
        Whether all nodes can be placed after their parents.
    """
    placed, grown = -1, 0
    while grown != placed:
        placed = grown
        for node in range(len(parents)):
            grown |= (parents[node] & ~grown == 0) << node
    return placed == ~(-2 << len(parents) - 1)


@kernel
def topological_order(parents: Ints) -> Ints:
    """The nodes of one DAG, each after its parents. O(V²)."""
    order, placed, n_placed = np.empty(len(parents), np.int64), 0, 0
    for _ in range(len(parents)):
        for node in range(len(parents)):
            if not placed >> node & 1 and parents[node] & ~placed == 0:
                order[n_placed], placed, n_placed = node, placed | 1 << node, n_placed + 1
    return order


@kernel
def edge_frequencies(parents: Ints) -> Floats:
    """The share of the graphs (T, V) that hold each edge, [parent, child]. O(T V²)."""
    n_graphs, n_nodes = parents.shape
    counts, work = np.zeros((n_nodes, n_nodes), np.int64), 0
    for graph in range(n_graphs):
        work = heed_interrupts(work + n_nodes**2)
        for parent in range(n_nodes):
            for child in range(n_nodes):
                counts[parent, child] += parents[graph, child] >> parent & 1
    return counts / n_graphs


@kernel
def without_node(rank: int, node: int) -> np.uint64:
    """The mask of that rank among those that lack the node. Unsigned, it indexes more quickly."""
    return np.uint64(rank + (rank >> node << node))
