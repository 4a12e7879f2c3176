"""The ways in which an experiment could direct the edges of an essential graph."""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs import (
    Targets,
    count_undirected,
    revealed_parents,
    to_adjacency,
    to_mask,
    to_masks,
)
from causal_oed_env.support import Bools, Masks, kernel, warn

_MOST_OUTCOMES = 2**14


def target_masks(target_sets: Sequence[Targets], graph: Masks) -> Masks:
    return np.array([to_mask(each, len(graph)) for each in target_sets], graph.dtype)


def most_left_undirected(graph: Masks, done: Sequence[Targets], targets: Targets) -> int:
    """The undirected edges after one more experiment, in the worst DAG of the graph's class.

    `done` holds the earlier targets. It is enough to try one DAG for each way of directing the
    edges at the new ones, as those decide what the experiment shows.
    """
    graphs, split_by, is_whole = graph[None], [*done], True
    for node in targets:
        directed = to_adjacency(revealed_parents(graphs, target_masks(split_by, graph)))
        undirected = to_adjacency(graphs) & ~directed
        graphs = to_masks(_orientations(directed, undirected | undirected.swapaxes(1, 2), node))
        is_whole &= len(graphs) <= _MOST_OUTCOMES
        split_by.append((node,))
    if not is_whole:
        warn(
            f"An experiment has more than {_MOST_OUTCOMES:,} outcomes, and opt-single takes the "
            "worst of just that many. Gather more rows first, or use Prior(max_parents=...)."
        )
    return int(count_undirected(graphs, target_masks([*done, targets], graph)).max())


@kernel
def _orientations(directed: Bools, neighbours: Bools, node: int) -> Bools:
    """For each essential graph, a DAG of its class for each set of parents that the node can have.

    The undirected neighbours that become its parents can be any clique (Hauser and Bühlmann, 2014).
    """
    n_nodes = directed.shape[1]
    graphs: list[Bools] = []
    for index, adjacent in enumerate(neighbours):
        cliques = [np.zeros(n_nodes, np.bool_)]
        for other in np.flatnonzero(adjacent[node]):
            for place in range(len(cliques)):
                has_room = len(graphs) + len(cliques) <= _MOST_OUTCOMES
                if has_room and not (cliques[place] & ~adjacent[other]).any():
                    cliques.append(cliques[place] | (np.arange(n_nodes) == other))
        for clique in cliques:
            graphs.append(directed[index] | _directed_from(adjacent, clique, node))
    stacked = np.empty((len(graphs), n_nodes, n_nodes), np.bool_)
    for index, graph in enumerate(graphs):
        stacked[index] = graph
    return stacked


@kernel
def _directed_from(adjacent: Bools, clique: Bools, node: int) -> Bools:
    """Direct a chordal graph with no v-structure: the clique first, then the node, then the rest.

    This is maximum cardinality search, in which the next node has the most neighbours placed.
    """
    n_nodes = len(adjacent)
    edges, is_placed = np.zeros((n_nodes, n_nodes), np.bool_), np.zeros(n_nodes, np.bool_)
    urgency = clique * 4 * n_nodes
    urgency[node] = 2 * n_nodes
    for _ in range(n_nodes):
        chosen = int(urgency.argmax())
        urgency[chosen] = -2 * n_nodes
        for other in range(n_nodes):
            edges[other, chosen] = adjacent[chosen, other] and is_placed[other]
            urgency[other] += adjacent[chosen, other]
        is_placed[chosen] = True
    return edges
