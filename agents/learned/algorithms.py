"""From a recipe to a model of Stable-Baselines3, and from a model to the network worth keeping."""

from typing import Any

import gymnasium as gym
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor
from torch import nn

from agents.learned import policies
from agents.learned.network import DEPTH, WIDTH, EquivariantNetwork
from agents.learned.recipe import ROLLOUT, Recipe
from agents.learned.scorers import EquivariantScorer, MlpScorer, Scorer
from agents.learned.vec_env import SB3Envs
from causal_oed_env import CausalOEDEnv
from causal_oed_env.scenarios import Scenario
from causal_oed_env.wrappers import ObserveFeatures

_CLASSES: dict[str, tuple[Any, Any]] = {
    "maskable-ppo": (MaskablePPO, policies.EquivariantMaskablePolicy),
    "ppo": (PPO, policies.EquivariantPolicy),
    "dqn": (DQN, policies.EquivariantQPolicy),
    "a2c": (A2C, policies.EquivariantPolicy),
}
_REPLAY_FLOATS = 10_000_000  # in observations; every checkpoint holds them all


def make_model(recipe: Recipe, scenario: Scenario, seed: int) -> BaseAlgorithm:
    algorithm, equivariant_policy = _CLASSES[recipe.algo]
    is_mlp = recipe.policy == "mlp"
    envs = VecMonitor(
        SB3Envs(scenario, recipe.envs, workers=1)
        if is_mlp  # the other's features need each environment's belief, which a batch lacks
        else DummyVecEnv([lambda: ObserveFeatures(scenario.make())] * recipe.envs)
    )
    model = algorithm(
        "MultiInputPolicy" if is_mlp else equivariant_policy,
        envs,
        policy_kwargs={} if is_mlp else {"features_extractor_class": policies.ScoresAndSummary},
        learning_rate=recipe.learning_rate,
        gamma=recipe.gamma,
        seed=seed,
        device="cpu",
        **_hyperparameters(recipe, gym.spaces.flatdim(envs.observation_space)),
    )
    if isinstance(model, DQN):
        # Its own schedule would follow each call of `learn`, and a run makes many.
        schedule, steps = model.exploration_schedule, max(recipe.steps, 1)
        model.exploration_schedule = lambda _: schedule(1 - model.num_timesteps / steps)
    return model


def _hyperparameters(recipe: Recipe, n_floats: int) -> dict[str, Any]:
    """Where the library's defaults, which are for long episodes, do not suit."""
    if recipe.algo == "a2c":
        return {"n_steps": 8, "normalize_advantage": True, "ent_coef": 0.01}
    if recipe.algo == "dqn":
        return {
            "buffer_size": max(recipe.envs, min(50_000, _REPLAY_FLOATS // n_floats)),
            "batch_size": 64,
            "train_freq": 2,
            "target_update_interval": max(recipe.envs, 500),
            "exploration_fraction": 0.3,
        }
    return {"n_steps": ROLLOUT, "batch_size": ROLLOUT * recipe.envs // 4, "n_epochs": 4}


def equivariant_networks(model: BaseAlgorithm) -> list[EquivariantNetwork]:
    """The one that acts, and for DQN its target too. None for an MLP."""
    return [each for each in model.policy.modules() if isinstance(each, EquivariantNetwork)]


def scorer_of(model: BaseAlgorithm, env: CausalOEDEnv) -> Scorer:
    """The part of the model that chooses actions. It shares the model's weights."""
    scorer: Scorer
    if networks := equivariant_networks(model):
        scorer = EquivariantScorer(WIDTH, DEPTH)
        scorer.network = networks[0]
        return scorer
    policy: Any = model.policy
    layers = (
        [*policy.q_net.q_net]
        if isinstance(model, DQN)
        else [*policy.mlp_extractor.policy_net, policy.action_net]
    )
    entries: Any = env.observation_space
    scorer = MlpScorer(
        inputs={key: int(space.shape[0]) for key, space in entries.items()},
        targets=[each.targets for each in env.experiments],
        hidden=[layer.out_features for layer in layers[:-1:2]],
        activation=policy.activation_fn.__name__,
    )
    scorer.network = nn.Sequential(*layers)
    return scorer
