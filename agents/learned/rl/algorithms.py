"""From a recipe to a model of Stable-Baselines3, and from a model to the network worth keeping."""

from typing import Any

import gymnasium as gym
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO, SAC
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv, VecMonitor
from torch import nn

from agents.learned.recipe import ROLLOUT, Recipe
from agents.learned.rl import policies
from agents.learned.rl.torch_layers import Weights
from agents.learned.rl.vec_env import ProspectEnvs, SB3Envs
from agents.learned.scorers import MlpScorer, Scorer, box_of
from causal_oed_env import CausalOEDEnv
from causal_oed_env.scenarios import Scenario
from causal_oed_env.wrappers import ObserveFeatures

_CLASSES: dict[str, tuple[Any, Any]] = {
    "maskable-ppo": (MaskablePPO, policies.EquivariantMaskablePolicy),
    "ppo": (PPO, policies.EquivariantPolicy),
    "dqn": (DQN, policies.EquivariantQPolicy),
    "a2c": (A2C, policies.EquivariantPolicy),
    "sac": (SAC, None),
}
_REPLAY_FLOATS = 10_000_000  # in observations; every checkpoint holds them all


def make_model(recipe: Recipe, scenario: Scenario, seed: int) -> BaseAlgorithm:
    algorithm, equivariant_policy = _CLASSES[recipe.algo]
    is_mlp, envs = recipe.policy == "mlp", VecMonitor(_envs(recipe, scenario))
    options: dict[str, Any] = {"net_arch": [64, 64]} if algorithm is SAC else {}
    if not is_mlp:
        options["features_extractor_class"] = policies.ScoresAndSummary
        options["features_extractor_kwargs"] = {"scorer": recipe.scorer}
    if recipe.policy == "equivariant" and algorithm in (PPO, MaskablePPO):
        options["optimizer_kwargs"] = {"eps": 1e-5, "fused": True}  # the library's own eps
    model = algorithm(
        "MultiInputPolicy" if is_mlp else equivariant_policy,
        envs,
        policy_kwargs=options,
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


def _envs(recipe: Recipe, scenario: Scenario) -> VecEnv:
    if recipe.policy == "equivariant-v0":  # its features need beliefs, which a batch lacks
        return DummyVecEnv([lambda: ObserveFeatures(scenario.make())] * recipe.envs)
    envs = SB3Envs(scenario, recipe.envs, workers=1)
    return envs if recipe.policy == "mlp" else ProspectEnvs(envs)


def _hyperparameters(recipe: Recipe, n_floats: int) -> dict[str, Any]:
    """Where the library's defaults, which are for long episodes, do not suit."""
    if recipe.algo == "a2c":
        return {"n_steps": 8, "normalize_advantage": True, "ent_coef": 0.01}
    buffer_size = max(recipe.envs, min(50_000, _REPLAY_FLOATS // n_floats))
    if recipe.algo == "sac":  # rewards are small beside the entropy of so many numbers
        return {"buffer_size": buffer_size, "batch_size": 128, "ent_coef": "auto_0.02"}
    if recipe.algo == "dqn":
        return {
            "buffer_size": buffer_size,
            "batch_size": 64,
            "train_freq": 2,
            "target_update_interval": max(recipe.envs, 500),
            "exploration_fraction": 0.3,
        }
    n_epochs = 2 if recipe.policy == "equivariant" else 4  # its logits are sharp enough for fewer
    return {"n_steps": ROLLOUT, "batch_size": ROLLOUT * recipe.envs // 4, "n_epochs": n_epochs}


def equivariant_networks(model: BaseAlgorithm) -> list[Weights]:
    """The one that acts, and for DQN its target too. None for an MLP."""
    return [each for each in model.policy.modules() if isinstance(each, Weights)]


def actor_of(model: BaseAlgorithm, recipe: Recipe, env: CausalOEDEnv) -> tuple[Scorer, nn.Module]:
    """The part of the model that chooses actions. It shares the model's weights."""
    if networks := equivariant_networks(model):
        return recipe.scorer, networks[0]
    policy: Any = model.policy
    if isinstance(model, DQN):
        layers = [*policy.q_net.q_net]
    elif isinstance(model, SAC):
        layers = [*policy.actor.latent_pi, policy.actor.mu]
    else:
        layers = [*policy.mlp_extractor.policy_net, policy.action_net]
    entries: Any = env.observation_space
    scorer = MlpScorer(
        inputs={key: int(space.shape[0]) for key, space in entries.items()},
        targets=[each.targets for each in env.experiments],
        hidden=[layer.out_features for layer in layers[:-1:2]],
        activation=policy.activation_fn.__name__,
        box=box_of(env.rules.continuous),
        squashes=policy.squash_output,
    )
    return scorer, nn.Sequential(*layers)
