"""How well the score of mixed nodes finds simulated networks, beside the ways round it.

`python -m benchmarks.mixed`
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product

import numpy as np

from benchmarks.measuring import print_table
from benchmarks.mixed_networks import KINDS, MixedNetwork
from causal_oed_env import Dataset, Likelihood, infer
from causal_oed_env.posterior import Posterior
from causal_oed_env.scores import BGe
from causal_oed_env.scores.mixed.columns import Columns
from causal_oed_env.support.arrays import Floats, Ints

N_NODES, N_NETWORKS = 8, 30
ROWS, TARGETS = (50, 500, 5000), (0, 4)


class DegenerateGaussian(Likelihood):
    """BGe on contrasts, after Andrews, Ramsey and Cooper (2019)."""

    @cached_property
    def _coded(self) -> tuple[Columns, BGe]:
        columns, (center, unit) = Columns(self.variables), self.data.variables.units
        values = np.where(columns.arities, self.data.values, (self.data.values - center) / unit)
        is_set = self.data.intervened.repeat(np.diff(columns.starts), axis=1)
        coded = Dataset.continuous(columns.coded(values), is_set)
        return columns, BGe.without_rows(coded.variables).with_rows(coded)

    def of(self, node: int, parents: Ints) -> Floats:
        columns, bge = self._coded
        given = (parents[:, None] >> np.arange(N_NODES) & 1) @ np.diff(1 << columns.starts)
        start, end = columns.starts[node : node + 2].tolist()
        return sum(bge.of(own, given | (1 << own) - (1 << start)) for own in range(start, end))


def in_three_bins(data: Dataset) -> Posterior:
    states = [
        column if arity else np.searchsorted(np.quantile(column, [1 / 3, 2 / 3]), column)
        for column, arity in zip(data.values.T, data.arities, strict=True)
    ]
    arities = np.where(data.arities, data.arities, 3)
    return infer(Dataset(np.transpose(states), data.intervened, arities))


def with_codes_as_numbers(data: Dataset) -> Posterior:
    return infer(Dataset.continuous(data.values, data.intervened, standardize=True))


METHODS: dict[str, Callable[[Dataset], Posterior]] = {
    "the default": infer,
    "three bins": in_three_bins,
    "codes as numbers": with_codes_as_numbers,
    "degenerate Gaussian": lambda data: infer(data, likelihood=DegenerateGaussian()),
}


def faults(kind: str, n_rows: int, n_targets: int, seed: int) -> list[tuple[int, int]]:
    """For each method, the median graph's distance, and the false edges above 0.99."""
    network = MixedNetwork(kind, N_NODES, seed)
    data, truth = network.table(n_rows, n_targets, seed), network.adjacency
    posteriors = [method(data) for method in METHODS.values()]
    return [
        ((each.median_graph != truth).sum(), (each.edge_probabilities[~truth] > 0.99).sum())
        for each in posteriors
    ]


def summaries() -> Iterator[tuple[str, ...]]:
    axes = KINDS, ROWS, TARGETS, range(N_NETWORKS)
    found = np.reshape([faults(*case) for case in product(*axes)], (*map(len, axes), -1, 2))
    groups = dict(zip(KINDS, found, strict=True))
    for (size, n_rows), (mode, n_targets) in product(enumerate(ROWS), enumerate(TARGETS)):
        groups[f"{n_rows:,} rows, {n_targets or 'no'} nodes set"] = found[:, size, mode]
    for label, group in {**groups, "all": found}.items():
        means = group.reshape(-1, len(METHODS), 2).mean(axis=0)
        yield label, *(f"{distance:.1f} ({n_false:.2f})" for distance, n_false in means)


if __name__ == "__main__":
    print_table(["tables", *METHODS], summaries())
