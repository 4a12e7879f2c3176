"""Drawing orders of the nodes, and counting those that fit a DAG (its linear extensions)."""

import numpy as np

from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


@kernel
def draw_orders(comes_next: Floats, noise: Floats) -> Ints:
    """[node, sample]: the nodes before it, in orders drawn one node at a time. O(T V²)."""
    n_samples, n_nodes = noise.shape
    predecessors = np.zeros((n_nodes, n_samples), np.int64)
    work = 0
    for sample in range(n_samples):
        placed, work = 0, heed_interrupts(work + n_nodes**2)
        for position in range(n_nodes):
            left, chosen = noise[sample, position] * comes_next[placed].sum(), 0
            for node in range(n_nodes):
                if comes_next[placed, node] > 0 and left >= 0:
                    left, chosen = left - comes_next[placed, node], node
            predecessors[chosen, sample] = placed
            placed |= 1 << chosen
    return predecessors


@kernel
def count_orders(graphs: Ints) -> Floats:
    """The number of orders that fit each graph, by counting the ways to each beginning."""
    n_graphs, n_nodes = graphs.shape
    counts, ways = np.empty(n_graphs), np.zeros(1 << n_nodes)
    beginnings, work = np.zeros(1 << n_nodes, np.int64), 0
    for graph in range(n_graphs):
        ways[0], visited, found = 1.0, 0, 1
        while visited < found:
            placed = beginnings[visited]
            for node in range(n_nodes):
                if not placed >> node & 1 and graphs[graph, node] & ~placed == 0:
                    if ways[placed | 1 << node] == 0:
                        beginnings[found] = placed | 1 << node
                        found += 1
                    ways[placed | 1 << node] += ways[placed]
            counts[graph], ways[placed] = ways[placed], 0.0
            visited += 1
        work = heed_interrupts(work + found * n_nodes)
    return counts
