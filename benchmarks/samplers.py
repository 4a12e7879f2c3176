"""The samplers' time and error, beside the exact engine and pgmpy."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table, timed
from causal_oed_env import Dataset, Posterior, infer
from causal_oed_env.worlds.builtin import builtin_network


def solved(data: Dataset, method: str, **options: Any) -> tuple[Posterior, float]:
    posterior, seconds = timed(partial(infer, data, method, **options))
    return posterior, seconds + timed(lambda: posterior.entropy)[1]


def gap(one: Posterior, other: Posterior) -> str:
    return f"{np.abs(one.edge_probabilities - other.edge_probabilities).max():.3f}"


def entropy(posterior: Posterior) -> str:
    return f"{posterior.entropy:.2f}" + f" ± {posterior.entropy_error:.2f}" * bool(
        posterior.entropy_error
    )


def pgmpy_table(data: Dataset) -> np.ndarray:
    from pgmpy.structure_score import BDeu

    states = {name: [*range(n)] for name, n in zip(data.names, data.arities, strict=True)}
    score = BDeu(
        pd.DataFrame(data.values, columns=data.names), equivalent_sample_size=1, state_names=states
    )
    table = np.full((2 ** len(data.names), len(data.names)), -np.inf)
    for mask, node in np.ndindex(table.shape):
        if not mask >> node & 1:
            parents = tuple(name for k, name in enumerate(data.names) if mask >> k & 1)
            table[mask, node] = score.local_score(data.names[node], parents)
    return table


def side_by_side() -> Iterator[tuple[str, ...]]:
    data = builtin_network("asia").sample(300, seed=0)
    exact, _ = solved(data, "exact")
    for label, method, options in (
        ("exact", "exact", {}),
        ("MCMC-DP, one chain of 250,000 steps", "mcmc-dp", {"n_chains": 1}),
        ("MCMC-DP, default chains", "mcmc-dp", {}),
        ("`mcmc`", "mcmc", {}),
    ):
        solved(data[:3], method, **options)  # loads the kernels
        posterior, seconds = solved(data, method, **options)
        yield label, f"{1e3 * seconds:,.1f}", gap(posterior, exact), entropy(posterior)
    ours, seconds = timed(lambda: infer(data).scores.table())
    yield "our table of BDeu scores alone", f"{1e3 * seconds:.1f}", "", ""
    pgmpy_table(Dataset([[0]]))
    theirs, seconds = timed(partial(pgmpy_table, data))
    miss = np.abs(ours[np.isfinite(ours)] - theirs[np.isfinite(ours)]).max()
    yield "the same table from pgmpy", f"{1e3 * seconds:,.0f}", f"{miss:.0e} in a score", ""


def parities() -> Iterator[tuple[object, ...]]:
    """How often one node is found to be the exclusive-or of others, in 1,000 rows with 2% noise."""
    for n_nodes, n_parents in ((30, 5), (30, 6), (60, 4), (60, 5)):
        n_found, prior = 0, {"edge_probabilities": 0.02}
        for seed in range(10):
            rng = np.random.default_rng(seed)
            rows = rng.integers(2, size=(1000, n_nodes))
            rows[:, 0] = (rows[:, 1 : n_parents + 1].sum(axis=1) + (rng.random(1000) < 0.02)) % 2
            edges = infer(Dataset(rows), "mcmc", prior=prior, precision=0.1).edge_probabilities
            n_found += edges[: n_parents + 1, : n_parents + 1].sum() > n_parents - 0.5
        yield n_nodes, n_parents, f"{n_found} of 10"


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # one chain of MCMC-DP is known to be rough
    print_table(["Asia, 300 rows", "ms", "largest edge error", "entropy"], side_by_side())
    print_table(["nodes", "parents", "found"], parities())
