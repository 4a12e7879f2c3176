"""The cost of steps and decisions, in steps of CartPole-v1 timed in the same run."""

import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import gymnasium as gym

from agents import make_agent
from benchmarks.measuring import in_new_process, peak_megabytes, print_table, seconds_a_step, timed

ROUNDS = 5
FIRST_STEP = """
import gymnasium, causal_oed_env
env = gymnasium.make("CausalOED/Asia-v0")
env.reset(seed=0)
env.step(0)
"""


def seconds_a_decision(name: str, n_episodes: int, n_exp: int = 9) -> float:
    env, agent = gym.make("CausalOED/Asia-v0", n_exp=n_exp), make_agent(name, seed=0)
    times = []
    for seed in range(n_episodes):
        env.reset(seed=seed)
        for _ in range(n_exp - 1):
            action, seconds = timed(lambda: agent.act(env.unwrapped.belief))
            env.step(action)
            times.append(seconds)
    return statistics.mean(times)


def against_cartpole(label: str, measure: Callable[[], float]) -> tuple[str, str, str]:
    """The median over rounds, each with its own CartPole timing, so that drift cancels."""
    measure()  # compiles or loads the kernels
    rounds = [(measure(), seconds_a_step("CartPole-v1", 0.3)) for _ in range(ROUNDS)]
    ratio = statistics.median(ours / cartpole for ours, cartpole in rounds)
    return label, f"{1e3 * statistics.median(ours for ours, _ in rounds):.2f}", f"{ratio:.0f}"


def costs() -> Iterator[tuple[str, str, str]]:
    for name in ("Asia", "Ten", "Sachs", "Random", "Gaussian"):
        yield against_cartpole(f"{name} step", partial(seconds_a_step, f"CausalOED/{name}-v0", 0.7))
    yield against_cartpole("`mec` decision on Asia", partial(seconds_a_decision, "mec", 20))
    lookahead = partial(seconds_a_decision, "lookahead")
    yield against_cartpole("`lookahead` decision on Asia", partial(lookahead, 3))
    yield against_cartpole("`lookahead`, first decision", partial(lookahead, 10, n_exp=2))


def late_over_early() -> float:
    """One long episode of Asia: its last 200 steps over steps 201 to 400."""
    env = gym.make("CausalOED/Asia-v0", repeats=True, n_exp=2001)
    env.reset(seed=0)
    times = [timed(partial(env.step, step % 8))[1] for step in range(2000)]
    return statistics.median(times[-200:]) / statistics.median(times[200:400])


def memory_over_steps() -> list[float]:
    env, peaks = gym.make("CausalOED/Asia-v0"), []
    for episode in range(1, 12_501):
        env.reset(seed=episode)
        for action in range(8):
            env.step(action)
        if episode in (125, 12_500):
            peaks.append(peak_megabytes())
    return peaks


if __name__ == "__main__":
    print(f"A CartPole-v1 step: {1e6 * seconds_a_step('CartPole-v1', 1):.1f} µs")
    print_table(["work", "ms", "CartPole steps"], costs())
    _, seconds = timed(partial(subprocess.run, [sys.executable, "-c", FIRST_STEP], check=True))
    print(f"\nA new process to its first step: {seconds:.1f} s")
    print(f"A step after 570,000 rows over one after 90,000: {late_over_early():.2f}")
    print(
        "Peak memory after 1,000 and 100,000 steps: {:.0f} and {:.0f} MB".format(
            *in_new_process(memory_over_steps)
        )
    )
