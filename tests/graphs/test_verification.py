"""The verification number, against the sets of experiments that direct every edge."""

from itertools import combinations

import numpy as np
import pytest

from causal_oed_env import CausalOEDError
from causal_oed_env.graphs import count_undirected, to_masks, verification_number
from causal_oed_env.graphs.generators import RandomGraphs


def fewest_by_search(adjacency):
    graph, nodes = to_masks(adjacency[None]), range(len(adjacency))
    return next(
        size
        for size in nodes
        for chosen in combinations(nodes, size)
        if count_undirected(graph, np.array([0, *(1 << node for node in chosen)]))[0] == 0
    )


@pytest.mark.parametrize("density", [0.5, 1.5, 2.5, 3])
def test_it_is_the_fewest_experiments_that_leave_no_edge_undirected(density):
    rng = np.random.default_rng(0)
    for _ in range(40):
        adjacency = RandomGraphs(7, "erdos-renyi", density).draw(rng)
        assert verification_number(adjacency) == fewest_by_search(adjacency)


def test_a_chain_needs_one_a_collider_none_and_a_clique_half_of_its_nodes():
    collider = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    graphs = np.eye(9, k=1), collider, np.triu(np.ones((9, 9)), 1)
    assert [*map(verification_number, graphs)] == [1, 0, 4]


@pytest.mark.parametrize("graph", [[[0, 1], [1, 0]], [[1]], [[0, 1]], "ab"])
def test_what_is_no_dag_is_refused(graph):
    with pytest.raises(CausalOEDError):
        verification_number(graph)
