"""A DAG as one mask a node: bit p of `parents[c]` is the edge p → c."""

import numpy as np

from causal_oed_env.graphs.bits import WORD, nodes_in, none_like, only
from causal_oed_env.graphs.node_sets import from_flags, to_flags
from causal_oed_env.support.arrays import Bools, Floats, Ints, Masks, kernel
from causal_oed_env.support.interrupts import heed_interrupts


def to_masks(adjacency: Bools) -> Masks:
    """Turn adjacency matrices into masks.

    Args:
        adjacency: (..., V, V), indexed [parent, child].

    Returns:
        The mask of each node's parents, in shape (..., V).

    Raises:
        CausalOEDError: if there are more than 256 nodes.
    """
    if adjacency.shape[-1] > WORD:
        return from_flags(adjacency.swapaxes(-1, -2))
    return np.left_shift(1, np.arange(adjacency.shape[-1], dtype=np.int64)) @ adjacency


def to_adjacency(parents: Masks) -> Bools:
    """Turn masks into adjacency matrices.

    Args:
        parents: (..., V), the mask of each node's parents.

    Returns:
        Matrices (..., V, V), indexed [parent, child].
    """
    return np.ascontiguousarray(to_flags(parents, parents.shape[-1]).swapaxes(-1, -2))


@kernel
def children(parents: Masks) -> Masks:
    """Each node's children in each of the graphs (T, V). O(T × edges)."""
    n_graphs, n_nodes = parents.shape
    result, work = np.zeros(parents.shape, parents.dtype), 0
    for graph in range(n_graphs):
        work = heed_interrupts(work + 4 * n_nodes)
        for child in range(n_nodes):
            for node in nodes_in(parents[graph, child]):
                if node < n_nodes:
                    result[graph, node] |= only(child, parents[graph, child])
    return result


@kernel
def closure(neighbours: Masks) -> Masks:
    """Ancestors from parents, or descendants from children. O(T V²) at worst.

    A node's search does not go on through an earlier node, whose reach is complete.
    """
    reach, work = neighbours.copy(), 0
    n_graphs, n_nodes = reach.shape
    for graph in range(n_graphs):
        work = heed_interrupts(work + n_nodes**2)
        for node in range(n_nodes):
            found = reach[graph, node]
            searched = none_like(found)
            while found != searched:
                fresh, searched = found & ~searched, found
                for via in nodes_in(fresh):
                    if via < n_nodes:
                        found |= reach[graph, via]
                    if via < node:
                        searched |= reach[graph, via]
            reach[graph, node] = found
    return reach


@kernel
def is_acyclic(parents: Masks) -> bool:
    """Check that a graph has no cycle. O(V²).

    Args:
        parents: (V,), the mask of each node's parents.

    Returns:
        Whether all nodes can be placed after their parents.
    """
    return len(topological_order(parents)) == len(parents)


@kernel
def topological_order(parents: Masks) -> Ints:
    """The nodes of one graph, each after its parents, but for those below a cycle. O(V²)."""
    order, n_placed, n_before = np.empty(len(parents), np.int64), 0, -1
    placed = none_like(parents[0])
    while n_before < n_placed < len(parents):
        n_before = n_placed
        for node in range(len(parents)):
            own = only(node, placed)
            if (parents[node] & ~placed | own & placed) == 0:
                order[n_placed], placed, n_placed = node, placed | own, n_placed + 1
    return order[:n_placed]


@kernel
def edge_frequencies(parents: Masks) -> Floats:
    """Count how often each edge occurs among many graphs.

    Args:
        parents: T DAGs, as parent masks (T, V).

    Returns:
        The share of them that hold each edge, [parent, child].
    """
    n_graphs, n_nodes = parents.shape
    counts, work = np.zeros((n_nodes, n_nodes), np.int64), 0
    for graph in range(n_graphs):
        work = heed_interrupts(work + 4 * n_nodes)
        for child in range(n_nodes):
            for parent in nodes_in(parents[graph, child]):
                if parent < n_nodes:
                    counts[parent, child] += 1
    return counts / n_graphs


@kernel
def without_node(rank: int, node: int) -> np.uint64:
    """The mask of that rank among those that lack the node. Unsigned, it indexes more quickly."""
    return np.uint64(rank + (rank >> node << node))
