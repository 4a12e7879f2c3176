"""MaskablePPO straight on the environment, with no wrapper. It needs the extra `rl`."""

import gymnasium as gym
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor

from agents import AgentPolicy
from agents.study import run_study, summarize

SETTINGS = {"n_nodes": 5, "n_exp": 4}

env = gym.make("causal_oed_env:CausalOED/Random-v0", **SETTINGS)
model = MaskablePPO("MultiInputPolicy", env, n_steps=256, gamma=0.7, seed=0)
model.learn(1024)  # a taste: a good policy takes a hundred times as many steps

observation, info = env.reset(seed=0)
for _ in range(3):
    action, _ = model.predict(observation, action_masks=info["action_mask"], deterministic=True)
    observation, reward, terminated, truncated, info = env.step(action)
    print(f"Distance after setting node {action}: {info['hamming']}")

# A study takes the model as it is, and evaluate_policy takes any of our agents.
results = run_study("random", {"ppo": model, "mec": "mec"}, 10, workers=1, **SETTINGS)
print(summarize(results)[["agent", "area", "area_error"]])
for name, policy in {"ppo": model, "mec": AgentPolicy("mec", env)}.items():
    env.reset(seed=1)  # so that both meet the same episodes
    print(f"Mean return of {name}: {evaluate_policy(policy, Monitor(env))[0]:.2f}")
