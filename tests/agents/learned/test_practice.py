"""The examples that training learns from, and the environments that they come from."""

import networkx as nx
import numpy as np
import pytest
from helpers import started

from agents.learned import curriculum, practice
from agents.learned.layers import Layers
from agents.learned.scorers import EquivariantScorer
from causal_oed_env.rewards import REWARDS


def learner(gamma, critic=0.0):
    """Its network ties on everything, and its critic expects this share of each error to go."""
    weights = {name: np.zeros(shape) for name, shape in EquivariantScorer(4, 0).shapes.items()}
    weights["critic.2.bias"][:3] = critic
    return practice.Learner(Layers(weights), gamma)


def played(monkeypatch, env, player):
    """Each example, with the beliefs that its experiments led to."""
    outcomes, outcome = [], practice._outcome
    monkeypatch.setattr(
        practice, "_outcome", lambda *given: outcomes.append(outcome(*given)) or outcomes[-1]
    )
    for example in practice.practice(env, player, np.random.default_rng(0)):
        yield example, outcomes[:]
        outcomes.clear()


def returns_of(example):
    costs = np.exp(example["offers"][:, 0])
    return (example["now"].sum(1) / costs + example["later"].sum(1))[example["is_tried"]]


@pytest.mark.parametrize("settings", [{}, {"n_exp": 9}, {"costs": [1, 2, 4, 1], "budget": 6}])
def test_with_an_idle_critic_the_returns_are_the_rewards_of_the_area(settings, monkeypatch):
    env = started("Random", n_nodes=4, query="parents(X1)", **settings)
    example, outcomes = next(played(monkeypatch, env, learner(gamma=1)))
    rewards = np.array([REWARDS["area"](env.belief, each, None) for each in outcomes])
    assert len(rewards) == 4 and rewards.std() > 0.01
    assert returns_of(example) == pytest.approx(rewards * (3 if "budget" in settings else 4))


def test_the_critic_stands_for_the_steps_after_the_next(monkeypatch):
    env = started("Random", n_nodes=4, n_exp=4)
    example, _ = next(played(monkeypatch, env, learner(gamma=0.5, critic=1.0)))
    # By this critic all error is gone two steps on, whatever the first experiment left of it.
    expected = example["now"].sum(1)[:4] + (0.5 + 0.25) * example["errors"].sum()
    assert returns_of(example) == pytest.approx(expected, abs=1e-5)
    assert example["further"].sum() == pytest.approx(expected[0] / 1.75, abs=1e-5)


def test_the_experiments_of_a_belief_share_their_noise(monkeypatch):
    env = started("Gaussian", n_nodes=4, edges_per_node=0, set_to=9.0, batch_size=2)
    for _, outcomes in played(monkeypatch, env, None):
        rows = np.array([each.gathered[-1].values for each in outcomes])
        is_free = rows != 9
        assert (np.abs(rows - rows.min(axis=0))[is_free] == 0).all() and is_free.mean() == 0.75


def test_pending_rows_reach_the_labels_and_not_the_features(monkeypatch):
    env = started("Random", n_nodes=4, batch_size=2)
    (first, _), (second, outcomes), *_ = played(monkeypatch, env, None)
    assert (first["pairs"][:, :7] == second["pairs"][:, :7]).all()
    assert all(len(each.gathered) == 3 for each in outcomes)
    assert any(
        np.allclose(first["errors"] - now, second["errors"], atol=1e-6) for now in first["now"]
    )


def test_no_episode_has_the_graph_of_one_of_the_papers_scenarios(monkeypatch):
    monkeypatch.setattr(curriculum, "_NODES", {8: 1.0})
    monkeypatch.setattr(curriculum, "_GRAPHS", {"chain": 0.9, "tree": 0.1})
    chain, rng = nx.DiGraph(started("Chain").world.adjacency), np.random.default_rng(0)
    graphs = [nx.DiGraph(curriculum.varied_episode(rng).world.adjacency) for _ in range(10)]
    assert not any(nx.is_isomorphic(each, chain) for each in graphs)


def test_every_varied_episode_gives_finite_examples_and_no_warning(recwarn):
    rng, kinds = np.random.default_rng(0), set()
    for _ in range(60):
        for example in practice.practice(curriculum.varied_episode(rng), learner(0.7, 0.3), rng):
            assert all(np.isfinite(np.float16(each)).all() for each in example.values())
            kinds |= set(np.flatnonzero(example["whole"][[0, 1, 2, 3, 9, 10]]))
    assert len(kinds) == 6  # continuous, curved, imperfect; a query, batches and a budget
    assert not recwarn
