"""A graph in any of the forms in which users hold one."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from causal_oed_env.data.tables.edges import edge_columns
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError, warn


def adjacency_of(graph: Any, variables: Variables) -> Bools:
    """[parent, child], from pairs, a matrix, a DataFrame of either, or a networkx DiGraph."""
    adjacency = np.zeros((len(variables),) * 2, np.bool_)
    for parent, child in _pairs(graph, variables):
        adjacency[variables.node(parent), variables.node(child)] = True
    return adjacency


def without_loops(adjacency: Bools, names: Sequence[str] = ()) -> Bools:
    """A true graph without its edges from a node to itself. `adjacency` stays as it is."""
    if not np.count_nonzero(adjacency.diagonal()):
        return adjacency
    nodes = np.flatnonzero(adjacency.diagonal()).tolist()
    loops = [repr(names[node]) if names else f"node {node}" for node in nodes]
    warn(
        f"The true edge from a node to itself is left out for {', '.join(loops)}. "
        "The metrics count only edges between two nodes."
    )
    return adjacency & ~np.eye(len(adjacency), dtype=np.bool_)


def _pairs(graph: Any, variables: Variables) -> Iterable[Any]:
    if hasattr(graph, "is_directed"):  # networkx
        if not graph.is_directed():
            raise CausalOEDError("The graph is undirected. Give a networkx.DiGraph.")
        for node in graph:
            variables.node(node)
        return graph.edges()
    if hasattr(graph, "columns"):  # pandas
        if len(graph) and _is_matrix(graph.values, len(graph)):
            return _labelled_pairs(graph, variables)
        ends = edge_columns([str(label) for label in graph.columns])
        graph = graph.values[:, list(ends)] if ends and graph.shape[1] == 2 else graph.values
    rows = [*graph] if isinstance(graph, Iterable) else [graph]
    if _is_matrix(rows, len(variables)):
        return np.argwhere(rows)
    for row in rows:
        if not _has_length(row, 2) or any(isinstance(end, float) for end in row):
            raise CausalOEDError(
                "Give the graph as pairs (parent, child), as a networkx.DiGraph, or as a matrix of "
                f"0 and 1 in shape {len(variables)} × {len(variables)}. It holds {row!r:.60}."
            )
    return rows


def _labelled_pairs(matrix: Any, variables: Variables) -> Iterable[Any]:
    """A side that pandas only numbered follows the labels of the other side."""
    rows, columns = list(matrix.index), list(matrix.columns)
    numbered = list(range(len(rows)))
    if rows == numbered and set(columns) != set(numbered):
        rows = columns
    elif columns == numbered and set(rows) != set(numbered):
        columns = rows
    parents, children = ([variables.node(label) for label in side] for side in (rows, columns))
    if set(parents) != set(children) or len(set(parents)) < len(parents):
        raise CausalOEDError(
            "The matrix's rows and columns do not name the same nodes once each. Give each node "
            "one row and one column."
        )
    return [(parents[row], children[column]) for row, column in np.argwhere(matrix.values)]


def _is_matrix(rows: Any, size: int) -> bool:
    return len(rows) == size and all(_has_length(row, size) and {*row} <= {0, 1} for row in rows)


def _has_length(row: object, length: int) -> bool:
    """Whether `row` is a flat sequence of so many items."""
    if isinstance(row, np.ndarray):
        return row.shape == (length,)
    return isinstance(row, tuple | list) and len(row) == length and all(map(np.isscalar, row))
