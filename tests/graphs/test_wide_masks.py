"""Graphs of more than 64 nodes, against networkx and against the same graph in one-word masks."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causal_oed_env import CausalOEDError
from causal_oed_env.graphs import (
    Graphs,
    count_undirected,
    edge_frequencies,
    is_acyclic,
    members,
    revealed_parents,
    to_adjacency,
    to_mask,
    to_masks,
)
from causal_oed_env.graphs.equivalence import class_members, component_members
from causal_oed_env.graphs.generators import RandomGraphs
from causal_oed_env.graphs.node_sets import common, holds, set_sizes, union, without

SIZES = st.sampled_from([2, 63, 64, 65, 128, 129, 255, 256])


@given(SIZES, st.data())
def test_masks_behave_as_sets(n_nodes, data):
    one, other = (data.draw(st.sets(st.integers(0, n_nodes - 1))) for _ in range(2))
    masks = [np.array([to_mask(each, n_nodes)]) for each in (one, other)]
    for function, expected in ((union, one | other), (common, one & other), (without, one - other)):
        found = function(*masks)
        assert members(found[0], n_nodes) == members(found.tolist()[0], n_nodes)
        assert members(found[0], n_nodes) == tuple(sorted(expected))
        assert set_sizes(found)[0] == len(expected)
        assert holds(found, n_nodes - 1)[0] == (n_nodes - 1 in expected)


@given(SIZES, st.integers(0, 99))
def test_relatives_are_those_of_networkx(n_nodes, seed):
    adjacency = RandomGraphs(n_nodes, "erdos-renyi", 1.0).draw(np.random.default_rng(seed))
    graphs, reference = Graphs(to_masks(adjacency[None])), nx.DiGraph(adjacency)
    assert (to_adjacency(graphs.parents) == adjacency).all()
    assert (edge_frequencies(graphs.children) == adjacency.T).all()
    for node in (0, n_nodes // 2, n_nodes - 1):
        below = nx.descendants(reference, node)
        assert {*members(graphs.ancestors[0, node], n_nodes)} == nx.ancestors(reference, node)
        assert {*members(graphs.nondescendants[0, node], n_nodes)} == {*reference} - below - {node}
    assert is_acyclic(graphs.parents[0])
    assert is_acyclic(to_masks(adjacency | adjacency.T)) == (not adjacency.any())


@given(
    st.integers(0, 999), st.lists(st.sets(st.integers(0, 8), max_size=2), min_size=1, max_size=2)
)
def test_a_small_graph_scattered_among_256_nodes_keeps_its_class(seed, target_sets):
    rng = np.random.default_rng(seed)
    small, places = RandomGraphs(9, "scale-free", 1.3).draw(rng), rng.permutation(256)[:9]
    large = np.zeros((256, 256), bool)
    large[np.ix_(places, places)] = small
    found = []
    for adjacency, nodes in ((small, np.arange(9)), (large, places)):
        graph, targets = to_masks(adjacency[None]), [tuple(nodes[[*each]]) for each in target_sets]
        masks = np.array([to_mask(each, len(adjacency)) for each in targets])
        directed = to_adjacency(revealed_parents(graph, masks))[0][np.ix_(nodes, nodes)]
        parts, _, which = component_members(graph, targets)
        size = class_members(graph, targets).starts[-1]
        assert np.diff(parts.starts)[which].prod() == size
        found.append((directed.tolist(), count_undirected(graph, masks)[0], size))
    assert found[0] == found[1]


def test_a_node_that_does_not_fit_is_refused():
    with pytest.raises(CausalOEDError, match=r"to_mask\(nodes, n_nodes\)"):
        to_mask([64])
    with pytest.raises(CausalOEDError, match="limited to 256 nodes"):
        to_masks(np.zeros((257, 257), bool))
