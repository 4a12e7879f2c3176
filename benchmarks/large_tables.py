"""The sampler on published tables of 37 to 223 nodes: its time, and how far two seeds agree.

`python -m benchmarks.large_tables FOLDER [NAME ...]`

The folder holds the `.dat` files that come with Gibby, and `ecoli70.csv.gz` with its edges.
"""

import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from agents import suggest
from benchmarks.measuring import in_new_process, peak_megabytes, print_table, processor_timed
from causal_oed_env import Dataset, infer
from causal_oed_env.data.tables import read_edges

NAMES = ("alarm1k", "hail1k", "path1k", "andes1k", "ecoli70")


class Result(NamedTuple):
    edges: np.ndarray
    entropy: str
    seconds: float
    megabytes: float
    warned: bool


def read(folder: Path, name: str) -> Dataset:
    if name == "ecoli70":
        return Dataset.read(folder / "ecoli70.csv.gz")
    arities, *rows = np.loadtxt(folder / f"{name}.dat", int, skiprows=1)
    return Dataset(rows, arities=arities)


def solved(data: Dataset, seed: int) -> Any:
    """All of `suggest` for measurements. Categories have at most four parents, as with Gibby."""
    if data.variables.is_continuous:
        return suggest(data, method="mcmc", seed=seed).posterior
    posterior = infer(data, "mcmc", prior={"max_parents": 4}, seed=seed)
    posterior.entropy  # noqa: B018  (it is computed when first asked for)
    return posterior


def measured(folder: Path, name: str, seed: int) -> Result:
    data = read(folder, name)
    with warnings.catch_warnings(action="ignore"):
        few = np.random.default_rng(0).integers(2, size=(50, 5 if len(data.names) <= 64 else 65))
        solved(Dataset(few) if data.arities.any() else Dataset.continuous(few), 0)  # loads kernels
    with warnings.catch_warnings(record=True, action="always") as caught:
        posterior, seconds = processor_timed(lambda: solved(data, seed))
        entropy = f"{posterior.entropy:.1f} ± {posterior.entropy_error:.1f}"
        edges = posterior.edge_probabilities
    return Result(edges, entropy, seconds, peak_megabytes(), bool(caught))


def row(folder: Path, name: str) -> tuple[object, ...]:
    one, other = both = [in_new_process(measured, folder, name, seed) for seed in (0, 1)]
    gaps = np.abs(one.edges - other.edges)
    if name == "ecoli70":
        truth = read_edges(folder / "ecoli70_edges.csv", read(folder, name).names)
        name += f", at distance {np.sum((one.edges >= 0.5) != truth)}"
    return (
        name,
        len(gaps),
        ", ".join(f"{each.seconds:.1f}" for each in both),
        f"{max(one.megabytes, other.megabytes):,.0f}",
        f"{gaps.max():.3f}",
        np.sum(gaps > 0.05),
        f"{one.entropy}, {other.entropy}",
        one.warned + other.warned,
    )


if __name__ == "__main__":
    header = ["table", "nodes", "s", "peak MB", "largest gap", "gaps over 0.05", "entropies"]
    rows = (row(Path(sys.argv[1]), name) for name in sys.argv[2:] or NAMES)
    print_table([*header, "warned"], rows)
