"""Estimating the tables of a known graph from rows."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.errors import CausalOEDError, real_number
from causal_oed_env.worlds.plain import PlainNetwork, table_shapes


def fitted(graph: Any, data: Dataset, ess: float) -> PlainNetwork:
    """Posterior means under BDeu: (count + ess / table size), normalised in each row."""
    if not isinstance(data, Dataset):
        raise CausalOEDError(f"data must be a Dataset, not a {type(data).__name__}.")
    if data.variables.is_continuous:
        raise CausalOEDError(
            "Tables are fitted to states, not to real numbers. Discretise the data."
        )
    ess = real_number("ess", ess)
    families: list[list[int]] = [[] for _ in data.names]
    for parent, child in sorted(_edges(graph, data.variables)):
        families[child].append(parent)
    states = dict(zip(data.names, data.states, strict=True))
    parents = {name: [data.names[p] for p in families[node]] for node, name in enumerate(states)}
    tables = {}
    for node, (name, shape) in enumerate(table_shapes(states, parents).items()):
        # A row in which the node was set says nothing of how it follows its parents.
        seen = data.values[:, [*families[node], node]][~data.intervened[:, node]]
        size = math.prod(shape)
        counts = np.bincount(np.ravel_multi_index(tuple(seen.T), shape), minlength=size)
        weights = counts.reshape(shape) + ess / size
        tables[name] = weights / weights.sum(axis=-1, keepdims=True)
    return PlainNetwork(states, parents, tables)


def _edges(graph: Any, variables: Variables) -> set[tuple[int, int]]:
    return {
        (variables.node(parent), variables.node(child))
        for parent, child in _pairs(graph, variables)
    }


def _pairs(graph: Any, variables: Variables) -> Iterable[Any]:
    """The (parent, child) pairs of a graph in any of the forms that `CausalNetwork.fit` takes."""
    if hasattr(graph, "is_directed"):  # networkx
        if not graph.is_directed():
            raise CausalOEDError("The graph is undirected. Give a networkx.DiGraph.")
        for node in graph:
            variables.node(node)
        return graph.edges()
    if hasattr(graph, "columns"):  # pandas, where a matrix goes by its labels
        if set(graph.index) == set(graph.columns) and _is_matrix(graph.values, len(graph)):
            return [(graph.index[p], graph.columns[c]) for p, c in np.argwhere(graph.values)]
        graph = graph.values
    rows = [*graph] if isinstance(graph, Iterable) else [graph]
    if _is_matrix(rows, len(variables)):
        return np.argwhere(rows)
    for row in rows:
        if not _has_length(row, 2):
            raise CausalOEDError(
                "Give the graph as pairs (parent, child), as a networkx.DiGraph, or as a "
                f"{len(variables)} × {len(variables)} matrix of 0 and 1. It holds {row!r:.60}."
            )
    return rows


def _is_matrix(rows: Any, size: int) -> bool:
    return len(rows) == size and all(_has_length(row, size) and {*row} <= {0, 1} for row in rows)


def _has_length(row: object, length: int) -> bool:
    """Whether `row` is a flat sequence of so many items."""
    if isinstance(row, np.ndarray):
        return row.shape == (length,)
    return isinstance(row, tuple | list) and len(row) == length and all(map(np.isscalar, row))
