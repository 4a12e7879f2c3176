"""A known graph, as a list of edges or an adjacency matrix."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile

import numpy as np

from causal_oed_env.data.tables.cells.grid import Grid, trimmed
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import Names, folded, is_comment, shown, shown_all
from causal_oed_env.data.tables.formats.files import file_grid
from causal_oed_env.data.tables.notes import Notes, naming
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.graphs.order import parents_first
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.support.files import FilePath

_HEADERS = (("from", "to"), ("parent", "child"), ("source", "target"), ("cause", "effect"))
_ARROWS = ("->", "-->", "→")
_FLAGS = {"": 0.0, "false": 0.0, "true": 1.0}
_MOST_CELLS = 2_000_000

NumberedRow = tuple[int, list[str]]  # its number in the file, and its cells
IndexPair = tuple[int, int]


def read_edges(
    path: FilePath,
    names: Iterable[str],
    *,
    sheet: str | int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
) -> Bools:
    """Read a known graph from a file.

    The file has a parent and a child in each row, with or without a header; or it is a matrix of 0
    and 1 with the children's names above it and the parents' on its left.

    Args:
        path: the file, in any format that `Dataset.read` takes.
        names: the nodes' names.
        sheet: as in `Dataset.read`.
        separator: as in `Dataset.read`.
        encoding: as in `Dataset.read`.

    Returns:
        The adjacency matrix [parent, child], in the order of `names`.

    Raises:
        CausalOEDError: if the file cannot be read, names an unknown node, or holds a cycle.
    """
    nodes, notes = Names(names), Notes()
    adjacency = np.zeros((len(nodes.names),) * 2, np.bool_)
    with naming(path):
        options = TableOptions(sheet=sheet, separator=separator, encoding=encoding)
        for edge in _edges(_rows(file_grid(path, options, notes), nodes), nodes, notes):
            adjacency[edge] = True
        parents_first(adjacency, nodes.names)
    if not adjacency.any():
        notes.warn("The graph's file lists no edges.")
    for message in notes.warnings:
        warn(message)
    return adjacency


def _rows(grid: Grid, nodes: Names) -> list[NumberedRow]:
    """The rows below any title, without comments and columns of nothing or of arrows."""
    if len(grid) * len(grid.columns) > _MOST_CELLS:
        raise CausalOEDError(f"A graph has at most {_MOST_CELLS:,} cells. Is this the data?")
    columns = [each for each in grid.columns if set(each.texts) - {"", *_ARROWS}]
    cells = (trimmed([column[index] for column in columns]) for index in range(len(grid)))
    rows = [(place, row) for place, row in zip(grid.rows.tolist(), cells, strict=True) if row]
    rows = [row for row in rows if not is_comment(row[1][0])]

    def is_title(row: NumberedRow) -> bool:
        known = any(nodes.find(cell) is not None for cell in row[1])
        return not known and not edge_columns(row[1]) and sum(map(bool, row[1])) != 2

    if not (table := list(dropwhile(is_title, rows))):
        raise CausalOEDError(
            f"No row names any of the nodes {shown_all(nodes.names, 40)}. Give a parent and a "
            "child in each row, or a matrix with the nodes' names around it."
        )
    starts = [index for index, (_, row) in enumerate(table[:2]) if edge_columns(row)]
    titled = starts == [1] and all(nodes.find(cell) is None for cell in table[0][1])
    return table[titled:]


def edge_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """Where a header puts the parent and the child."""
    words = list(map(folded, header))
    pairs = (pair for pair in _HEADERS if set(pair) <= set(words))
    return next(((words.index(parent), words.index(child)) for parent, child in pairs), None)


def _edges(rows: list[NumberedRow], nodes: Names, notes: Notes) -> Iterator[IndexPair]:
    (_, first), *body = rows
    ends = edge_columns(first)
    flags_below = bool(body) and all(_flag(row[-1]) in (0, 1) for _, row in body)
    all_nodes = all(nodes.find(cell) is not None for _, row in rows for cell in row)
    if ends and any(cell and nodes.find(cell) is None for cell in first):
        return _listed_edges(body, first, ends, nodes, notes)
    if ends and all_nodes:
        notes.warn(f"The first row, {shown_all(first)}, names two nodes, so it is read as an edge.")
    if body and (len(first) > 2 or (flags_below and not all_nodes)):
        return _matrix_edges(rows, nodes)
    return _listed_edges(rows, ["", ""], (0, 1), nodes, notes)


def _listed_edges(
    rows: list[NumberedRow], header: list[str], ends: tuple[int, int], nodes: Names, notes: Notes
) -> Iterator[IndexPair]:
    if others := [name for place, name in enumerate(header) if name and place not in ends]:
        notes.warn(f"Every row counts as an edge, whatever stands in {shown_all(others)}.")
    labelled = all(len(row) == len(header) + 1 and row[0].isdecimal() for _, row in rows)  # by R
    for place, row in rows:
        row = row[labelled:]
        if list(map(folded, row)) == list(map(folded, header)):
            continue
        if not max(ends) < len(row) <= len(header) or not all(row[end] for end in ends):
            raise CausalOEDError(
                f"Row {place} holds {shown_all(row)}. Give one parent and one child in each row; "
                "with more columns, head those two 'from' and 'to'."
            )
        parent, child = (nodes.index(row[end], "node", f"Row {place}: ") for end in ends)
        yield parent, child


def _matrix_edges(rows: list[NumberedRow], nodes: Names) -> Iterator[IndexPair]:
    (top, header), *body = rows
    if not any(_flag(cell) in (0, 1) for _, row in body for cell in row[1:]):
        raise CausalOEDError(
            f"Row {top} holds {shown_all(header)}. Give one parent and one child in each row; with "
            "more columns, head those two 'from' and 'to'. A matrix holds only 0 and 1."
        )
    labels = header[nodes.find(header[0]) is None :]  # the corner, which R leaves out
    children = [nodes.index(label, "node", f"Row {top}: ") for label in labels]
    unlabelled = labels == header and all(len(row) == len(labels) == len(body) for _, row in body)
    seen: set[int] = set()
    for position, (place, row) in enumerate(body):
        label, *cells = [labels[position], *row] if unlabelled else row
        parent = nodes.index(label, "node", f"Row {place}: ")
        if parent in seen or len(cells) > len(children) or len(set(children)) < len(children):
            raise CausalOEDError(
                f"Row {place} does not fit the matrix. Give each node one row and one column."
            )
        seen.add(parent)
        for child, cell in zip(children, cells, strict=False):
            if _flag(cell) not in (0, 1):
                raise CausalOEDError(
                    f"Row {place}, column {shown(nodes.names[child])}: {shown(cell)} is neither "
                    "0 nor 1. Write 1 where the row's node is a parent of the column's."
                )
            if _flag(cell):
                yield parent, child


def _flag(cell: str) -> float:
    return _FLAGS.get(cell.lower(), number(cell))
