"""One episode on the Asia network, with the paper's MEC policy choosing the experiments."""

import gymnasium as gym

import causal_oed_env  # noqa: F401  (registers the environments)
from agents import make_agent

env = gym.make("CausalOED/Asia-v0", render_mode="ansi")
agent = make_agent("mec", seed=0)

observation, info = env.reset(seed=0)
print(f"{'observe':<10} distance {info['hamming']}, entropy {info['entropy']:.2f}")

terminated = False
while not terminated:
    belief = env.unwrapped.belief
    action = agent.act(belief)
    observation, reward, terminated, truncated, info = env.step(action)
    name = belief.experiments[action].name
    print(f"{name:<10} distance {info['hamming']}, entropy {info['entropy']:.2f}")

print(env.render())
