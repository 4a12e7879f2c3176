"""What a second core adds, in a study and in Gymnasium's vector environment."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import gymnasium as gym
import numpy as np

from agents.study import run_study
from benchmarks.measuring import print_table, timed

NUM_ENVS = 32


def study(scenario: str, episodes: int, workers: int) -> float:
    """Episodes a second, from the first that is done, as a worker takes a second to start."""
    times = []
    run_study(
        scenario,
        "mec",
        episodes,
        workers=workers,
        progress=lambda *_: times.append(time.perf_counter()),
    )
    return (episodes - 1) / (times[-1] - times[1])


def rounds_a_second(envs: gym.vector.VectorEnv, n_rounds: int) -> float:
    envs.reset(seed=0)
    period = envs.call("rules")[0].n_steps + 1  # with the step that resets
    _, seconds = timed(
        lambda: [envs.step(np.full(NUM_ENVS, k % period % 8)) for k in range(n_rounds)]
    )
    envs.close()
    return n_rounds / seconds


def stock(name: str, n_rounds: int, workers: int) -> float:
    mode = "sync" if workers == 1 else "async"
    return rounds_a_second(gym.make_vec(f"CausalOED/{name}-v0", NUM_ENVS, mode), n_rounds)


def speedup(rate: Callable[[int], float]) -> str:
    return f"{statistics.median(rate(2) / rate(1) for _ in range(3)):.2f}"


if __name__ == "__main__":
    print_table(
        ["two cores over one", "study of `mec`", "`AsyncVectorEnv`"],
        (
            (
                name,
                *(speedup(partial(work, name, size)) for work, size in ((study, n), (stock, n))),
            )
            for name, n in (("Asia", 135), ("Ten", 56))
        ),
    )
