"""Continuous actions: the policy chooses the targets and their values."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import small_data, started
from hypothesis import given, settings
from hypothesis import strategies as st

from causal_oed_env import (
    CausalOEDEnv,
    CausalOEDError,
    Experiment,
    GaussianNetwork,
    ParallelEnvs,
    Recording,
    infer,
)
from causal_oed_env.wrappers import ObserveFeatures, ObserveMask

CHAIN = GaussianNetwork([[0, 2, 0], [0, 0, -1], [0, 0, 0]], names="abc")
SMALL = {"n_nodes": 4, "n_obs": 20, "n_intv": 3, "n_exp": 5, "value_range": (-2, 2)}


def chain(seed=0, **design):
    env = CausalOEDEnv(CHAIN, **{"n_obs": 20, "n_intv": 5, "value_range": (-1, 3), **design})
    env.reset(seed=seed)
    return env


def rows_of(env, *dos):
    for do in dos:
        env.step(env.belief.propose(do))
    return [each.values for each in env.belief.gathered[1:]]


@pytest.mark.parametrize(
    ("action", "max_targets", "name"),
    [
        ([1, -1, -1, 1, 0, 0], 1, "a=3"),
        ([0.2, 0.9, -1, 1, -1, 0], 1, "b=-1"),
        ([0.2, 0.9, 0.1, 0, 0.5, 1], 2, "a=1 & b=2"),
        ([0.2, -0.9, 0.1, 0, 0.5, 1], 3, "a=1 & c=3"),
        ([0, -1, -0.1, 1, 1, 1], 3, "observe"),
    ],
)
def test_gates_choose_the_targets_and_values_span_the_range(action, max_targets, name):
    env = chain(max_targets=max_targets)
    assert env.action_space == gym.spaces.Box(-1, 1, (6,), np.float32)
    info = env.step(np.array(action, np.float32))[-1]
    experiment, rows = env.rules.experiment(env.belief.history[0]), env.belief.gathered[1]
    assert (experiment.name, len(rows), info["wasted"]) == (name, 5, False)
    assert np.flatnonzero(rows.intervened[0]).tolist() == [*experiment.targets]
    assert (rows.values[:, experiment.targets] == experiment.values).all()


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.dictionaries(st.integers(0, 2), st.floats(-1, 3)))
def test_an_experiment_survives_encoding(do):
    space = CausalOEDEnv(CHAIN, value_range=(-1, 3), max_targets=3).rules.continuous
    back = space.decode(space.encode(space.experiment(do)))
    assert back.do == pytest.approx(do, abs=1e-6)


@pytest.mark.parametrize(
    "imperfection", [None, {"drift": 1.0}, {"hidden_causes": 1}, {"push": 1.0}]
)
def test_the_noise_does_not_depend_on_the_value(imperfection):
    low, high = (rows_of(chain(imperfection=imperfection), {"b": 1}, {"b": v})[1] for v in (0, 2.5))
    np.testing.assert_allclose(high - low, np.tile([0, 2.5, -2.5], (5, 1)), atol=1e-12)


def test_a_candidate_has_the_noise_of_any_other_value():
    by_index = chain()
    by_index.step(1)
    (proposed,) = rows_of(chain(), {"b": 1})
    np.testing.assert_allclose(by_index.belief.gathered[1].values - proposed, [[0, 2, -2]] * 5)


@pytest.mark.parametrize("batch_size", [1, 3])
def test_rows_are_new_each_time_and_do_not_depend_on_the_order(batch_size):
    one = rows_of(chain(batch_size=batch_size), {"b": 1}, {"c": 0}, {"b": 2})
    other = rows_of(chain(batch_size=batch_size), {"c": 0}, {"b": 1}, {"b": 2})
    np.testing.assert_array_equal(one, [other[1], other[0], other[2]])
    assert not np.isin(one[0][:, 0], one[2][:, 0]).any()


def test_further_observations_are_new_rows():
    env = chain(n_obs=5)
    assert not np.isin(rows_of(env, {})[0], env.belief.gathered[0].values).any()


def test_the_posterior_is_that_of_the_rows():
    env = started("Gaussian", **SMALL, max_targets=3)
    env.action_space.seed(0)
    while not env.step(env.action_space.sample())[2]:
        pass
    assert len(env.belief.dataset) == 20 + 4 * 3
    afresh = infer(env.belief.dataset).edge_probabilities
    np.testing.assert_allclose(env.belief.posterior.edge_probabilities, afresh, atol=1e-9)


def test_the_observation_tells_where_the_nodes_lie_and_what_is_pending():
    env = chain(max_targets=2, batch_size=2, n_exp=5)
    observation = env.step(env.belief.propose({"a": 0.5, "c": 1}))[0]
    assert observation["pending"].tolist() == [1, 0, 1]
    observation = env.step(env.belief.propose({"a": 0.25}))[0]
    assert observation["intervened"].tolist() == [1, 0, 1]
    values = env.belief.dataset.values
    own = [(column - 1) / 2 for column in (values[:20, 0], values[:, 1])]
    assert observation["means"][:2] == pytest.approx([each.mean() for each in own])
    assert observation["spreads"][:2] == pytest.approx([each.std() for each in own])
    blind = chain(n_obs=0)
    assert blind.step(0)[0] in blind.observation_space


def test_costs_follow_the_nodes_and_what_is_too_dear_wastes_a_step():
    env = chain(max_targets=3, costs={"a": 2}, budget=5, n_exp=9)
    cheat = Experiment("free", (0, 1), (0.0, 0.0), 5, cost=1e-9)
    assert env.step(cheat)[-1]["spent"] == 3
    info = env.step(cheat)[-1]
    assert (info["wasted"], info["spent"], len(env.belief.dataset)) == (True, 4, 25)
    assert env.step(env.belief.propose({"c": 0}))[2]
    priced = chain(costs=lambda each: 1 + sum(map(abs, each.values)))
    assert priced.belief.propose({"a": -0.5}).cost == 1.5


def test_only_the_nodes_of_actions_can_be_set():
    env = chain(actions=["c", "a"])
    assert env.action_space.shape == (4,)
    assert env.rules.continuous.decode([-1, 1, 0, 0]).name == "c=1"
    with pytest.raises(CausalOEDError, match="'b' cannot be set"):
        env.belief.propose({"b": 0})


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ([1, 0, 0, 2.5, 0, 0], "from -1 to 1"),
        ([1, 0, 0, np.nan, 0, 0], "finite"),
        ([1, 0, 0], "6 numbers"),
        (np.zeros((1, 6)), "6 numbers"),
        ("a", "An action"),
        (0.5, "An action"),
        (Experiment("x", (0,), (9.0,), 5), "value_range"),
        (Experiment("x", (0,), (None,), 5), "not a random one"),
        (Experiment("x", (0,), (1.0,), 500), "asks for 500 rows"),
        (Experiment("x", (0, 1), (1.0, 1.0), 5), "max_targets is 1"),
        (Experiment("x", (0, 0), (1.0, 1.0), 5), "different targets"),
    ],
)
def test_a_bad_action_is_refused_and_the_episode_stays(action, message):
    env = chain()
    before = env.belief
    with pytest.raises(CausalOEDError, match=message):
        env.step(action)
    assert env.belief is before


@pytest.mark.parametrize(
    ("design", "message"),
    [
        *(({"value_range": each}, "value_range must") for each in (2, (1, 1), (2, 1), "ab")),
        ({"value_range": (0, np.inf)}, "finite"),
        ({"value_range": None, "max_targets": 2}, "needs a value_range"),
        ({"max_targets": 4}, "from 1 to 3"),
        ({"set_to": 7}, "from -1 to 3"),
        ({"actions": "node_random"}, "not a random one"),
        ({"actions": "observe"}, "name a node"),
        ({"actions": Experiment("x", (0,), (1.0,), 500)}, "rows or a cost of its own"),
        ({"costs": [1, 2, 3]}, "list of costs"),
        ({"costs": lambda each: 1 + each.values[0] ** 2, "budget": 50}, "depend on the values"),
        ({"costs": {"a=3": 2}}, "a=3"),
    ],
)
def test_a_bad_design_is_refused(design, message):
    with pytest.raises(CausalOEDError, match=message):
        chain(**design)


def test_categories_and_recordings_have_no_range():
    with pytest.raises(CausalOEDError, match="categorical"):
        started("Asia", value_range=(0, 1))
    with pytest.raises(CausalOEDError, match="recorded values"):
        CausalOEDEnv(Recording(small_data(0), []), value_range=(0, 1))


def test_a_discrete_design_takes_its_candidates_as_experiments():
    one, other = started("Asia"), started("Asia")
    one.step(one.belief.propose({"smoke": "no"}))
    other.step([each.name for each in other.experiments].index("smoke=no"))
    assert one.belief.history == other.belief.history
    with pytest.raises(CausalOEDError, match="smoke=yes"):
        one.belief.propose({"smoke": "yes"})


@pytest.mark.parametrize("wrap", [lambda env: env, ObserveFeatures, ObserveMask])
def test_gymnasium_accepts_it(wrap):
    env = wrap(gym.make("CausalOED/Gaussian-v0", **SMALL, max_targets=2, batch_size=2).unwrapped)
    check_env(env.unwrapped, skip_render_check=True)
    env.reset(seed=0)
    assert env.step(np.full(8, 0.5, np.float32))[0] in env.observation_space


def test_parallel_environments_equal_gymnasiums():
    ours = ParallelEnvs("gaussian", 4, workers=1, **SMALL)
    theirs = gym.make_vec("CausalOED/Gaussian-v0", 4, "sync", **SMALL)
    ours.reset(seed=3), theirs.reset(seed=3), ours.action_space.seed(0)
    with pytest.raises(CausalOEDError, match="from -1 to 1"):
        ours.step(np.arange(32).reshape(4, 8) / 20)
    for _ in range(7):
        actions = ours.action_space.sample()
        for own, other in zip(ours.step(actions)[1:3], theirs.step(actions)[1:3], strict=True):
            np.testing.assert_array_equal(own, other)
