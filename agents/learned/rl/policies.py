"""The equivariant network as policies for Stable-Baselines3."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor, create_mlp
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import Tensor, nn

from agents.learned.rl.torch_layers import Weights
from agents.learned.scorers import GraphScorer

_CLOSED = -1e4  # the score of a masked action: never sampled, yet finite
_CRITIC_WIDTH = 64


class ScoresAndSummary(BaseFeaturesExtractor):
    """Each action's score, and then for a critic some means of the features."""

    def __init__(self, observation_space: gym.spaces.Dict, scorer: GraphScorer) -> None:
        self.n_actions, self._scorer = gym.spaces.flatdim(observation_space["action_mask"]), scorer
        blank = {key: torch.zeros(1, *box.shape or ()) for key, box in observation_space.items()}
        n_means = sum(each.shape[1] for each in scorer.means(blank))
        super().__init__(observation_space, self.n_actions + n_means)
        self.network = Weights(scorer.shapes)

    def forward(self, seen: Mapping[str, Tensor]) -> Tensor:
        scores = self._scorer.logits(self.network.layers, seen)
        scores = scores.masked_fill(seen["action_mask"] == 0, _CLOSED)
        return torch.cat([scores, *self._scorer.means(seen)], -1)


class _ActionScores(nn.Module):
    def __init__(self, extractor: Any) -> None:
        super().__init__()
        self.n_actions = extractor.n_actions

    def forward(self, extracted: Tensor) -> Tensor:
        return extracted[:, : self.n_actions]


class _Heads(nn.Module):
    """In place of the stock MLPs. The critic shares no weights, so it cannot undo a warm start."""

    def __init__(self, extractor: Any) -> None:
        super().__init__()
        self.forward_actor = _ActionScores(extractor)
        n_inputs = extractor.features_dim - extractor.n_actions
        self.critic = nn.Sequential(*create_mlp(n_inputs, -1, [_CRITIC_WIDTH] * 2, nn.Tanh))

    def forward_critic(self, extracted: Tensor) -> Tensor:
        return self.critic(extracted[:, self.forward_actor.n_actions :])

    def forward(self, extracted: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(extracted), self.forward_critic(extracted)


class _ScoresAsLogits:
    """For both actor-critic policies, which have no base class in common that builds them."""

    mlp_extractor: Any
    action_net: Any

    def forward(self: Any, obs: Any, deterministic: bool = False, action_masks: Any = None) -> Any:
        """The library would build and check three distributions."""
        scores, latent = self.mlp_extractor(self.extract_features(obs))
        if action_masks is not None:
            scores = scores.masked_fill(torch.as_tensor(action_masks) == 0, _CLOSED)
        logs = scores.log_softmax(-1)
        actions = logs.argmax(-1, keepdim=True) if deterministic else logs.exp().multinomial(1)
        return actions[:, 0], self.value_net(latent), logs.gather(-1, actions)[:, 0]

    def extract_features(self: Any, obs: Any, features_extractor: Any = None) -> Any:
        """Without the search for images among the arrays, which is slow."""
        return self.features_extractor({key: each.float() for key, each in obs.items()})

    def _build(self: Any, lr_schedule: Any) -> None:
        self.mlp_extractor, self.action_net = _Heads(self.features_extractor), nn.Identity()
        self.value_net = nn.Linear(_CRITIC_WIDTH, 1)
        self.optimizer = self.optimizer_class(
            self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs
        )


class EquivariantPolicy(_ScoresAsLogits, ActorCriticPolicy):
    """For PPO and A2C."""


class EquivariantMaskablePolicy(_ScoresAsLogits, MaskableActorCriticPolicy):
    """For MaskablePPO."""


class EquivariantQPolicy(DQNPolicy):
    """For DQN: the scores are the action values."""

    def make_q_net(self) -> QNetwork:
        values = super().make_q_net()
        values.q_net = nn.Sequential(_ActionScores(values.features_extractor))
        return values
