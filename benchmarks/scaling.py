"""The exact posterior's time and memory against nodes, states and rows."""

import numpy as np

from benchmarks.measuring import in_new_process, peak_megabytes, print_table, timed
from causal_oed_env import RandomNetworks, infer
from causal_oed_env.worlds.builtin import builtin_network
from causal_oed_env.worlds.sachs import SachsDataMissing, sachs_recording

CASES = [
    *((n_nodes, 2, 1000) for n_nodes in (8, 10, 12, 14, 16, 18, 20)),
    *((10, n_states, 1000) for n_states in (3, 5, 20)),
    *((10, n_states, n_rows) for n_states in (2, 3) for n_rows in (10_000, 100_000)),
]


def solve(n_nodes: int, n_states: int, n_rows: int) -> tuple[object, ...]:
    rng = np.random.default_rng(0)
    network = RandomNetworks(n_nodes, n_states).draw(rng)
    infer(RandomNetworks(3).draw(rng).sample(5, seed=0)).entropy  # noqa: B018  (loads the kernels)
    data = network.sample(n_rows, seed=0)
    runs = [timed(lambda: infer(data, "exact").entropy)[1] for _ in range(5 if n_nodes < 16 else 1)]
    return n_nodes, n_states, f"{n_rows:,}", f"{1e3 * min(runs):,.1f}", f"{peak_megabytes():,.0f}"


def sachs_samples() -> str:
    try:
        data, kind = sachs_recording().data, "recorded"
        data = data[~data.intervened.any(axis=1)]
    except SachsDataMissing:
        data, kind = builtin_network("sachs").sample(1800, seed=0), "simulated"
    infer(data).sample(1, seed=0)
    _, seconds = timed(lambda: infer(data).sample(100_000, seed=0))
    return f"From Sachs's {kind} observational rows to 100,000 independent DAGs: {seconds:.2f} s"


if __name__ == "__main__":
    print_table(
        ["nodes", "states", "rows", "ms", "peak MB"],
        (in_new_process(solve, *case) for case in CASES),
    )
    print(f"\n{sachs_samples()}")
