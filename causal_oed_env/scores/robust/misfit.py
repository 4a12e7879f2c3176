"""How much better the rows are explained if a mechanism may differ from part to part of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.graphs.node_sets import holds
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.robust.parts import FEWEST_ROWS, large_conditions, score_of_rows
from causal_oed_env.support.arrays import Floats, Ints

_MOST_GAIN_BY_LOT = 10.0  # nats


class Split(NamedTuple):
    """A division of the rows, and the log Bayes factor of a mechanism for each part over one.

    That is the mean over graphs, with 0 for those that favour one mechanism or lack the parent.
    """

    node: int
    parent: int | None  # whose lower and upper values are the parts; None for the conditions
    evidence: float


def splits(whole: Likelihood, data: Dataset, graphs: Ints) -> list[Split]:
    """Try each node by condition, and a measurement by each measured parent, in the given graphs.

    `whole` is the score of all rows, in fixed units. Choosing rows by a parent's value leaves a
    true mechanism as it is, and shows a wrong shape.
    """
    families = [np.unique(column, return_counts=True) for column in graphs.T]
    model, measured = whole.emptied(), np.flatnonzero(data.arities == 0).tolist()
    shared = [whole.of(node, parents) for node, (parents, _) in enumerate(families)]

    def gains(parts: Sequence[Ints], nodes: Sequence[int]) -> list[Floats]:
        totals = [-shared[node] for node in nodes]
        for rows in parts if len(nodes) else ():
            part = score_of_rows(model, data, rows)
            for total, node in zip(totals, nodes, strict=True):
                total += part.of(node, families[node][0])
        return [np.maximum(total, 0) for total in totals]

    def is_split(parts: Sequence[Ints], node: int) -> bool:
        sizes = [np.count_nonzero(~data.intervened[rows, node]) for rows in parts]
        return bool(sum(sizes) - max(sizes, default=0) >= FEWEST_ROWS)

    found = []
    for parent in [None, *measured]:
        parts = large_conditions(data)[0] if parent is None else _halves(data.values[:, parent])
        counts = [n * (1 if parent is None else holds(masks, parent)) for masks, n in families]
        # The mixed score of a category is an approximation, which holds only for whole columns.
        tried = range(len(counts)) if parent is None else measured
        nodes = [node for node in tried if counts[node].any() and is_split(parts, node)]
        found += [
            Split(node, parent, float(gain @ counts[node]) / len(graphs))
            for node, gain in zip(nodes, gains(parts, nodes), strict=True)
        ]
    return found


def total_misfit(found: Sequence[Split]) -> float:
    """In nats: the sum of each node's strongest evidence, less the price of looking so often."""
    strongest: dict[int, float] = {}
    for node, _, evidence in found:
        strongest[node] = max(strongest.get(node, 0.0), evidence - math.log(len(found)))
    return sum(strongest.values())


def adds_up_over_rows(whole: Likelihood, data: Dataset, graph: Ints) -> bool:
    """Whether halves that are drawn by lot gain nothing, as under a true log probability."""
    halves = np.array_split(np.random.default_rng(0).permutation(len(data)), 2)
    one, other = (score_of_rows(whole.emptied(), data, rows) for rows in halves)
    return not any(
        one.of(node, mask) + other.of(node, mask) - whole.of(node, mask) > _MOST_GAIN_BY_LOT
        for node, mask in enumerate(graph[:, None].copy())
    )


def _halves(column: Floats) -> list[Ints]:
    if not len(column):
        return []
    middle = np.median(column)
    # Of the two sides to which ties can go, the one that leaves the halves more alike in size.
    is_low = min(column < middle, column <= middle, key=lambda each: abs(each.mean() - 0.5))
    return [np.flatnonzero(is_low), np.flatnonzero(~is_low)]
