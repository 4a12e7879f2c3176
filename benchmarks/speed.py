"""The cost of a step and of a decision, in steps of CartPole-v1 timed in the same run."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import gymnasium as gym
import numpy as np

from agents import make_agent

ROUNDS = 5
STEP_TARGETS = {"Asia": 100, "Ten": 800, "Sachs": 6000}
DECISION_TARGET = 1000
FIRST_STEP = """
import gymnasium, causal_oed_env
env = gymnasium.make("CausalOED/Asia-v0")
env.reset(seed=0)
env.step(0)
"""


def seconds_a_step(env_id: str, seconds: float) -> float:
    """Whole episodes of random open actions: all their time, resets included, over their steps."""
    env, rng = gym.make(env_id), np.random.default_rng(0)
    env.reset(seed=0)
    n_actions = int(env.action_space.n)
    repeats = 500 if env_id == "CartPole-v1" else 1
    plans = [(rng.permutation(n_actions * repeats) % n_actions).tolist() for _ in range(500)]
    n_steps, n_episodes, start = 0, 0, time.perf_counter()
    while time.perf_counter() - start < seconds:
        env.reset()
        for action in plans[n_episodes % len(plans)]:
            _, _, terminated, truncated, _ = env.step(action)
            n_steps += 1
            if terminated or truncated:
                break
        n_episodes += 1
    return (time.perf_counter() - start) / n_steps


def seconds_a_decision(name: str, n_episodes: int) -> float:
    env, agent = gym.make("CausalOED/Asia-v0"), make_agent(name, seed=0)
    times = []
    for seed in range(n_episodes):
        env.reset(seed=seed)
        terminated = False
        while not terminated:
            start = time.perf_counter()
            action = agent.act(env.unwrapped.belief)
            times.append(time.perf_counter() - start)
            _, _, terminated, _, _ = env.step(action)
    return statistics.mean(times)


def report(label: str, measure: Callable[[], float], target: int) -> None:
    """The median over rounds, each with its own CartPole timing, so that drift cancels."""
    measure()  # compiles or loads the kernels
    rounds = [(measure(), seconds_a_step("CartPole-v1", 0.3)) for _ in range(ROUNDS)]
    ratio = statistics.median(ours / cartpole for ours, cartpole in rounds)
    milliseconds = 1e3 * statistics.median(ours for ours, _ in rounds)
    print(f"{label:<22}{milliseconds:8.2f} ms {ratio:6.0f} CartPole steps (target {target})")


def main() -> None:
    print(f"{'CartPole-v1 step':<22}{1e6 * seconds_a_step('CartPole-v1', 1):8.2f} µs")
    for name, target in STEP_TARGETS.items():
        report(f"{name} step", lambda n=name: seconds_a_step(f"CausalOED/{n}-v0", 1), target)
    report("MEC decision on Asia", lambda: seconds_a_decision("mec", 30), DECISION_TARGET)
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", FIRST_STEP], check=True)
    print(f"{'New process to a step':<22}{time.perf_counter() - start:8.2f} s (target 3)")


if __name__ == "__main__":
    main()
