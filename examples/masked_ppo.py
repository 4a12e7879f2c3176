"""PPO with action masks, in one file of plain torch (Schulman et al., 2017)."""

import numpy as np
import torch
from torch import nn
from torch.distributions import Categorical

from agents import PolicyAgent
from agents.study import run_study, summarize
from causal_oed_env import ParallelEnvs

SETTINGS = {"n_nodes": 5, "n_exp": 4}
N_ENVS, N_STEPS = 32, 16
N_UPDATES = 6  # a taste: a good policy takes a few hundred
GAMMA, LAMBDA, CLIP = 0.7, 0.95, 0.2
EPOCHS, MINIBATCH = 4, 128


def as_vector(observation):
    """For one observation, or for a batch of them."""
    return torch.from_numpy(np.concatenate([observation[key] for key in sorted(observation)], -1))


def network(n_in, n_out):
    hidden = [nn.Linear(n_in, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh()]
    return nn.Sequential(*hidden, nn.Linear(64, n_out))


def choices(seen, mask):
    """Not minus infinity, as an episode's last observation may have no open action."""
    return Categorical(logits=actor(seen).masked_fill(~mask, -1e9))


torch.manual_seed(0)
envs = ParallelEnvs("random", N_ENVS, workers=1, **SETTINGS)
observation, info = envs.reset(seed=1000)  # apart from the seeds of the study below
n_inputs = as_vector(observation).shape[1]
actor, critic = network(n_inputs, envs.single_action_space.n), network(n_inputs, 1)
parameters = [*actor.parameters(), *critic.parameters()]
optimizer = torch.optim.Adam(parameters, lr=1e-3)
ended = torch.zeros(N_ENVS, dtype=torch.bool)

for update in range(1, N_UPDATES + 1):
    # Collect. After an episode's end, the next step only resets, so it is not learnt from.
    steps, distances = [], []
    with torch.no_grad():
        for _ in range(N_STEPS):
            seen, mask = as_vector(observation), torch.tensor(info["action_mask"])
            policy, counts = choices(seen, mask), ~ended
            action = policy.sample()
            observation, reward, terminated, _, info = envs.step(action.numpy())
            reward, ended = torch.tensor(reward, dtype=torch.float32), torch.tensor(terminated)
            steps.append((seen, mask, action, policy.log_prob(action), reward, ended, counts))
            distances.extend(info["hamming"][counts.numpy()])
        seen, masks, actions, log_chances, rewards, ends, counts = map(
            torch.stack, zip(*steps, strict=True)
        )
        values = critic(torch.cat([seen, as_vector(observation)[None]]))[..., 0]

    # Estimate the advantages, from the last step back. No episode is ever truncated.
    advantages = torch.zeros(N_STEPS + 1, N_ENVS)
    for t in reversed(range(N_STEPS)):
        future = GAMMA * (values[t + 1] + LAMBDA * advantages[t + 1])
        advantages[t] = rewards[t] + future * ~ends[t] - values[t]
    advantages, returns = advantages[:-1], (advantages + values)[:-1]
    advantages = (advantages - advantages[counts].mean()) / (advantages[counts].std() + 1e-8)
    data = [each[counts] for each in (seen, masks, actions, log_chances, advantages, returns)]

    # Learn.
    for _ in range(EPOCHS):
        for rows in torch.randperm(int(counts.sum())).split(MINIBATCH):
            seen, mask, action, log_chance, advantage, target = (each[rows] for each in data)
            policy = choices(seen, mask)
            ratio = (policy.log_prob(action) - log_chance).exp()
            gain = torch.minimum(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
            error = (critic(seen)[:, 0] - target) ** 2
            optimizer.zero_grad()
            (0.5 * error - gain - 0.01 * policy.entropy()).mean().backward()
            nn.utils.clip_grad_norm_(parameters, 0.5)
            optimizer.step()
    print(f"Update {update}: mean distance to the true graph {np.mean(distances):.2f}")
envs.close()


def best_action(observation, mask):
    return actor(as_vector(observation)).masked_fill(~torch.tensor(mask), -torch.inf).argmax()


agents = {"ppo": PolicyAgent(best_action), "random": "random"}
results = run_study("random", agents, 10, workers=1, **SETTINGS)
print(summarize(results)[["agent", "area", "area_error"]])
