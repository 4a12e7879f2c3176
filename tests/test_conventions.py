"""What other libraries take for granted in a Gymnasium environment."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers import TimeAwareObservation

from causal_oed_env import CausalOEDEnv, CausalOEDError, RandomNetworks, observe, register_scenario


def small(**settings):
    return gym.make("CausalOED/Random-v0", **{"n_nodes": 4, "n_obs": 30, "n_intv": 30, **settings})


def test_the_action_space_samples_under_every_form_of_the_mask():
    env = small()
    env.reset(seed=0)
    observation, *_, info = env.step(2)
    mask, stock = info["action_mask"], gym.spaces.Discrete(4, seed=1)
    assert mask.dtype == bool
    assert env.action_space == stock
    expected = [stock.sample(mask.astype(np.int8)) for _ in range(30)]
    assert set(expected) == {0, 1, 3}
    for form in (mask, observation["action_mask"], mask.tolist(), torch.tensor(mask)):
        space = pickle.loads(pickle.dumps(env.action_space))
        space.seed(1)
        assert [space.sample(mask=form) for _ in range(30)] == expected


def test_chances_are_not_rounded_into_a_mask():
    space = small().action_space
    with pytest.raises((AssertionError, TypeError, ValueError), match="mask"):
        space.sample(mask=np.array([0.5, 0.5, 0, 0]))
    assert space.sample(probability=np.array([0.0, 0, 1, 0])) == 2


@pytest.mark.parametrize(
    "make", [small, lambda **settings: CausalOEDEnv(RandomNetworks(), **settings)]
)
def test_an_unknown_setting_is_both_our_error_and_pythons(make):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'"):
        make(frameskip=1)
    with pytest.raises(CausalOEDError, match="Did you mean 'n_obs'"):
        make(n_ob=1)


@pytest.mark.parametrize("categorical", [False, True])
def test_torchrl_makes_and_steps_the_environment(categorical):
    from torchrl.envs import GymEnv, check_env_specs

    env = GymEnv("CausalOED/Asia-v0", categorical_action_encoding=categorical)
    check_env_specs(env)
    env.set_seed(3)
    steps = env.rollout(20)
    actions = steps["action"] if categorical else steps["action"].argmax(-1)
    plain = gym.make("CausalOED/Asia-v0")
    plain.reset(seed=3)  # as set_seed does, before the rollout resets
    plain.reset()
    rewards = [plain.step(action)[1] for action in actions]
    assert steps["next", "reward"].ravel().tolist() == pytest.approx(rewards, abs=1e-5)
    assert steps["next", "terminated"][-1]


def test_torchrl_takes_pixels_and_registered_scenarios():
    from torchrl.envs import GymEnv

    env = GymEnv(register_scenario("Tiny", "random", n_nodes=3, n_obs=20), from_pixels=True)
    assert env.reset()["pixels"].shape == (540, 1000, 3)


def test_an_action_may_be_a_tensor_with_no_axes():
    env = small()
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    for wrong in (torch.tensor(1.0), torch.tensor(True), torch.tensor([1, 2]), torch.tensor(4)):
        with pytest.raises(CausalOEDError, match="An action must be"):
            env.step(wrong)
    assert data_equivalence(env.step(torch.tensor(1)), twin.step(1), exact=True)


def test_options_for_wrappers_pass_through_reset():
    env = small()
    passed = env.reset(seed=1, options={"minari_autoseed": False, "level": 3, 7: None})
    assert data_equivalence(passed, env.reset(seed=1), exact=True)


@pytest.mark.parametrize("option", ["n_obs", "n_ob", "reward", "n_nodes", "graph", "seed"])
def test_an_option_that_is_meant_as_a_setting_is_refused(option):
    for env in (small(), CausalOEDEnv(RandomNetworks())):
        with pytest.raises(CausalOEDError, match=option):
            env.reset(options={option: 3})


def test_the_settings_of_a_scenarios_own_function_are_refused_as_options():
    env = gym.make(register_scenario("Sized", lambda size=3: RandomNetworks(size)))
    with pytest.raises(CausalOEDError, match="'size'"):
        env.reset(options={"size": 4})


@pytest.mark.parametrize(
    "settings", [{}, {"n_exp": 12, "repeats": True}, {"n_exp": None, "budget": 3, "costs": 0.5}]
)
def test_time_can_be_observed_and_no_episode_is_truncated(settings):
    timed = TimeAwareObservation(small(**settings), flatten=False)
    for env in (timed, gym.make(timed.spec)):
        env.reset(seed=0)
        terminated, n_steps = False, 0
        while not terminated:  # mostly wasted steps, which make the longest episode
            observation, _, terminated, truncated, _ = env.step(0)
            n_steps += 1
            assert observation["time"] == n_steps
            assert observation in env.observation_space
            assert not truncated
        assert env.spec.max_episode_steps == n_steps + 1


def test_a_time_limit_of_the_users_own_still_holds():
    env = small(max_episode_steps=2)
    env.reset(seed=0)
    assert env.spec.max_episode_steps == 2
    assert [env.step(action)[3] for action in (0, 1)] == [False, True]


def test_the_belief_says_what_the_environment_observes():
    env = small(observe_scores=["mec", "pwc"], batch_size=2)
    env.reset(seed=0)
    for action in (0, 0, 1, 2):
        observation, belief = env.step(action)[0], env.unwrapped.belief
        for each in (belief, copy.deepcopy(belief)):
            assert data_equivalence(observe(each, each.observe_scores), observation, exact=True)
        assert "mec_scores" not in observe(belief)


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_spec_does_not_cut_a_longer_episode_short(is_stored):
    spec = gym.make("CausalOED/Asia-v0", n_exp=2).spec
    env = gym.make(
        gym.envs.registration.EnvSpec.from_json(spec.to_json()) if is_stored else spec, n_exp=6
    )
    env.reset(seed=0)
    endings = [env.step(action)[2:4] for action in range(5)]
    assert endings == [(False, False)] * 4 + [(True, False)]


def test_a_vector_samples_under_its_masks():
    envs = gym.make_vec("CausalOED/Random-v0", 3, n_nodes=4)
    infos = envs.reset(seed=0)[1]
    for _ in range(4):
        infos = envs.step(envs.action_space.sample(mask=infos["action_mask"]))[4]
    assert not infos["action_mask"].any()
