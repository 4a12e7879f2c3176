"""The most probable DAG, from which an essential graph is estimated."""

from collections.abc import Callable

import numpy as np

from causal_oed_env import Posterior
from causal_oed_env.graphs import Graphs, members, to_adjacency
from causal_oed_env.support import Floats, Ints, kernel

_N_SAMPLES = 1000
_JITTER = 1e-6  # in nats: more than rounding, so that ties go by lot and not by the nodes' order


def most_probable_graph(posterior: Posterior, rng: np.random.Generator) -> Ints:
    """Exact if the engine holds the table of all families, and else found from samples."""
    weights, n_nodes = posterior.weights, len(posterior.names)
    weigh = posterior.scores.of if weights is None else weights.log_weights
    if "family_probabilities" not in posterior.exact:
        return _best_from_samples(Graphs(posterior.sample_masks(_N_SAMPLES, rng)), weigh)
    if weights is None:
        table = posterior.scores.table().T
    else:
        table = np.array([weigh(node, np.arange(1 << n_nodes)) for node in range(n_nodes)])
    return _best_of_all(np.ascontiguousarray(table + _JITTER * rng.random(table.shape)))


def _best_from_samples(graphs: Graphs, weigh: Callable[[int, Ints], Floats]) -> Ints:
    """From the best sample, give nodes better parents from other samples, but make no cycle."""
    (families, in_graphs), n_nodes = graphs.families(), graphs.parents.shape[1]
    by_node = [families.parents[families.nodes == node] for node in range(n_nodes)]
    weights = np.concatenate([weigh(node, parents) for node, parents in enumerate(by_node)])
    chosen = in_graphs[weights[in_graphs].sum(axis=1).argmax()].copy()
    edges = [(k, each) for k, own in enumerate(families.parents) for each in members(own, n_nodes)]
    owners, parents = np.array(edges, int).reshape(-1, 2).T
    while True:
        eligible = to_adjacency(Graphs(families.parents[chosen][None]).nondescendants[0])
        is_barred = np.bincount(owners, ~eligible[parents, families.nodes[owners]], len(weights))
        gains = (weights - weights[chosen][families.nodes]) * (is_barred == 0)
        if not gains.max() > 0:
            return families.parents[chosen]
        chosen[families.nodes[gains.argmax()]] = gains.argmax()


@kernel
def _best_of_all(table: Floats) -> Ints:
    """By dynamic programming (Silander and Myllymäki, 2006), from [node, parents]. O(V² 2^V)."""
    n_nodes, n_sets = table.shape
    within = table.copy()  # the weight of the best parents within each set
    for best in within:
        for other in range(n_nodes):
            for start in range(0, n_sets, 2 << other):
                for without in range(np.uint32(start), np.uint32(start + (1 << other))):
                    with_it = np.uint32(without + (1 << other))
                    best[with_it] = max(best[with_it], best[without])
    totals, sinks = np.full(n_sets, -np.inf), np.zeros(n_sets, np.int8)
    totals[0] = 0.0
    for nodes in range(1, n_sets):
        for sink in range(n_nodes):
            rest = nodes ^ 1 << sink
            if rest < nodes and totals[rest] + within[sink, rest] >= totals[nodes]:
                totals[nodes], sinks[nodes] = totals[rest] + within[sink, rest], sink
    graph, nodes = np.zeros(n_nodes, np.int64), n_sets - 1
    while nodes:
        sink = sinks[nodes]
        parents = nodes = nodes ^ 1 << sink
        while table[sink, parents] < within[sink, nodes]:
            parents = parents - 1 & nodes
        graph[sink] = parents
    return graph
