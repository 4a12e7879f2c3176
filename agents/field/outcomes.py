"""The ways in which an experiment could direct the edges of an essential graph."""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs import Graphs, Targets, count_undirected, revealed_parents, to_mask
from causal_oed_env.support import Ints, kernel, warn

_MOST_OUTCOMES = 2**14


def most_left_undirected(graph: Ints, done: Sequence[int], targets: Targets) -> int:
    """The undirected edges after one more experiment, in the worst DAG of the graph's class.

    `done` holds the masks of the earlier targets. It is enough to try one DAG for each way of
    directing the edges at the new ones, as those decide what the experiment shows.
    """
    graphs, split_by, is_whole = graph[None], [*done], True
    for node in targets:
        undirected = graphs & ~revealed_parents(graphs, np.array(split_by, np.int64))
        neighbours = undirected | Graphs(undirected).children
        graphs = _orientations(graphs & ~undirected, neighbours, node)
        is_whole &= len(graphs) <= _MOST_OUTCOMES
        split_by.append(int(to_mask([node])))
    if not is_whole:
        warn(
            f"An experiment has more than {_MOST_OUTCOMES:,} outcomes, and opt-single takes the "
            "worst of just that many. Gather more rows first, or use Prior(max_parents=...)."
        )
    return int(count_undirected(graphs, np.array([*done, to_mask(targets)], np.int64)).max())


@kernel
def _orientations(directed: Ints, neighbours: Ints, node: int) -> Ints:
    """For each essential graph, a DAG of its class for each set of parents that the node can have.

    The undirected neighbours that become its parents can be any clique (Hauser and Bühlmann, 2014).
    """
    graphs: list[Ints] = []
    for index, adjacent in enumerate(neighbours):
        cliques = [0]
        for other in range(len(adjacent)):
            for place in range(len(cliques) if adjacent[node] >> other & 1 else 0):
                has_room = len(graphs) + len(cliques) <= _MOST_OUTCOMES
                if has_room and cliques[place] & ~adjacent[other] == 0:
                    cliques.append(cliques[place] | 1 << other)
        for clique in cliques:
            graphs.append(directed[index] | _directed_from(adjacent, clique, node))
    stacked = np.empty((len(graphs), directed.shape[1]), np.int64)
    for index, graph in enumerate(graphs):
        stacked[index] = graph
    return stacked


@kernel
def _directed_from(adjacent: Ints, clique: int, node: int) -> Ints:
    """Direct a chordal graph with no v-structure: the clique first, then the node, then the rest.

    This is maximum cardinality search, in which the next node has the most neighbours placed.
    """
    n_nodes, placed = len(adjacent), 0
    parents, urgency = np.zeros(n_nodes, np.int64), (clique >> np.arange(n_nodes) & 1) * 4 * n_nodes
    urgency[node] = 2 * n_nodes
    for _ in range(n_nodes):
        chosen = int(urgency.argmax())
        parents[chosen], placed = adjacent[chosen] & placed, placed | 1 << chosen
        urgency[chosen] = -2 * n_nodes
        for other in range(n_nodes):
            urgency[other] += adjacent[chosen] >> other & 1
    return parents
