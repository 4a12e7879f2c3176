"""Richer experiments: states, several nodes, repeats, costs and batches."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import play, started
from hypothesis import given
from hypothesis import strategies as st

from agents import make_agent
from agents.registry import AGENTS
from causal_oed_env import CausalOEDError, Experiment, infer

DESIGNS = [
    {"actions": "node_value"},
    {"actions": ["node_random", "observe"], "repeats": True},
    {"actions": ["node", "pairs"], "batch_size": 2},
    {"actions": [{"X0": 1, "X2": None}, "X1=0 & X3", Experiment("big", (2,), (1,), 99, 2.5)]},
    {"costs": {"X0": 3, "X1": 0.5}, "budget": 4, "batch_size": 3},
]


def small(seed=0, **design):
    return started(
        "Random", seed, **{"n_nodes": 4, "n_obs": 40, "n_intv": 40, "n_exp": 5, **design}
    )


def names(env):
    return [experiment.name for experiment in env.experiments]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", AGENTS)
def test_every_agent_works_with_every_design(name, design):
    env = small(**design, query="edge(X0, X1)")
    steps = play(env, make_agent(name, seed=0))
    assert all(step[0] in env.observation_space and not step[4]["wasted"] for step in steps)
    assert len(env.belief.gathered) == 1 + len(steps)
    assert env.belief.posterior.entropy == pytest.approx(infer(env.belief.dataset).entropy)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("design", DESIGNS)
def test_the_checker_passes_on_every_design(design):
    check_env(small(**design, observe_scores=["mec", "pwc"]))


def test_choosing_the_state_still_sets_no_node_twice():
    env = started(actions="node_value")
    assert names(env)[4:6] == ["smoke=yes", "smoke=no"]
    assert np.flatnonzero(~env.step(4)[4]["action_mask"]).tolist() == [4, 5]
    assert (env.belief.gathered[1].values[:, 2] == 0).all()


def test_a_setting_gives_the_same_rows_wherever_it_is_listed():
    paper, wider = started(), started(actions="node_value")
    assert paper.step(2)[1] == wider.step(5)[1]


def test_a_randomised_value_is_uniform_and_drives_its_children():
    env = started(actions=[{"either": None}], n_intv=20_000)
    env.step(0)
    rows = env.belief.gathered[1].values
    assert rows[:, 5].mean() == pytest.approx(0.5, abs=0.015)
    assert abs(np.corrcoef(rows[:, 5], rows[:, 3])[0, 1]) < 0.03
    assert (rows[rows[:, 5] == 0, 6] == 0).mean() == pytest.approx(0.98, abs=0.01)


def test_repeats_and_more_observations_bring_new_rows():
    env = started(actions=["observe", "smoke"], repeats=True)
    for action in (0, 1, 1, 0):
        env.step(action)
    assert len({rows.values.tobytes() for rows in env.belief.gathered}) == 5
    assert env.belief.dataset.intervened.sum() == 600


def test_several_nodes_are_set_at_once():
    env = started(actions=[("lung", "tub"), "smoke=yes & xray"])
    assert names(env) == ["tub=no & lung=no", "smoke=yes & xray=no"]
    assert np.flatnonzero(env.step(0)[0]["intervened"]).tolist() == [1, 3]
    assert (env.belief.gathered[1].values[:, 5] == 1).all()


@given(st.lists(st.floats(0.2, 3), min_size=4, max_size=4), st.floats(3, 9), st.integers(0, 99))
def test_an_episode_spends_until_nothing_is_affordable(costs, budget, seed):
    env = small(costs=costs, budget=budget, repeats=True, n_exp=None)
    observation, *_, info = play(env, make_agent("random", seed))[-1]
    assert info["spent"] == pytest.approx(sum(costs[action] for action in env.belief.history))
    assert -1e-8 < budget - info["spent"] < min(costs)
    assert observation["budget_left"] == pytest.approx(budget - info["spent"], abs=1e-6)


def test_rounding_does_not_cost_an_experiment():
    assert len(play(small(costs=0.1, budget=0.3, n_exp=None), make_agent("fixed"))) == 3


def test_costs_by_name_add_up_over_nodes():
    env = small(actions=["X0", "X1", ("X0", "X1"), "observe"], costs={"X0": 4, "observe": 0.5})
    assert env.belief.costs.tolist() == [4, 1, 5, 0.5]


def test_agents_can_rank_by_gain_per_cost():
    best = make_agent("pwc").act(started().belief)
    belief = started(costs=lambda experiment: 100 if experiment.targets == (best,) else 2).belief
    plain, thrifty = make_agent("pwc"), make_agent("pwc", per_cost=True)
    assert np.allclose(thrifty.scores(belief) * belief.costs, plain.scores(belief))
    assert plain.act(belief) == best != thrifty.act(belief)


def test_a_batch_shows_no_rows_until_it_is_full_or_the_last():
    env, single = started(batch_size=3, n_exp=6), started(n_exp=6)
    steps = [env.step(action) for action in range(5)]
    rewards = [single.step(action)[1] for action in range(5)]
    assert [step[1] for step in steps] == pytest.approx(
        [0, 0, sum(rewards[:3]), 0, sum(rewards[3:])]
    )
    assert [step[0]["pending"].sum() for step in steps] == [1, 2, 0, 1, 0]
    assert (steps[0][0]["edge_probabilities"] == steps[1][0]["edge_probabilities"]).all()


def test_a_wasted_step_takes_its_place_in_the_batch():
    env = started(batch_size=2)
    env.step(1)
    assert env.step(1)[4]["wasted"]
    assert (env.belief.history, env.belief.pending) == ((1,), ())


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"actions": "node_values"}, "Did you mean 'node_value'"),
        ({"actions": []}, "no candidate"),
        ({"actions": ["X0=7"]}, "Unknown state"),
        ({"actions": ["X0=0 & X0=1"]}, "twice"),
        ({"actions": [Experiment("far", (9,), (0,), 5)]}, "from 0 to 3"),
        ({"costs": [1, 2]}, "4 candidates and 2 costs"),
        ({"costs": {"X9": 1}}, "Unknown node or candidate"),
        ({"costs": 0}, "above 0"),
        ({"costs": 5, "budget": 4}, "No candidate can be run"),
        ({"batch_size": 0}, "batch_size"),
        ({"repeats": "no"}, "True or False"),
    ],
)
def test_impossible_designs_are_refused(design, message):
    with pytest.raises(CausalOEDError, match=message):
        small(**design)
