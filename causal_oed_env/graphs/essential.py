"""Interventional essential graphs (Hauser and Bühlmann, 2012)."""

import numpy as np

from causal_oed_env.support.arrays import Ints, kernel


@kernel
def count_undirected(graphs: Ints, target_sets: Ints) -> Ints:
    """Count the edges whose direction unlimited rows from some experiments would leave open.

    They are the undirected edges of the essential graph (Hauser and Bühlmann, 2012).

    Args:
        graphs: T DAGs, as parent masks (T, V).
        target_sets: for each experiment, the mask of the nodes that it sets.

    Returns:
        One count for each DAG.
    """
    counts = np.zeros(len(graphs), np.int64)
    for graph, undirected in enumerate(graphs & ~revealed_parents(graphs, target_sets)):
        for parent in range(len(undirected)):
            counts[graph] += (undirected >> parent & 1).sum()
    return counts


@kernel
def revealed_parents(graphs: Ints, target_sets: Ints) -> Ints:
    """Find the edges whose direction unlimited rows from some experiments would show.

    Args:
        graphs: T DAGs, as parent masks (T, V).
        target_sets: for each experiment, the mask of the nodes that it sets.

    Returns:
        The parent masks (T, V) without the edges that `count_undirected` counts.
    """
    revealed = np.empty_like(graphs)
    for graph, parents in enumerate(graphs):
        revealed[graph] = _directed_parents(parents, target_sets)
    return revealed


@kernel
def _directed_parents(parents: Ints, target_sets: Ints) -> Ints:
    """Start from v-structures and edges that cross a set of targets, then apply Meek's rules."""
    n_nodes = len(parents)
    adjacent, directed = parents.copy(), np.zeros_like(parents)
    for child in range(n_nodes):
        for parent in range(n_nodes):
            adjacent[parent] |= (parents[child] >> parent & 1) << child
    for child in range(n_nodes):
        for parent in range(n_nodes):
            if parents[child] >> parent & 1:
                is_revealed = parents[child] & ~adjacent[parent] != 1 << parent
                for targets in target_sets:
                    is_revealed |= targets >> parent & 1 != targets >> child & 1
                directed[child] |= is_revealed << parent
    grew = True
    while grew:
        grew = False
        for child in range(n_nodes):
            for parent in range(n_nodes):
                is_undirected = (parents[child] & ~directed[child]) >> parent & 1
                if is_undirected and _is_forced(parent, child, adjacent, directed):
                    directed[child] |= 1 << parent
                    grew = True
    return directed


@kernel
def _is_forced(parent: int, child: int, adjacent: Ints, directed: Ints) -> bool:
    """Whether the reverse edge would make a new v-structure or a cycle (Meek's rules 1 to 3)."""
    if directed[parent] & ~adjacent[child]:
        return True
    between = directed[child] & adjacent[parent] & ~directed[parent]
    for other in range(len(adjacent)):
        if between >> other & 1 and (
            directed[other] >> parent & 1 or between & ~adjacent[other] != 1 << other
        ):
            return True
    return False
