"""Functions and objects with `predict` as agents."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers import (
    DelayObservation,
    FlattenObservation,
    FrameStackObservation,
    NormalizeObservation,
    TimeAwareObservation,
    TransformAction,
)
from helpers import ROOT, play, started
from study_helpers import SMALL, small_study

from agents import PolicyAgent, suggest
from agents.study import summarize
from causal_oed_env import CausalOEDError, CausalOEDWarning, observations
from causal_oed_env.wrappers import ObserveFeatures, ObserveMask

pytestmark = pytest.mark.filterwarnings("error::causal_oed_env.CausalOEDWarning")


def small(**settings):
    return gym.make("CausalOED/Random-v0", **{**SMALL, "n_exp": 6, **settings})


def first_open(observation, mask):
    return mask.argmax()


class LastAction(gym.Wrapper):
    def reset(self, **keywords):
        observation, info = self.env.reset(**keywords)
        return {**observation, "last": np.array([-1, info["spent"]])}, info

    def step(self, action):
        observation, reward, *ends, info = self.env.step(action)
        shaped = reward - 0.1 * info["hamming"]
        return {**observation, "last": np.array([action, info["wasted"]])}, shaped, *ends, info


WRAPPERS = {
    "none": lambda env: env,
    "features": ObserveFeatures,
    "mask": ObserveMask,
    "time": TimeAwareObservation,
    "stack": lambda env: FrameStackObservation(FlattenObservation(env), 3),
    "delay": lambda env: DelayObservation(env, 1),
    "last action": LastAction,
}
SETTINGS = [
    {"observe_scores": ["mec", "ds"], "query": "ancestor(X0, X2)"},
    {"batch_size": 2, "budget": 7, "costs": [1, 2, 1, 2], "observe_scores": "pwc"},
]


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize("name", WRAPPERS)
def test_the_policy_sees_what_the_wrapped_environment_returns(name, copied, settings):
    env, seen = WRAPPERS[name](small(**settings)), []

    def policy(observation, mask):
        seen.append(copy.deepcopy((observation, mask)))
        for array in observation.values() if isinstance(observation, dict) else [observation]:
            array[...] = 0
        return 1

    agent = PolicyAgent(policy, wrappers=env if copied else WRAPPERS[name])
    for seed in (0, 0, 1):
        observation, info = env.reset(seed=seed)
        for action in (1, 1, 3, 0):  # one is wasted, and two are not the policy's
            for _ in range(2):
                assert agent.act(env.unwrapped.belief) == 1
                assert data_equivalence(seen[-1], (observation, info["action_mask"]), exact=True)
            observation, *_, info = env.step(action)


def test_scores_are_computed_once_for_the_environment_and_the_policy(monkeypatch):
    made, information = [], observations.Information
    monkeypatch.setattr(
        observations, "Information", lambda *a, **k: made.append(1) or information(*a, **k)
    )
    steps = play(started("Random", 0, **SMALL, observe_scores="mec"), PolicyAgent(first_open))
    assert len(made) == 1 + len(steps)


class Counting:
    def predict(self, observation, state=None, episode_start=None):
        assert episode_start.tolist() == [state is None]
        return np.array([state or 0]), (state or 0) + 1


class CountingItself:
    def reset(self):
        self.count = -1

    def __call__(self, observation, mask):
        self.count += 1
        return self.count


class Bare:
    def predict(self, observation):
        return observation["action_mask"].argmax()


class HandingOn:
    def predict(self, observation, **keywords):
        return self.inner(observation, **keywords)

    def inner(self, observation, state, episode_start, deterministic):
        return observation["action_mask"].argmax(), None


@pytest.mark.parametrize("kind", [Counting, CountingItself, Bare, HandingOn])
def test_memory_lasts_for_one_episode(kind):
    agent, env = PolicyAgent(kind()), small().unwrapped
    for seed in (3, 3, 4):
        env.reset(seed=seed)
        play(env, agent)
        assert env.belief.history == (0, 1, 2, 3)


def test_a_study_takes_models_functions_and_factories_of_models():
    given = {"model": Counting(), "class": Counting, "function": first_open}
    results = small_study({**given, "agent": PolicyAgent(first_open)}, observe_scores="mec")
    assert results["action"].dropna().tolist() == [0, 1] * 8


def test_a_policy_in_a_file_takes_options(tmp_path):
    (tmp_path / "mine.py").write_text("def policy(seen, mask):\n    return seen['mask'].argmax()\n")
    results = small_study([f"{tmp_path}/mine.py:policy(wrappers=[ObserveFeatures, ObserveMask])"])
    assert results["action"].dropna().tolist() == [0, 1] * 2


def test_missed_steps_matter_only_to_a_policy_with_memory():
    env = started("Random", 0, **SMALL)
    env.step(0)
    assert PolicyAgent(first_open, wrappers="FlattenObservation").act(env.belief) == 1
    for agent in (PolicyAgent(Counting()), PolicyAgent(first_open, wrappers=TimeAwareObservation)):
        with pytest.warns(CausalOEDWarning, match="missed some"):
            agent.act(env.belief)


def test_wasted_steps_are_counted_and_told():
    with pytest.warns(CausalOEDWarning, match="'stuck' wasted 2 of its 4 steps"):
        results = small_study({"stuck": PolicyAgent(lambda observation, mask: 0), "mec": "mec"})
    assert summarize(results)["wasted"].tolist() == [0.5, 0]


def peeking(peek):
    class Peeking(gym.Wrapper):
        def step(self, action):
            observation, reward, *ends, info = self.env.step(action)
            observation["entropy"][0] = peek(self, reward, info)
            return observation, reward, *ends, info

    return Peeking


@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize(
    "peek",
    [
        lambda env, reward, info: reward,
        lambda env, reward, info: reward > 0,
        lambda env, reward, info: info["hamming"] - 2 < 0,
        lambda env, reward, info: info["tpr"],
        lambda env, reward, info: env.unwrapped.world.adjacency.sum(),
        lambda env, reward, info: len(env.render()),
    ],
)
def test_wrappers_cannot_show_the_truth(peek, copied):
    env = started("Random", 0, **SMALL, render_mode="ansi")
    agent = PolicyAgent(first_open, wrappers=peeking(peek)(env) if copied else peeking(peek))
    with pytest.raises(CausalOEDError, match="truth"):
        play(env, agent)


class Shifting(gym.Wrapper):
    def step(self, action):
        return self.env.step(action + 1)


@pytest.mark.parametrize(
    ("wrappers", "message"),
    [
        (Shifting, "change its actions"),
        (lambda env: TransformAction(env, abs, None), "change its actions"),
        (lambda env: small(), "must return the environment that it is given"),
        (lambda env: None, "must return the environment that it is given"),
        ([FlattenObservation, NormalizeObservation], "lacks the statistics"),
        ("FlatObservation", "Did you mean 'FlattenObservation'"),
        ("FrameStackObservation", "with an environment alone"),
        (3, "with an environment alone"),
    ],
)
def test_unusable_wrappers_are_refused(wrappers, message):
    with pytest.raises(CausalOEDError, match=message):
        play(started("Random", 0, **SMALL), PolicyAgent(first_open, wrappers=wrappers))


@pytest.mark.parametrize("answer", [None, 1.0, True, -1, 4, (1, None), np.ones(4), "X0"])
def test_what_is_no_action_is_refused(answer):
    with pytest.raises(CausalOEDError, match="action"):
        PolicyAgent(lambda observation, mask: answer).act(started("Random", 0, **SMALL).belief)


@pytest.mark.parametrize("policy", [3, lambda observation: 0, Counting])
def test_what_is_no_policy_is_refused(policy):
    with pytest.raises(CausalOEDError, match="A policy is a function"):
        PolicyAgent(policy)


def test_a_policy_can_suggest():
    agent = PolicyAgent(lambda observation, mask: np.flatnonzero(mask)[-1])
    found = suggest(ROOT / "examples" / "pathway.csv", agent, batch_size=2)
    assert found.batch == tuple(each.name for each in found.belief.experiments[:-3:-1])
