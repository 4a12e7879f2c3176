"""`opt-single`, against cases worked by hand and against listing whole classes."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from helpers import play, random_knowledge, small_data, started
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import Enumeration, equivalence_class, is_acyclic

from agents import make_agent
from agents.field.best_graph import most_probable_graph
from agents.field.outcomes import most_left_undirected
from causal_oed_env import CausalOEDEnv, CausalOEDWarning, GaussianNetwork, infer
from causal_oed_env.graphs import to_adjacency, to_masks

NODE_SETS = st.sets(st.integers(0, 4), max_size=3).map(lambda nodes: tuple(sorted(nodes)))


def alike(graph, graphs, target_sets):
    """Those that no experiment tells from the graph (Hauser and Bühlmann, 2012)."""

    def classes(each):
        return [equivalence_class(each, targets) for targets in [(), *target_sets]]

    wanted = classes(graph)
    return np.array([each for each in graphs if classes(each) == wanted])


@cache
def turns(n_edges):
    return np.arange(2**n_edges)[:, None] >> np.arange(n_edges) & 1 == 1


def orientations(graph):
    tails, heads = np.nonzero(graph)
    graphs = np.zeros((2 ** len(tails), *graph.shape), bool)
    graphs[:, tails, heads], graphs[:, heads, tails] = turns(len(tails)), ~turns(len(tails))
    return graphs[is_acyclic(graphs)]


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.lists(NODE_SETS, max_size=1), NODE_SETS)
def test_the_worst_case_is_that_of_the_whole_class(seed, done, targets):
    rng = np.random.default_rng(seed)
    order = rng.permutation(5)
    graph = np.triu(rng.random((5, 5)) < 0.75, 1)[order][:, order]
    members, left = alike(graph, orientations(graph), done), {}
    for member in members:
        left.setdefault(equivalence_class(member, targets), []).append(member)
    expected = max((np.any(each, 0) & np.any(each, 0).T).sum() // 2 for each in left.values())
    assert most_left_undirected(to_masks(graph), done, targets) == expected


def line(n_nodes, **design):
    world, sparse = GaussianNetwork(np.eye(n_nodes, k=1)), {"edge_probabilities": 1e-6}
    env = CausalOEDEnv(world, n_obs=5000, set_to=2, prior=sparse, **design)
    env.reset(seed=0)
    return env


def test_a_line_of_five_is_cut_in_the_middle():
    """At worst the root lies on the longer side, and only the target's edge there is directed."""
    belief = line(5, costs=[1, 1, 3, 1, 1]).belief
    assert make_agent("opt-single", 0).scores(belief).tolist() == [1, 2, 3, 2, 1]
    assert make_agent("opt-single", 0, per_cost=True).scores(belief).tolist() == [1, 2, 1, 2, 1]


def test_what_was_run_counts_until_a_new_round_starts():
    env, agent = line(5, repeats=True, n_exp=9), make_agent("opt-single", 0)
    env.step(2)  # leaves X0 - X1
    assert agent.scores(env.belief).tolist() == [1, 1, 0, 0, 0]
    env.step(0)
    assert agent.scores(env.belief).tolist() == [1, 2, 3, 2, 1]


def test_sampled_graphs_decide_where_the_best_one_has_nothing_to_direct():
    """The empty graph is the likeliest. The only others have one edge, between X0 and X1."""
    prior = {"forbidden": [(0, 2), (2, 0), (1, 2), (2, 1)], "edge_probabilities": 1 / 3}
    belief = started("Random", n_nodes=3, n_obs=0, prior=prior).belief
    scores = np.mean([make_agent("opt-single", seed).scores(belief) for seed in range(40)], axis=0)
    assert scores == pytest.approx([0.5, 0.5, 0], abs=0.05)


def test_a_round_ends_when_no_candidate_can_help():
    env = line(5, repeats=True, n_exp=9, actions=["X2", "X3"])
    env.step(0)
    assert make_agent("opt-single", 0).scores(env.belief).tolist() == [3, 2]


def test_a_batch_turns_to_the_other_part_of_the_graph():
    two_pairs = GaussianNetwork(np.kron(np.eye(2), np.eye(2, k=1)))
    env = CausalOEDEnv(two_pairs, n_obs=5000, n_exp=3, batch_size=2)
    for seed in range(5):
        env.reset(seed=seed)
        play(env, make_agent("opt-single", seed))
        assert sorted(action // 2 for action in env.belief.history) == [0, 1]


@pytest.mark.parametrize("method", ["exact", "order-dp", "mcmc"])
@pytest.mark.parametrize("seed", range(4))
def test_the_graph_is_the_most_probable_one(method, seed):
    data, (prior, log_prior) = small_data(seed), random_knowledge(seed)
    truth = Enumeration(data, log_prior, ess=3)
    found = most_probable_graph(infer(data, method, prior=prior), np.random.default_rng(0))
    is_found = (truth.graphs == to_adjacency(found)).all(axis=(1, 2))
    assert truth.probabilities[is_found] == pytest.approx([truth.probabilities.max()])


def test_samples_lead_to_a_better_graph_than_any_of_them():
    data = started("Random", n_nodes=12, n_obs=100).belief.dataset
    posterior = infer(data, "mcmc", seed=0)
    found = most_probable_graph(posterior, np.random.default_rng(0))
    graphs = np.vstack([found, posterior.sample_masks(1000, np.random.default_rng(0))])
    weights = sum(posterior.scores.of(node, masks.copy()) for node, masks in enumerate(graphs.T))
    assert is_acyclic(to_adjacency(found))
    assert weights[0] > weights[1:].max()


def test_equivalent_graphs_are_taken_by_lot():
    posterior, rng = line(2).belief.posterior, np.random.default_rng(0)
    counts = Counter(tuple(most_probable_graph(posterior, rng)) for _ in range(200))
    assert 70 < counts[0, 1] == 200 - counts[2, 0] < 130


def test_a_clique_is_exact_until_it_has_too_many_outcomes():
    def clique(n_nodes):
        return (1 << np.arange(n_nodes)) - 1

    assert most_left_undirected(clique(12), [], (5,)) == 11 * 10 // 2
    with pytest.warns(CausalOEDWarning, match="outcomes"):
        assert most_left_undirected(clique(20), [], (5,)) == 19 * 18 // 2
