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

from agents.learned.network import WIDTHS, EquivariantNetwork

_CLOSED = -1e4  # the score of a masked action: never sampled, yet finite
_N_SUMMARY = WIDTHS["nodes"] + WIDTHS["candidates"]
_CRITIC_WIDTH = 64


class ScoresAndSummary(BaseFeaturesExtractor):
    """Each action's score, and then for a critic the mean features of nodes and open actions."""

    def __init__(self, observation_space: gym.spaces.Dict) -> None:
        n_actions = gym.spaces.flatdim(observation_space["action_mask"])
        super().__init__(observation_space, n_actions + _N_SUMMARY)
        self.network = EquivariantNetwork()

    def forward(self, seen: Mapping[str, Tensor]) -> Tensor:
        is_open = seen["action_mask"]
        scores = self.network(seen).masked_fill(is_open == 0, _CLOSED)
        candidates = (is_open[..., None] * seen["candidates"]).mean(1)
        return torch.cat([scores, seen["nodes"].mean(1), candidates], -1)


class _ActionScores(nn.Module):
    def forward(self, extracted: Tensor) -> Tensor:
        return extracted[:, :-_N_SUMMARY]


class _Heads(nn.Module):
    """In place of the stock MLPs. The critic shares no weights, so it cannot undo a warm start."""

    def __init__(self) -> None:
        super().__init__()
        self.forward_actor = _ActionScores()
        self.critic = nn.Sequential(*create_mlp(_N_SUMMARY, -1, [_CRITIC_WIDTH] * 2, nn.Tanh))

    def forward_critic(self, extracted: Tensor) -> Tensor:
        return self.critic(extracted[:, -_N_SUMMARY:])

    def forward(self, extracted: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(extracted), self.forward_critic(extracted)


class _ScoresAsLogits:
    """For both actor-critic policies, which have no base class in common that builds them."""

    mlp_extractor: Any
    action_net: Any

    def _build(self: Any, lr_schedule: Any) -> None:
        self.mlp_extractor, self.action_net = _Heads(), nn.Identity()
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
        values.q_net = nn.Sequential(_ActionScores())
        return values
