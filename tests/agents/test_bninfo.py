from collections import defaultdict

import numpy as np
import pytest
from helpers import play, small_data, started
from oracles import Enumeration, all_dags, equivalence_class

from agents import make_agent
from agents.bninfo.tabu import tabu_search
from causal_oed_env import infer
from causal_oed_env.graphs.essential import count_undirected
from causal_oed_env.graphs.masks import to_adjacency, to_masks
from causal_oed_env.graphs.node_sets import to_mask


def undirected(graphs, cuts):
    return count_undirected(to_masks(graphs), np.array([to_mask(cut) for cut in cuts]))


@pytest.mark.parametrize(("edges", "gain"), [("CA CB CD DE", 4), ("DC CA CB DE", 3)])
def test_the_published_gains(edges, gain):
    graph = np.zeros((1, 5, 5), bool)
    for parent, child in edges.split():
        graph[0, "ABCDE".index(parent), "ABCDE".index(child)] = True
    assert undirected(graph, [()]) - undirected(graph, [(2,)]) == gain


@pytest.mark.parametrize(
    ("n_nodes", "cuts"), [(4, []), (4, [(0,), (3,)]), (4, [(1, 2)]), (5, [(1,)])]
)
def test_undirected_edges_are_those_on_which_a_class_disagrees(n_nodes, cuts):
    graphs, classes = all_dags(n_nodes), defaultdict(list)
    for index, graph in enumerate(graphs):
        classes[tuple(equivalence_class(graph, cut) for cut in [(), *cuts])].append(index)
    counts = undirected(graphs, [(), *cuts])
    for members in classes.values():
        union = graphs[members].any(axis=0)
        assert (counts[members] == (union & union.T).sum() // 2).all()


def test_the_search_mostly_finds_the_best_graph():
    found = 0
    for seed in range(30):
        data = small_data(seed, n_rows=200)
        table, expected = infer(data).scores.table(), Enumeration(data)
        graph = to_adjacency(tabu_search(table, np.zeros(4, np.int64), np.random.default_rng(seed)))
        probability = expected.probabilities[(expected.graphs == graph).all(axis=(1, 2))].item()
        found += probability > 0.999 * expected.probabilities.max()
    assert found >= 24


def test_the_batch_is_planned_once_from_the_observational_rows():
    env, agent = started("Chain", n_exp=9), make_agent("bninfo", seed=0, n_bootstrap=40)
    planned = np.argsort(-agent.scores(env.belief)).tolist()
    other_rows = started("Chain", n_exp=9, n_intv=5)
    play(env, agent), play(other_rows, make_agent("bninfo", seed=0, n_bootstrap=40))
    assert list(env.belief.history) == list(other_rows.belief.history) == planned


def test_a_higher_threshold_makes_a_longer_batch():
    lengths = []
    for threshold in (0.3, 0.9, 1.0):
        env = started("Chain", n_exp=9)
        agent = make_agent("bninfo", seed=0, n_bootstrap=40, stop_probability=threshold)
        while not agent.finished(env.belief):
            env.step(agent.act(env.belief))
        lengths.append(len(env.belief.history))
    assert lengths[0] < lengths[1] < lengths[2] == 8
