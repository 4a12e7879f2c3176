import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import all_dags, equivalence_class, reachability

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import class_labels
from causal_oed_env.graphs.generators import GENERATORS, RandomGraphs
from causal_oed_env.graphs.masks import to_adjacency, to_masks


@given(st.sampled_from([*GENERATORS]), st.integers(2, 64), st.integers(0, 999))
def test_masks_hold_children_and_descendants(kind, n_nodes, seed):
    graph = RandomGraphs(n_nodes, kind, 1.5).draw(np.random.default_rng(seed))
    assert nx.is_directed_acyclic_graph(nx.DiGraph(graph))
    graphs = Graphs(to_masks(graph[None]))
    assert (to_adjacency(graphs.parents)[0] == graph).all()
    assert (to_adjacency(graphs.children)[0] == graph.T).all()
    assert (to_adjacency(graphs.descendants)[0] == reachability(graph).T).all()


def test_five_nodes_have_8782_classes():
    assert len(set(class_labels(to_masks(all_dags(5)), np.zeros(5, bool)))) == 8782


@pytest.mark.parametrize("cut", [[], [2], [0, 3]])
def test_labels_are_skeletons_and_v_structures(cut):
    labels = class_labels(to_masks(all_dags(4)), np.isin(range(4), cut)).tolist()
    classes = [equivalence_class(graph, cut) for graph in all_dags(4)]
    assert len(set(labels)) == len(set(classes)) == len(set(zip(labels, classes, strict=True)))


@pytest.mark.parametrize("kind", GENERATORS)
def test_an_index_says_nothing_of_the_order(kind):
    rng = np.random.default_rng(0)
    mean = np.mean([RandomGraphs(5, kind, 1.0).draw(rng) for _ in range(3000)], axis=0)
    off_diagonal = mean[~np.eye(5, dtype=bool)]
    assert np.abs(off_diagonal - off_diagonal.mean()).max() < 0.03


def test_each_kind_has_its_shape():
    rng = np.random.default_rng(0)
    draws = {
        kind: [RandomGraphs(40, kind, 2.0).draw(rng) for _ in range(50)] for kind in GENERATORS
    }
    assert all(nx.dag_longest_path_length(nx.DiGraph(each)) == 39 for each in draws["chain"])
    assert all(nx.is_arborescence(nx.DiGraph(each)) for each in draws["tree"])
    assert np.sum(draws["erdos-renyi"]) / 50 == pytest.approx(80, abs=4)
    hubs = {kind: np.mean([(g | g.T).sum(axis=0).max() for g in draws[kind]]) for kind in draws}
    assert hubs["scale-free"] > 1.4 * hubs["erdos-renyi"]
