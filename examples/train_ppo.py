"""MaskablePPO straight on the environment, with no wrapper. It needs the extra `rl`."""

import gymnasium as gym
from sb3_contrib import MaskablePPO

import causal_oed_env  # noqa: F401  (registers the environments)

env = gym.make("CausalOED/Random-v0", n_nodes=5, n_exp=4)
model = MaskablePPO("MultiInputPolicy", env, n_steps=256, gamma=0.7, seed=0)
model.learn(1024)  # a taste: a good policy takes a hundred times as many steps

observation, info = env.reset(seed=0)
for _ in range(3):
    action, _ = model.predict(observation, action_masks=info["action_mask"], deterministic=True)
    observation, reward, terminated, truncated, info = env.step(action)
    print(f"Distance after setting node {action}: {info['hamming']}")
