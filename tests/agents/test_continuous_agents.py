"""Agents and policies where they choose real values."""

import gymnasium as gym
import numpy as np
import pytest
from helpers import play, started
from scipy.stats import kstest

from agents import AgentPolicy, PolicyAgent, make_agent
from agents.proposals import best_proposal
from agents.registry import AGENTS
from agents.study import run_study
from causal_oed_env import CausalOEDEnv, CausalOEDError, CausalOEDWarning, GaussianNetwork

SMALL = {"n_nodes": 4, "n_obs": 20, "n_intv": 3, "n_exp": 5, "value_range": (-2, 2)}


def chosen(env):
    return [env.rules.experiment(each) for each in env.belief.history]


@pytest.mark.parametrize("name", AGENTS)
@pytest.mark.parametrize(
    "design", [{}, {"max_targets": 3, "batch_size": 2, "random_costs": [1, 2], "budget": 5}]
)
def test_every_agent_plays_without_waste(name, design):
    env = started("Gaussian", **SMALL, **design, query="parents(X0)")
    assert not any(step[-1]["wasted"] for step in play(env, make_agent(name, seed=0)))


def test_random_draws_targets_and_values_uniformly():
    belief, agent = started("Gaussian", **SMALL, max_targets=4).belief, make_agent("random", seed=0)
    drawn = [agent.act(belief) for _ in range(400)]
    assert np.mean([len(each.targets) for each in drawn]) == pytest.approx(2, abs=0.15)
    assert kstest([v for each in drawn for v in each.values], "uniform", (-2, 4)).pvalue > 0.01


def test_a_partition_agent_takes_a_fixed_or_a_random_value():
    def values(**options):
        env = started("Gaussian", **SMALL)
        play(env, make_agent("mec", seed=0, **options))
        return {value for each in chosen(env) for value in each.values}

    assert (values(), values(value=-0.5), len(values(value="random"))) == ({2}, {-0.5}, 4)
    with pytest.raises(CausalOEDError, match="a number or 'random'"):
        make_agent("mec", value="any")
    with pytest.raises(CausalOEDError, match="value_range"):
        values(value=3)
    with pytest.warns(CausalOEDWarning, match="value is ignored"):
        make_agent("mec", value=1).act(started("Gaussian", n_nodes=3).belief)


@pytest.mark.parametrize("peak", [{1: 0.6}, {0: -2.0, 2: 1.4}, {0: 2.0, 1: -0.4, 3: 2.0}])
def test_the_search_finds_the_peak_of_a_known_merit(peak):
    def merit(experiments, _):
        def of(node, value):
            return 9 - abs(value - peak[node]) if node in peak else -1

        return np.array([sum(map(of, *each.setting)) for each in experiments])

    belief = started("Gaussian", **SMALL, max_targets=3).belief
    found = best_proposal(belief, merit, np.random.default_rng(0))
    assert belief.schedule.rules.experiment(found).do == pytest.approx(peak, abs=0.65)


@pytest.mark.parametrize(("value_range", "best"), [((-0.5, 3), 3), ((-3, 0.5), -3)])
def test_lookahead_sets_a_linear_node_far_from_where_it_lies(value_range, best):
    pair, values = GaussianNetwork([[0, 0.5], [0, 0]]), []
    env = CausalOEDEnv(pair, n_obs=200, n_intv=3, value_range=value_range, set_to=0)
    for seed in range(8):
        env.reset(seed=seed)
        values += env.rules.experiment(make_agent("lookahead", seed).act(env.belief)).values
    assert np.median(values) == best


def test_a_policy_sees_what_the_environment_returned():
    seen, rng = [], np.random.default_rng(0)

    def policy(observation, mask):
        seen.append(observation)
        return rng.uniform(-1, 1, 8) if len(seen) % 2 else 1

    env = started("Gaussian", **SMALL, max_targets=2, batch_size=2)
    steps = play(env, PolicyAgent(policy, wrappers=gym.wrappers.FlattenObservation))
    returned = [gym.spaces.flatten(env.observation_space, step[0]) for step in steps]
    np.testing.assert_array_equal(seen[1:], returned[:-1])


