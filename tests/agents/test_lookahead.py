import itertools
from dataclasses import replace

import numpy as np
import pytest
from helpers import play, small_data, started
from oracles import bdeu, members

from agents import make_agent
from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset, Experiment, Query, infer
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.scores.likelihood import Simulation

DATA = small_data(4, n_nodes=3, n_rows=4, n_set=1)
ACTIONS = [{0: 1}, {1: 0}, {2: None}, {}]
LOSSES = {
    "hamming": lambda post: np.minimum(post.edge_probabilities, 1 - post.edge_probabilities).sum(),
    "entropy": lambda post: post.entropy,
    "query": lambda post: Query.edge(1, 2).entropy(post).value,
}


def expected_loss(loss, *settings):
    """Over every possible row of each setting, by its exact predictive probability."""
    total, before = 0.0, infer(DATA)
    is_set = [[node in do for node in range(3)] for do in settings]
    n_random = sum(value is None for do in settings for value in do.values())
    choices = [
        [0, 1] if do.get(node) is None else [do[node]] for do in settings for node in range(3)
    ]
    for values in itertools.product(*choices):
        rows = Dataset(np.reshape(values, (-1, 3)), is_set, [2] * 3)
        after = infer(Dataset.concatenate([DATA, rows]))
        total += np.exp(after.log_normalizer - before.log_normalizer) / 2**n_random * loss(after)
    return total


def belief_with(*pending):
    env = started("Random", n_nodes=3, actions=ACTIONS, n_intv=2, batch_size=2, query="edge(X1,X2)")
    for action in pending:
        env.step(action)
    return replace(env.belief, posterior=infer(DATA))


@pytest.mark.parametrize("objective", LOSSES)
def test_scores_equal_the_exact_expected_gain(objective):
    loss, agent = (
        LOSSES[objective],
        make_agent("lookahead", 0, objective=objective, n_worlds=3000, n_samples=100_000),
    )
    expected = [loss(infer(DATA)) - expected_loss(loss, do, do) for do in ACTIONS]
    found = agent.estimate(belief_with())
    assert (np.abs(found.values - expected) < 4 * found.errors).all()
    assert found.errors.max() < 0.25 * max(expected)


def test_in_a_batch_a_score_is_the_gain_beyond_what_is_pending():
    loss, first = LOSSES["entropy"], [ACTIONS[0]] * 2
    expected = [
        expected_loss(loss, *first) - expected_loss(loss, *first, do, do) for do in ACTIONS[:2]
    ]
    agent = make_agent("lookahead", 0, objective="entropy", n_worlds=3000, n_samples=100_000)
    values, errors = agent.estimate(belief_with(0))
    assert (np.abs(values[:2] - expected) < 4 * errors[:2]).all()


def test_simulated_scores_are_bdeu_differences_at_any_count():
    """All nodes but one are set, and that one has been constant, so the rows are known."""
    data = Dataset(np.zeros((100_000, 3), int), arities=[2, 3, 2])
    families, worlds = Graphs(np.array([[0, 0, 0], [0, 0, 1], [0, 0, 3]])).families()
    experiment = Experiment("", (0, 1), (1, 2), 50)
    likelihood = infer(data).scores.likelihood
    found = likelihood.predictive_scores(
        Simulation(families, worlds[:1], [], [experiment], np.random.default_rng(0))
    )
    rows = Dataset([[1, 2, 0]] * 50, [[1, 1, 0]] * 50, [2, 3, 2])
    after = Dataset.concatenate([data, rows])
    for score, node, parents in zip(found[0, 0], *families, strict=True):
        family = node, members(int(parents))
        assert score == pytest.approx(bdeu(after, *family) - bdeu(data, *family), abs=1e-6)


def test_it_sets_a_rare_state_where_it_may_choose():
    chosen = []
    for seed in range(5):
        env = started(seed=seed, actions=["lung=no", "lung=yes"])
        chosen.append(make_agent("lookahead", seed).act(env.belief))
    assert chosen == [1] * 5


def test_it_follows_its_seed_and_scores_masked_actions():
    first, second = started(n_exp=4), started(n_exp=4)
    play(first, make_agent("lookahead", 3)), play(second, make_agent("lookahead", 3))
    assert first.belief.history == second.belief.history
    assert np.isfinite(make_agent("lookahead", 3).scores(first.belief)).all()


def test_families_with_huge_tables_do_not_fill_memory_and_warn():
    env = started("Random", n_nodes=5, n_states=60, n_obs=3, n_intv=20)
    with pytest.warns(CausalOEDWarning, match="folds together"):
        assert np.isfinite(make_agent("lookahead", 0, n_worlds=2).scores(env.belief)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "haming"}, "Did you mean 'hamming'"),
        ({"objective": "query"}, "needs a query"),
        ({"objective": "entropy", "query": "parents(tub)"}, "no use for a query"),
        ({"n_worlds": 0}, "n_worlds"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(CausalOEDError, match=message):
        make_agent("lookahead", **options).act(started().belief)
