"""A DAG as one 64-bit mask a node: bit p of `parents[c]` is the edge p → c."""

import numpy as np

from causal_oed_env.arrays import Bools, Ints, kernel

MAX_NODES = 64


def to_masks(adjacency: Bools) -> Ints:
    """Parent masks (..., V) of adjacency matrices (..., V, V), indexed [parent, child]."""
    bits = np.left_shift(1, np.arange(adjacency.shape[-1], dtype=np.int64))
    return bits @ adjacency


def to_adjacency(parents: Ints) -> Bools:
    """Adjacency matrices (..., V, V) of parent masks (..., V)."""
    n_nodes = parents.shape[-1]
    octets = np.ascontiguousarray(parents, dtype="<i8")[..., None].view(np.uint8)
    by_child = np.unpackbits(octets, axis=-1, count=n_nodes, bitorder="little")
    return np.ascontiguousarray(by_child.swapaxes(-1, -2)).view(np.bool_)


@kernel
def children(parents: Ints) -> Ints:
    """Each node's children in each of the graphs (T, V). O(T V²)."""
    n_graphs, n_nodes = parents.shape
    result = np.zeros_like(parents)
    for graph in range(n_graphs):
        for child in range(n_nodes):
            for node in range(n_nodes):
                result[graph, node] |= (parents[graph, child] >> node & 1) << child
    return result


@kernel
def closure(neighbours: Ints) -> Ints:
    """Ancestors from parents, or descendants from children, by Warshall's method. O(T V²)."""
    reach = neighbours.copy()
    n_graphs, n_nodes = reach.shape
    for graph in range(n_graphs):
        for via in range(n_nodes):
            beyond = reach[graph, via]
            for node in range(n_nodes):
                reach[graph, node] |= beyond & -(reach[graph, node] >> via & 1)
    return reach