def test_an_agent_acts_in_the_box_for_other_libraries():
    envs = gym.make_vec("CausalOED/Gaussian-v0", 2, "sync", **SMALL)
    actions = AgentPolicy("mec(value=-1)", envs)(envs.reset(seed=0)[0])
    assert actions in envs.action_space
    envs.step(actions)
    assert [chosen(env.unwrapped)[0].values for env in envs.envs] == [(-1,), (-1,)]


@pytest.mark.parametrize("algorithm", ["SAC", "PPO", "TD3", "DDPG", "TQC"])
def test_stable_baselines_trains_on_it_unchanged_and_a_study_runs_the_model(algorithm, tmp_path):
    sb3 = pytest.importorskip("sb3_contrib" if algorithm == "TQC" else "stable_baselines3")
    env = gym.make("CausalOED/Gaussian-v0", **SMALL, max_targets=2)
    quick = {"learning_starts": 24, "buffer_size": 64} if algorithm != "PPO" else {"n_steps": 32}
    model = getattr(sb3, algorithm)("MultiInputPolicy", env, batch_size=16, seed=0, **quick)
    model.learn(32)
    model.save(tmp_path / "model.zip")
    for given in (model, tmp_path / "model.zip"):
        results = run_study("gaussian", {"mine": given}, 1, workers=1, **SMALL, max_targets=2)
        observation, _ = env.reset(seed=0)
        assert len(results) == 5
        for row in results[1:].itertuples():
            observation, reward, *_ = env.step(model.predict(observation, deterministic=True)[0])
            assert (reward, chosen(env.unwrapped)[-1].name) == (row.reward, row.action_name)
    for other in ({"value_range": (0, 50), "max_targets": 2}, {"max_targets": 1}):
        with pytest.raises(CausalOEDError, match="other values"):
            run_study("gaussian", {"mine": model}, 1, workers=1, **SMALL | other)


def test_train_refuses_before_it_writes(tmp_path):
    train = pytest.importorskip("agents.learned").train
    with pytest.raises(CausalOEDError, match="cannot choose continuous actions"):
        train("gaussian", out=tmp_path / "run", **SMALL)
    assert not (tmp_path / "run").exists()


def rescaled(env):
    return gym.wrappers.RescaleAction(env, np.float32(0), np.float32(10))


@pytest.mark.parametrize(("wrap", "value"), [(gym.wrappers.ClipAction, 2), (rescaled, 1)])
def test_a_policy_may_have_its_actions_clipped_or_rescaled(wrap, value):
    env = started("Gaussian", **SMALL)
    play(env, PolicyAgent(lambda *_: [0, 9, 0, 0, 0, 7.5, 0, 0], wrappers=wrap))
    assert [each.do for each in chosen(env)] == [{1: value}] * 4


def test_an_agent_as_a_policy_plays_what_it_chose():
    env = gym.wrappers.ClipAction(gym.make("CausalOED/Gaussian-v0", **SMALL, set_to=0.3))
    policy, (observation, _) = AgentPolicy("fixed", env), env.reset(seed=0)
    for _ in range(4):
        observation = env.step(policy(observation))[0]
    assert env.unwrapped.belief.history == (0, 1, 2, 3)
    with pytest.raises(CausalOEDError, match="Leave that wrapper out"):
        AgentPolicy("mec", rescaled(env.env))


@pytest.mark.parametrize("name", ["random", "lookahead", "cbed"])
def test_a_subclass_keeps_its_own_preference(name):
    class Stubborn(type(make_agent(name))):
        def gains(self, belief, wanted):
            return np.eye(4)[1], np.zeros(4)

        if name == "random":

            def scores(self, belief):
                return np.eye(4)[1]

    assert Stubborn(seed=0).act(started("Gaussian", **SMALL).belief) == 1
