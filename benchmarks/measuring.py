"""Clocks, memory and Markdown tables."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import gymnasium as gym
import numpy as np


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def processor_timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The seconds of all threads together, so that a second core cannot help."""
    start = time.process_time()
    return work(), time.process_time() - start


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def in_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    """A process's peak memory never falls, so each measurement of it needs a new one."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(work, *arguments).result()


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


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
