"""Scores of experiments, alone, together and for a query, against enumeration."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import play, small_data, started
from oracles import Enumeration, equivalence_class, reachability

from agents import PartitionAgent, make_agent
from causal_oed_env import CausalOEDError, CausalOEDWarning, Query, infer

DATA = small_data(7, n_rows=12, n_set=1)
CUTS = [(), (0,), (1,), (2,), (3,), (0, 2), (1, 3), (0, 1, 2)]


def cut_off(graph, cut):
    return graph & ~np.isin(range(4), cut)


REVEALED = {
    "mec": equivalence_class,
    "cs": lambda graph, cut: cut_off(graph, cut)[list(cut)].tobytes(),
    "ds": lambda graph, cut: reachability(cut_off(graph, cut))[list(cut)].tobytes(),
    "ps": lambda graph, cut: graph[:, list(cut)].tobytes(),
}
QUERIES = [
    (Query.edge(2, 1), lambda graph: graph[2, 1]),
    ("ancestor(X3, X1)", lambda graph: reachability(graph)[3, 1]),
    (Query.mediator(3, "X2", 1), lambda graph: reachability(graph)[[3, 2], [2, 1]].all()),
    (Query.parents("X2"), lambda graph: graph[:, 2].tobytes()),
    (np.sum, np.sum),
]


@cache
def truth():
    return Enumeration(DATA)


def belief_with(*pending):
    env = started("Random", n_nodes=4, actions=CUTS, batch_size=4)
    for action in pending:
        env.step(action)
    return replace(env.belief, posterior=infer(DATA))


def joint_entropy(scheme, cuts, also=lambda graph: 0):
    return truth().entropy_of(lambda g: (also(g), *(REVEALED[scheme](g, cut) for cut in cuts)))


@pytest.mark.parametrize("scheme", REVEALED)
@pytest.mark.parametrize("pending", [(), (2,), (5, 4)])
def test_a_score_is_what_an_experiment_adds_to_the_joint_entropy(scheme, pending):
    chosen = [CUTS[action] for action in pending]
    expected = [
        joint_entropy(scheme, [*chosen, cut]) - joint_entropy(scheme, chosen) for cut in CUTS
    ]
    found = make_agent(scheme, seed=0, n_samples=40_000).estimate(belief_with(*pending))
    assert (np.abs(found.values - expected) < 4 * found.errors + 0.006).all()


def test_pwc_sums_the_joint_entropy_of_the_edges_into_each_node():
    found = make_agent("pwc", seed=0, n_samples=40_000).scores(belief_with())
    for cut, score in zip(CUTS, found, strict=True):
        others = set(range(4)).difference(cut)
        parts = [truth().entropy_of(lambda g, v=v, c=cut: g[list(c), v].tobytes()) for v in others]
        assert score == pytest.approx(sum(parts), abs=0.03)


def test_mec_scores_pass_the_ceiling_of_counting_and_their_errors_are_honest():
    belief = started().belief
    precise = make_agent("mec", seed=0, n_samples=50_000).scores(belief)
    rough = [make_agent("mec", seed, n_samples=100).estimate(belief) for seed in range(40)]
    assert precise.min() > np.log(100) + 3
    misses = np.array([(values - precise) / errors for values, errors in rough])
    assert abs(misses.mean()) < 0.3
    assert 0.6 < misses.std() < 1.2  # so few samples get a margin for classes unseen


def test_a_count_near_its_ceiling_warns():
    with pytest.warns(CausalOEDWarning, match="ceiling"):
        PartitionAgent(lambda graph, node: graph, n_samples=50, seed=0).scores(started().belief)


@pytest.mark.parametrize(("query", "answer"), QUERIES)
def test_the_entropy_of_a_query(query, answer):
    value, error = Query.of(query).entropy(infer(DATA))
    assert value == pytest.approx(truth().entropy_of(answer), abs=4 * error + 1e-9)
    assert value > 0.1


@pytest.mark.parametrize("scheme", ["mec", "cs"])
@pytest.mark.parametrize(("query", "answer"), QUERIES)
def test_a_query_is_scored_by_mutual_information(scheme, query, answer):
    alone = truth().entropy_of(answer)
    expected = [
        alone + joint_entropy(scheme, [cut]) - joint_entropy(scheme, [cut], answer) for cut in CUTS
    ]
    found = make_agent(scheme, seed=0, query=query, n_samples=3000).scores(belief_with())
    assert np.allclose(found, expected, 0, 0.06)


@pytest.mark.parametrize("query", ["edge(lung, either)", "mediator(smoke, lung, xray)"])
def test_rewards_sum_to_the_drop_in_the_querys_entropy(query):
    env = started(query=query, n_exp=4)
    first = env.reset(seed=0)[1]["query_entropy"]
    steps = play(env, make_agent("targeted", seed=0, n_samples=100))
    assert sum(step[1] for step in steps) == pytest.approx(first - steps[-1][4]["query_entropy"])
    assert steps[-1][0] in env.observation_space
    assert (steps[0][4]["query_entropy_error"] > 0) == query.startswith("mediator")


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("lung", "Write a query as"),
        ("ancester(lung, dysp)", "Did you mean 'ancestor'"),
        ("edge(lung)", "2 different nodes"),
        ("edge(lung, lung)", "2 different nodes"),
        ("edge(lung, lungs)", "Did you mean 'lung'"),
        (lambda: 0, "one adjacency matrix"),
        (None, "needs a query"),
    ],
)
def test_bad_queries_are_named(query, message):
    with pytest.raises(CausalOEDError, match=message):
        make_agent("targeted").act(started(query=query).belief)


def test_a_query_with_too_many_answers_within_a_class_warns():
    belief = started("Random", n_nodes=9, n_obs=2, actions=[(2, 3)]).belief
    with pytest.warns(CausalOEDWarning, match="within a class"):
        make_agent("mec", 0, query="parents(X2)", n_samples=20).scores(belief)
