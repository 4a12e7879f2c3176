import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from helpers import FIVE_NODES, five_nodes, play, started
from hypothesis import given
from hypothesis import strategies as st
from oracles import entropy

from agents import Agent, PartitionAgent, make_agent, partition_entropies
from causal_oed_env import CausalOEDError, infer

REFERENCE = FIVE_NODES["agent_scores"]


def five_node_belief():
    return replace(started("Random", n_nodes=5).belief, posterior=infer(five_nodes()))


@pytest.mark.parametrize("name", ["ps", "pwc", "dp", "ds"])
def test_exact_scores_match_the_reference(name):
    assert np.allclose(make_agent(name).scores(five_node_belief()), REFERENCE[name], 0, 1e-8)


@pytest.mark.parametrize("name", ["mec", "cs"])
def test_sampled_scores_match_the_reference(name):
    scores = make_agent(name, seed=0, n_samples=200_000).scores(five_node_belief())
    assert np.allclose(scores, REFERENCE[name], 0, 0.015)


def test_a_scheme_of_ones_own_scores_like_the_built_in_one():
    own = PartitionAgent(lambda graph, node: graph[node], seed=0).scores(five_node_belief())
    assert np.allclose(own, make_agent("cs", seed=0).scores(five_node_belief()))


@pytest.mark.parametrize("name", [*REFERENCE, "random", "fixed"])
def test_agents_take_open_actions_and_follow_their_seed(name):
    first, second = started(), started()
    play(first, make_agent(name, seed=1))
    play(second, make_agent(name, seed=1))
    assert first.belief.history == second.belief.history
    assert sorted(first.belief.history) == [*range(8)]
    assert np.isfinite(make_agent(name).scores(first.belief)).all()
    with pytest.raises(CausalOEDError, match="No action is open"):
        make_agent(name).act(first.belief)


@pytest.mark.parametrize("name", ["random", "pwc", "ps", "dp"])
def test_ties_go_by_lot(name):
    belief = started("Random", n_nodes=4, n_obs=0).belief
    counts = Counter(make_agent(name, seed=seed).act(belief) for seed in range(400))
    assert all(70 < counts[action] < 130 for action in range(4))


def test_an_agent_with_the_environments_seed_learns_nothing_of_the_truth():
    roots = 0
    for seed in range(400):
        env = started("Random", seed, n_nodes=4, graph="chain", n_obs=0)
        roots += not env.world.adjacency[:, make_agent("random", seed).act(env.belief)].any()
    assert 70 < roots < 130


def test_a_fixed_sequence_takes_names_and_indices():
    env = started(n_exp=4)
    play(env, make_agent("fixed", sequence=["xray", 2, "lung=no"]))
    assert env.belief.history == (6, 2, 3)


@given(st.lists(st.tuples(st.integers(-5, 5), st.floats(0.01, 10)), min_size=1, max_size=50))
def test_the_criterion_is_the_entropy_of_the_answers(pairs):
    samples, weights = map(np.array, zip(*pairs, strict=True))
    expected = entropy(np.bincount(samples % 3, weights) / weights.sum())
    questions = [lambda x: x % 3, lambda x: x * 0]
    for vectorized in (False, True):
        found = partition_entropies(samples, questions, weights, vectorized=vectorized)
        assert found == pytest.approx([expected, 0], abs=1e-12)


def test_the_criterion_takes_samples_of_anything():
    found = partition_entropies(["cat", "cow", "dog", "duck"], [lambda w: w[0], set, len])
    assert found == pytest.approx([math.log(2), math.log(4), entropy(np.array([0.75, 0.25]))])


class Broken(Agent):
    def scores(self, belief):
        return np.full(8, np.nan)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make_agent("mce"), "Did you mean 'mec'"),
        (lambda: make_agent("mec", samples=5), "Did you mean 'n_samples'"),
        (lambda: make_agent("mec", n_samples=0), "n_samples must be"),
        (lambda: make_agent("mec", seed=-1), "seed must be"),
        (lambda: make_agent("fixed", sequence=["nope"]).act(started().belief), "'nope'"),
        (lambda: Broken().act(started().belief), "none NaN"),
        (lambda: partition_entropies([], [len]), "no samples"),
        (lambda: partition_entropies([1], [abs], [-1]), "weights"),
        (lambda: partition_entropies([1], [lambda x: {x: x}]), "hashable"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(CausalOEDError, match=message):
        call()


def test_a_fixed_sequence_is_followed_with_repeats_and_prefers_exact_names():
    env = started(actions=["node", "node_random"], repeats=True, n_exp=6, batch_size=2)
    play(env, make_agent("fixed", sequence=[0, 1, 1, "smoke", 0]))
    assert env.belief.history == (0, 1, 1, 10, 0)
