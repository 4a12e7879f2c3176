"""Agents as policies for other libraries."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation
from helpers import play
from study_helpers import SMALL

from agents import AgentPolicy, PolicyAgent, make_agent
from causal_oed_env import CausalOEDError, ParallelEnvs

pytest.importorskip("torch")

from sb3_contrib.common.maskable.evaluation import evaluate_policy as evaluate_masked
from stable_baselines3.common import vec_env
from stable_baselines3.common.evaluation import evaluate_policy

pytestmark = pytest.mark.filterwarnings("ignore:Evaluation environment")


def small():
    return gym.make("CausalOED/Random-v0", **SMALL)


def returns_by_hand(seeds, episodes):
    """Of `pwc`, which is exact, and so needs no seed."""
    returns = []
    for seed in seeds:
        env = small().unwrapped
        for episode in range(episodes):
            env.reset(seed=None if episode else seed)
            returns.append(sum(step[1] for step in play(env, make_agent("pwc"))))
    return sorted(returns)


@pytest.mark.parametrize("evaluate", [evaluate_policy, evaluate_masked])
@pytest.mark.parametrize("kind", ["single", "flat", "dummy", "normalised", "processes"])
def test_evaluate_policy_gives_the_agents_own_returns(evaluate, kind):
    if kind in ("single", "flat"):
        env, seeds = small() if kind == "single" else FlattenObservation(small()), [5]
        env.unwrapped.np_random = gym.utils.seeding.np_random(5)[0]
    else:
        is_apart, seeds = kind == "processes", [5, 6]
        env = (
            vec_env.SubprocVecEnv([small] * 2, "fork")
            if is_apart
            else vec_env.DummyVecEnv([small] * 2)
        )
        env = vec_env.VecNormalize(env, norm_reward=False) if kind == "normalised" else env
        env.seed(5)
    returns, _ = evaluate(AgentPolicy("pwc", env), env, 3 * len(seeds), return_episode_rewards=True)
    env.close()
    assert sorted(returns) == pytest.approx(returns_by_hand(seeds, 3), abs=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gym.make_vec("CausalOED/Random-v0", 3, **SMALL),
        lambda: ParallelEnvs("random", 3, workers=2, context="fork", **SMALL),
    ],
)
def test_a_vector_collects_the_episodes_of_single_environments(make):
    envs = make()
    policy, observations, actions = AgentPolicy("random", envs, seed=1), envs.reset(seed=0)[0], []
    for _ in range(5):  # two episodes, and the step that resets
        actions.append(policy(observations))
        observations = envs.step(actions[-1])[0]
    envs.close()
    for seed, own in enumerate(np.transpose(actions)[:, [0, 1, 3, 4]]):
        env, expected = small(), []
        policy = AgentPolicy("random", env, seed=1)
        for start in (seed, None):
            observation, _ = env.reset(seed=start)
            for _ in range(2):
                expected.append(policy(observation))
                observation = env.step(expected[-1])[0]
        assert own.tolist() == expected
        assert {type(each) for each in expected} == {int}


def test_each_episode_of_each_environment_has_its_own_memory():
    class Counting:
        count = -1

        def act(self, belief):
            self.count += 1
            return self.count

    class Recurrent:
        def predict(self, observation, state):
            return state or 0, (state or 0) + 1

    for agent in (Counting(), PolicyAgent(Recurrent())):
        envs = vec_env.DummyVecEnv([small] * 2)
        policy, observations = AgentPolicy(agent, envs), envs.reset()
        for expected in (0, 1, 0, 1):
            actions = policy(observations)
            assert actions.tolist() == [expected] * 2
            observations = envs.step(actions)[0]


def test_another_environment_is_refused():
    env = small()
    env.reset(seed=0)
    with pytest.raises(CausalOEDError, match="same environment"):
        evaluate_policy(AgentPolicy("pwc", env), small(), 1)
    one_step = gym.make("CausalOED/Random-v0", **{**SMALL, "n_exp": 2})
    with pytest.raises(CausalOEDError, match="same environment"):
        evaluate_policy(AgentPolicy("pwc", env), one_step, 3)
    with pytest.raises(CausalOEDError, match="needs the CausalOEDEnv"):
        AgentPolicy("pwc", gym.make("CartPole-v1"))
