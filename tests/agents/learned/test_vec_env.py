"""SB3Envs against the DummyVecEnv of Stable-Baselines3."""

from functools import partial

import numpy as np
import pytest
import torch
from helpers import assert_alike
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor, VecNormalize

from agents.learned import SB3Envs
from agents.learned.recipe import Recipe
from agents.learned.rl.algorithms import make_model
from causal_oed_env import CausalOEDError
from causal_oed_env.scenarios import find_scenario, make_scenario

SETTINGS = {"n_nodes": 4, "entropy_tolerance": 0.7}


def both(workers=1, **settings):
    settings |= SETTINGS
    stock = DummyVecEnv([partial(make_scenario, "random", **settings)] * 8)
    return SB3Envs("random", 8, workers, "fork", **settings), stock


@pytest.mark.parametrize("workers", [1, 2])
def test_steps_and_attributes(workers):
    ours, stock = both(workers, render_mode="ansi")
    assert ours.seed(3) == stock.seed(3)
    assert_alike(dict(ours.reset()), dict(stock.reset()))
    for actions in np.random.default_rng(0).integers(4, size=(12, 8)):
        found, expected = ours.step(actions), stock.step(actions)
        assert_alike(found[:3], (dict(expected[0]), *expected[1:3]))
        assert_alike((found[3], ours.reset_infos), (expected[3], stock.reset_infos))
    for work in (
        lambda envs: envs.env_method("action_masks", indices=[6, 1]),
        lambda envs: envs.env_method("render", indices=-1),
        lambda envs: envs.set_attr("note", [1], indices=[5]) or envs.get_attr("note", 5),
        lambda envs: (envs.has_attr("note"), envs.has_attr("action_masks"), envs.render_mode),
        lambda envs: envs.env_is_wrapped(VecMonitor, [0, 1]),
    ):
        assert_alike(work(ours), work(stock))
    assert ours.parallel.is_batched
    ours.close()


def test_training_gives_the_same_weights():
    weights = []
    for envs in both():
        wrapped = VecNormalize(VecMonitor(envs))
        model = MaskablePPO("MultiInputPolicy", wrapped, n_steps=16, n_epochs=1, seed=0).learn(256)
        weights.append(torch.nn.utils.parameters_to_vector(model.policy.parameters()))
    torch.testing.assert_close(*weights)


def test_train_steps_a_batch():
    recipe = Recipe("maskable-ppo", 512, "mlp", 0, 8, 0, 1e-3, 0.7, 1)
    model = make_model(recipe, find_scenario("asia"), 0).learn(1)
    assert model.env.unwrapped.parallel.is_batched


def test_another_mode_of_autoreset_is_refused():
    with pytest.raises(CausalOEDError, match="same step"):
        SB3Envs("asia", 4, autoreset_mode="NextStep")
