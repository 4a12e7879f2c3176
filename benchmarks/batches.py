"""The cost of a step in a batch, beside its arithmetic and what the processor could do."""

import re
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache

import numba
import numpy as np

from benchmarks.measuring import print_table, seconds_a_step, timed
from benchmarks.operations import operations_a_step
from causal_oed_env import ParallelEnvs
from causal_oed_env.posterior.exact.dags.engine import solve
from causal_oed_env.scenarios import make_scenario
from causal_oed_env.support import kernel
from causal_oed_env.support.lanes import LANES, as_lanes, as_numbers

SCENARIOS = ("Asia", "Random", "Ten", "Gaussian")
NUM_ENVS, ROUNDS = 256, 41


def seconds_a_batched_step(envs: ParallelEnvs, seconds: float = 0.2) -> float:
    """Whole episodes of random open actions. A call that only resets adds time, but no steps."""
    rng, n_steps, start = np.random.default_rng(0), 0, time.perf_counter()
    while time.perf_counter() - start < seconds:
        masks, ended = envs.reset()[1]["action_mask"], np.zeros(NUM_ENVS, bool)
        while not ended.all():
            _, _, ended, _, infos = envs.step((rng.random(masks.shape) * masks).argmax(axis=1))
            masks, n_steps = infos["action_mask"], n_steps + NUM_ENVS
    return (time.perf_counter() - start) / n_steps


@kernel
def _arithmetic_alone(numbers: np.ndarray, n_rounds: int) -> None:
    """Eight chains of products and sums that stay in registers: 16 operations a lane and round."""
    x = as_lanes(numbers)
    a, b, c, d, e, f, g, h, k = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8]
    for _ in range(n_rounds):
        a, b, c, d = a * k + k, b * k + k, c * k + k, d * k + k
        e, f, g, h = e * k + k, f * k + k, g * k + k, h * k + k
    x[0] = a + b + c + d + e + f + g + h


def peak_operations_a_second(n_rounds: int = 3_000_000) -> float:
    numbers = np.random.default_rng(0).random((9, LANES))
    return 16 * LANES * n_rounds / timed(lambda: _arithmetic_alone(numbers, n_rounds))[1]


def medians(measure: Callable[[], tuple[float, ...]]) -> list[float]:
    """Each round has its own yardsticks, so that drift cancels."""
    measure()  # compiles or loads the kernels
    return [*map(statistics.median, zip(*(measure() for _ in range(ROUNDS)), strict=True))]


@cache
def batch(name: str, workers: int) -> ParallelEnvs:
    envs = ParallelEnvs(name, NUM_ENVS, workers)
    envs.reset(seed=0)
    return envs


def seconds_on_one_core(name: str) -> float:
    return seconds_a_batched_step(batch(name, 1))


def step_costs(name: str) -> tuple[str, ...]:
    n_operations = operations_a_step(name)
    with closing(batch(name, 2)) as two, ProcessPoolExecutor(1) as stranger:

        def measure() -> tuple[float, ...]:
            cartpole, ours = seconds_a_step("CartPole-v1", 0.2), seconds_on_one_core(name)
            speedup = ours / seconds_a_batched_step(two)
            # What the machine allows: two processes that never talk, at the pace of the slower.
            other = stranger.submit(seconds_on_one_core, name)
            most = 2 * ours / max(seconds_on_one_core(name), other.result())
            share = n_operations / peak_operations_a_second() / ours
            return 1e6 * ours, ours / cartpole, speedup, most, share

        micros, cartpoles, speedup, most, share = medians(measure)
    costs = f"{micros:.0f}", f"{cartpoles:.1f}", f"{round(n_operations, -4):,.0f}", f"{share:.0%}"
    return name, *costs, f"{speedup:.2f}", f"{most:.2f}"


@numba.njit  # not cached, as cached code cannot be inspected
def _solve_in_lanes(tables: np.ndarray) -> np.ndarray:
    return as_numbers(solve(as_lanes(tables))[0][4])


def gains_of_lanes() -> Iterator[tuple[str, str]]:
    for name in SCENARIOS:
        env, tables = make_scenario(name), []
        for seed in range(LANES):
            env.reset(seed=seed)
            tables.append(env.belief.posterior.scores.table())
        stacked = np.stack(tables, axis=-1)

        def measure(
            tables: list[np.ndarray] = tables, stacked: np.ndarray = stacked
        ) -> tuple[float]:
            plain = timed(lambda: [solve(each) and None for each in tables * 20])[1]
            return (plain / timed(lambda: [_solve_in_lanes(stacked) for _ in range(20)])[1],)

        yield name, f"{medians(measure)[0]:.1f}"


def vector_instructions() -> str:
    """Of the arithmetic on doubles in the machine code of the posterior, for x86 or ARM."""
    code = _solve_in_lanes.inspect_asm(_solve_in_lanes.signatures[0])
    packed = re.findall(
        r"\b(?:v?(?:add|sub|mul|div)pd\s.*%(.mm)|f(?:add|sub|mul|div)\S*\s+(v))", code
    )
    single = re.findall(r"\b(?:v?(?:add|sub|mul|div)sd\s|f(?:add|sub|mul|div)\s+d)", code)
    registers = ", ".join(sorted({"".join(each) for each in packed}))
    return f"{len(packed)} vector instructions (on {registers}) and {len(single)} scalar ones"


if __name__ == "__main__":
    print(f"A CartPole-v1 step: {1e6 * seconds_a_step('CartPole-v1', 1):.1f} µs")
    peak = medians(lambda: (peak_operations_a_second(),))[0]
    print(f"The peak: {peak / 1e9:.0f} billion operations a second")
    header = ["µs", "CartPole steps", "operations", "share of the peak", "two cores", "their limit"]
    print_table([f"a step among {NUM_ENVS}", *header], map(step_costs, SCENARIOS))
    print_table(["first posteriors", "speed in lanes over one at a time"], gains_of_lanes())
    print(f"\nThe posterior in lanes has {vector_instructions()}.")
