"""Interventional essential graphs (Hauser and Bühlmann, 2012)."""

from typing import Any

import numpy as np

from causal_oed_env.graphs.bits import has, nodes_in, only, size_of
from causal_oed_env.graphs.masks import children
from causal_oed_env.support.arrays import Ints, Masks, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts


@kernel
def count_undirected(graphs: Masks, target_sets: Masks) -> Ints:
    """Count the edges whose direction unlimited rows from some experiments would leave open.

    They are the undirected edges of the essential graph (Hauser and Bühlmann, 2012).

    Args:
        graphs: T DAGs, as parent masks (T, V).
        target_sets: for each experiment, the mask of the nodes that it sets.

    Returns:
        One count for each DAG.
    """
    counts, revealed = np.zeros(len(graphs), np.int64), revealed_parents(graphs, target_sets)
    for graph, node in np.ndindex(graphs.shape):
        counts[graph] += size_of(graphs[graph, node] & ~revealed[graph, node])
    return counts


@kernel
def revealed_parents(graphs: Masks, target_sets: Masks) -> Masks:
    """Find the edges whose direction unlimited rows from some experiments would show.

    Args:
        graphs: T DAGs, as parent masks (T, V).
        target_sets: for each experiment, the mask of the nodes that it sets.

    Returns:
        The parent masks (T, V) without the edges that `count_undirected` counts.
    """
    n_nodes, work = graphs.shape[1], 0
    apart = np.zeros(n_nodes, graphs.dtype)  # the nodes that some experiment treats otherwise
    for targets in target_sets:
        for node in range(n_nodes):
            apart[node] |= ~targets if has(targets, node) else targets
    revealed, adjacent = np.zeros(graphs.shape, graphs.dtype), children(graphs)
    for graph in range(len(graphs)):
        work = heed_interrupts(work + 20 * n_nodes)
        for node in range(n_nodes):
            adjacent[graph, node] |= graphs[graph, node]
        _direct(revealed[graph], graphs[graph], adjacent[graph], apart)
    return revealed


@leaf_kernel
def _direct(directed: Masks, parents: Masks, adjacent: Masks, apart: Masks) -> None:
    """Start from v-structures and edges that cross a set of targets, then apply Meek's rules."""
    for child, own in enumerate(parents):
        directed[child] = own & apart[child]
        for parent in nodes_in(own):
            if parent < len(parents) and own & ~adjacent[parent] != only(parent, own):
                directed[child] |= only(parent, own)
    grew = True
    while grew:
        grew = False
        for child, own in enumerate(parents):
            for parent in nodes_in(own & ~directed[child]):
                if parent < len(parents) and _is_forced(parent, child, adjacent, directed):
                    directed[child] |= only(parent, own)
                    grew = True


@leaf_kernel
def _is_forced(parent: int, child: int, adjacent: Masks, directed: Masks) -> bool:
    """Whether the reverse edge would make a new v-structure or a cycle (Meek's rules 1 to 3)."""
    if directed[parent] & ~adjacent[child] != 0:
        return True
    between: Any = directed[child] & adjacent[parent] & ~directed[parent]
    for other in nodes_in(between):
        if has(directed[other], parent) or between & ~adjacent[other] != only(other, between):
            return True
    return False
