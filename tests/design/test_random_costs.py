"""Costs that each episode draws."""

import numpy as np
import pytest
from helpers import started

from causal_oed_env import CausalOEDError, ParallelEnvs

DESIGN = {"n_nodes": 5, "random_costs": [1, 2, 4], "budget": 6, "n_exp": None}


def test_each_seed_has_its_own_costs_and_the_same_world_as_without_them():
    env, drawn = started("Random", **DESIGN), []
    for seed in range(60):
        observation, _ = env.reset(seed=seed)
        assert observation in env.observation_space
        assert [*observation["costs"]] == [each.cost for each in env.experiments]
        drawn.append(observation["costs"])
    assert np.array_equal(env.reset(seed=7)[0]["costs"], drawn[7])
    values, counts = np.unique(drawn, return_counts=True)
    assert values.tolist() == [1, 2, 4]
    assert counts == pytest.approx([100] * 3, abs=30)
    plain = started("Random", 7, n_nodes=5)
    np.testing.assert_array_equal(plain.belief.dataset.values, env.belief.dataset.values)


@pytest.mark.parametrize("seed", range(5))
def test_the_budget_is_spent_at_the_episodes_costs(seed):
    env = started("Random", seed, **DESIGN, actions=["node", "pairs"])
    costs, spent, is_over = env.belief.costs, 0, False
    assert costs[5] == costs[0] + costs[1]
    while not is_over:
        action = int(env.action_masks().argmax())
        _, _, is_over, _, info = env.step(action)
        spent += costs[action]
        assert info["spent"] == spent <= 6
        assert (costs[info["action_mask"]] <= 6 - spent).all()
    assert len(env.belief.history) <= env.rules.most_steps == 6


def test_what_a_policy_makes_up_has_the_episodes_costs():
    belief = started("Gaussian", **DESIGN, value_range=(-1, 1), max_targets=5).belief
    assert belief.propose(dict.fromkeys(range(5), 0.1)).cost == belief.costs.sum() > 5


def test_parallel_environments_each_draw_their_own():
    observations, _ = ParallelEnvs("random", 4, workers=1, **DESIGN).reset(seed=0)
    alone = [started("Random", seed, **DESIGN).belief.costs for seed in range(4)]
    np.testing.assert_array_equal(observations["costs"], alone)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"random_costs": 2}, "leaves no choice"),
        ({"random_costs": [0, 1]}, "above 0"),
        ({"costs": 2}, "Give one of them"),
        ({"budget": 3}, "can cost more than the budget"),
    ],
)
def test_bad_costs_are_refused(design, message):
    with pytest.raises(CausalOEDError, match=message):
        started("Random", **DESIGN | design)
