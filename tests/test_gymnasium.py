"""What Gymnasium and Stable-Baselines3 expect, on every registered id."""

import copy
import pickle
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from helpers import shared_file
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.env_checker import check_env as check_sb3_env
from stable_baselines3.common.vec_env import SubprocVecEnv

from causal_oed_env import Mcmc

IDS = [name for name in gym.registry if name.startswith("CausalOED/")]
make_asia = partial(gym.make, "causal_oed_env:CausalOED/Asia-v0")


@pytest.fixture(params=IDS)
def make(request):
    if "SachsReal" in request.param:
        return partial(gym.make, request.param, data=shared_file("data/sachs.interventional.txt"))
    if "Tunnel" in request.param:
        return partial(gym.make, request.param, data=shared_file("data/light_tunnel"))
    if "mcmc" in str(gym.spec(request.param).kwargs.get("posterior")):
        # The checkers ask for some 45 posteriors, which at full size would take minutes.
        quick = {"posterior": Mcmc(max_sweeps=10, n_chains=2), "prior": {"max_parents": 0}}
        return partial(gym.make, request.param, **quick)
    return partial(gym.make, request.param)


@pytest.mark.filterwarnings("error")
def test_both_checkers_pass_without_a_warning(make):
    check_env(make().unwrapped)
    check_sb3_env(make())


def test_twins_and_copies_go_on_alike(make):
    env, twin = make(), make()
    assert data_equivalence(env.reset(seed=3), twin.reset(seed=3), exact=True)
    first, second = np.flatnonzero(env.unwrapped.action_masks())[:2]
    env.step(first), twin.step(first)
    others = [twin, copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    expected = env.step(second), env.reset()
    for other in others:
        assert data_equivalence((other.step(second), other.reset()), expected, exact=True)


@pytest.mark.parametrize("context", [None, "fork", "spawn"])
def test_vector_environments_give_what_single_ones_do(context):
    mode = {"vectorization_mode": "async", "vector_kwargs": {"context": context}} if context else {}
    single = make_asia()
    single.reset(seed=6)
    vector = gym.make_vec("CausalOED/Asia-v0", 2, **mode)
    vector.reset(seed=5)
    assert vector.step(np.array([0, 3]))[1][1] == single.step(3)[1]
    assert (~np.array(vector.call("action_masks")) == np.eye(8)[[0, 3]]).all()
    for _ in range(10):  # past the end of an episode
        assert vector.step(np.array([1, 1]))[0] in vector.observation_space
    vector.close()


def test_masks_reach_sb3_through_wrappers_and_subprocesses():
    env = make_asia()
    env.reset(seed=0)
    env.step(4)
    assert np.flatnonzero(~get_action_masks(env)).tolist() == [4]
    vector = SubprocVecEnv([make_asia] * 2, start_method="fork")
    vector.reset()
    vector.step(np.array([2, 7]))
    assert (~get_action_masks(vector) == np.eye(8)[[2, 7]]).all()
    vector.close()
