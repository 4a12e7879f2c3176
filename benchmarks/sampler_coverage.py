"""Whether the errors that `mcmc` states cover its distance from the exact engine."""

import itertools
import statistics
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measuring import print_table, timed
from causal_oed_env import (
    CausalNetwork,
    Dataset,
    GaussianNetwork,
    RandomGaussianNetworks,
    RandomNetworks,
    infer,
)

KINDS, SHAPES, ROWS = ("categorical", "Gaussian"), ("sparse", "dense", "hub"), (20, 100, 500, 5000)


class Case(NamedTuple):
    kind: str
    shape: str
    n_rows: int
    data: Dataset


class Result(NamedTuple):
    case: Case
    miss: float  # of the entropy
    error: float
    normalizer_miss: float
    edge_miss: float
    edge_error: float
    warned: bool
    seconds: float


def hub(kind: str, n_nodes: int, rng: np.random.Generator) -> Any:
    """One node with many parents. If categorical, it follows their weighted vote."""
    if kind == "Gaussian":
        weights = np.zeros((n_nodes, n_nodes))
        weights[1:-3, 0] = rng.uniform(0.7, 1.3, n_nodes - 4)
        return GaussianNetwork(weights)
    names = [f"X{node}" for node in range(n_nodes)]
    votes = np.tensordot(rng.uniform(1.5, 3, 7), np.indices((2,) * 7) - 0.5, 1)
    tables: dict[str, Any] = dict.fromkeys(names, (0.5, 0.5))
    tables["X0"] = 1 / (1 + np.exp(np.stack([votes, -votes], axis=-1)))
    return CausalNetwork(dict.fromkeys(names, "01"), {"X0": names[1:8]}, tables)


def cases(seed: int) -> Iterator[Case]:
    """Each kind, shape and size twice: once only observed, and once with two nodes set as well."""
    settings = itertools.product(KINDS, SHAPES, ROWS, (0, 2))
    for number, (kind, shape, n_rows, n_set) in enumerate(settings):
        rng, n_nodes = np.random.default_rng([seed, number]), 14 + number % 7
        source = RandomGaussianNetworks if kind == "Gaussian" else RandomNetworks
        density = 3 if shape == "dense" else 1.25
        network = (
            hub(kind, n_nodes, rng)
            if shape == "hub"
            else source(n_nodes, edges_per_node=density).draw(rng)
        )
        parts = [network.sample(n_rows, seed=rng)]
        parts += [network.sample(n_rows // 5, {node: None}, rng) for node in range(n_set)]
        yield Case(kind, shape, n_rows, Dataset.concatenate(parts))


def measured(case: Case, exact: Any, seed: int) -> Result:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sampled: Any = infer(case.data, "mcmc", seed=seed)
        entropy, seconds = timed(lambda: sampled.entropy)
        return Result(
            case,
            entropy - exact.entropy,
            sampled.entropy_error,
            sampled.log_normalizer - exact.log_normalizer,
            np.abs(sampled.edge_probabilities - exact.edge_probabilities).max(),
            sampled.diagnostics.edge_error,
            bool(caught),
            seconds,
        )


def summary(label: str, results: list[Result]) -> tuple[object, ...]:
    return (
        label,
        f"{sum(abs(each.miss) <= 2 * each.error for each in results)} of {len(results)}",
        f"{statistics.median(abs(each.miss) for each in results):.2f}",
        f"{statistics.median(each.error for each in results):.2f}",
        f"{statistics.mean(each.miss for each in results):+.2f}",
        f"{max(each.edge_miss for each in results):.3f}",
        sum(each.warned for each in results),
        f"{statistics.median(each.seconds for each in results):.0f}",
    )


def report(results: list[Result]) -> None:
    groups = {"all": results}
    for field, values in (("kind", KINDS), ("shape", SHAPES), ("n_rows", ROWS)):
        for value in values:
            label = f"{value:,} rows" if field == "n_rows" else str(value)
            groups[label] = [each for each in results if getattr(each.case, field) == value]
    header = ["cases", "within two errors", "median size of a miss", "median stated error"]
    print_table(
        [*header, "mean miss", "largest miss on an edge", "warned", "median s"],
        [summary(label, group) for label, group in groups.items() if group],
    )


if __name__ == "__main__":
    report([measured(case, infer(case.data, "exact"), seed=0) for case in cases(seed=0)])
