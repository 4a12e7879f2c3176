"""A known graph, as a list of edges or an adjacency matrix."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile

import numpy as np

from causal_oed_env.data.tables.cells.grid import Grid, trimmed
from causal_oed_env.data.tables.cells.numerals import flag_of, number
from causal_oed_env.data.tables.cells.spelling import folded, is_comment, shown, shown_all
from causal_oed_env.data.tables.formats.files import file_grid
from causal_oed_env.data.tables.graph_nodes import GraphNodes
from causal_oed_env.data.tables.notes import Notes, naming
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.support.files import FilePath

_HEADERS = (
    *(("from", "to"), ("parent", "child"), ("source", "target"), ("cause", "effect")),
    ("regulator", "target"),
)
_ARROWS = ("->", "-->", "→")
_FLAGS = {"": 0.0, "false": 0.0, "true": 1.0}
_EDGE_HEADER = re.compile(r"(is|has|true)?.?(edge|arc|link)s?|weight|value|present|exists?|truth")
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

    The file has a parent and a child in each row, with or without a header, and perhaps a third
    cell that is 0 for no edge. Or it is a matrix of 0 and 1 with the children's names above it and
    the parents' on its left. Further nodes are left out, with a warning. Cycles are kept.

    Args:
        path: the file, in any format that `Dataset.read` takes.
        names: the nodes' names.
        sheet: as in `Dataset.read`.
        separator: as in `Dataset.read`.
        encoding: as in `Dataset.read`.

    Returns:
        The adjacency matrix [parent, child], in the order of `names`.

    Raises:
        CausalOEDError: if the file cannot be read, or a node's name seems to be misspelt.
    """
    nodes, notes = GraphNodes(names), Notes()
    with naming(path):
        options = TableOptions(sheet=sheet, separator=separator, encoding=encoding)
        edges = set(_edges(_rows(file_grid(path, options, notes), nodes), nodes, notes))
        adjacency = nodes.graph_of_table(edges, notes)
    if not adjacency.any():
        notes.warn("The graph's file lists no edges between the table's nodes.")
    for message in notes.warnings:
        warn(message)
    return adjacency


def _rows(grid: Grid, nodes: GraphNodes) -> list[NumberedRow]:
    """The rows below any title, without comments and columns of nothing or of arrows."""
    if len(grid) * len(grid.columns) > _MOST_CELLS:
        raise CausalOEDError(f"A graph has at most {_MOST_CELLS:,} cells. Is this the data?")
    columns = [each for each in grid.columns if set(each.texts) - {"", *_ARROWS}]
    cells = (trimmed([column[index] for column in columns]) for index in range(len(grid)))
    rows = [(place, row) for place, row in zip(grid.rows.tolist(), cells, strict=True) if row]
    rows = [row for row in rows if not is_comment(row[1][0])]

    def is_title(row: NumberedRow) -> bool:
        known = any(nodes.find(cell) is not None for cell in row[1])
        is_edge = sum(map(bool, row[1])) == 2 or _is_flagged_edge(row[1])
        return not known and not edge_columns(row[1]) and not is_edge

    if not (table := list(dropwhile(is_title, rows))):
        raise CausalOEDError(
            f"No row names any of the nodes {shown_all(nodes.names, 40)}. Give a parent and a "
            "child in each row, or a matrix with the nodes' names around it."
        )
    above = rows[: len(rows) - len(table)]
    if above and len(above[-1][1]) == 3 and _lists_flagged_edges([row for _, row in table]):
        return [above[-1], *table]  # a header in words of its own
    starts = [index for index, (_, row) in enumerate(table[:2]) if edge_columns(row)]
    titled = starts == [1] and all(nodes.find(cell) is None for cell in table[0][1])
    return table[titled:]


def edge_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """Where a header puts the parent and the child."""
    words = list(map(folded, header))
    pairs = (pair for pair in _HEADERS if set(pair) <= set(words))
    return next(((words.index(parent), words.index(child)) for parent, child in pairs), None)


def _edges(rows: list[NumberedRow], nodes: GraphNodes, notes: Notes) -> Iterator[IndexPair]:
    (_, first), *body = rows
    ends = edge_columns(first)
    flags_below = bool(body) and all(_flag(row[-1]) in (0, 1) for _, row in body)
    all_nodes = all(nodes.find(cell) is not None for _, row in rows for cell in row)
    if ends and any(cell and nodes.find(cell) is None for cell in first):
        return _listed_edges(body, first, ends, nodes, notes)
    if ends and all_nodes:
        notes.warn(f"The first row, {shown_all(first)}, names two nodes, so it is read as an edge.")
    if _is_flagged_edge(first) and _lists_flagged_edges([row for _, row in rows]):
        return _listed_edges(rows, ["", "", "edge"], (0, 1), nodes, notes)
    is_header = len(first) == 3 and all(cell and nodes.find(cell) is None for cell in first)
    if is_header and _lists_flagged_edges([row for _, row in body]):
        notes.warn(
            f"{shown(first[0])} is read as the parent, and {shown(first[1])} as the child. To "
            "confirm it, head them 'from' and 'to'."
        )
        return _listed_edges(body, first, (0, 1), nodes, notes)
    if body and (len(first) > 2 or (flags_below and not all_nodes)):
        return _matrix_edges(rows, nodes)
    below = {folded(cell) for _, row in body for cell in row}
    if below and all(nodes.find(cell) is None and folded(cell) not in below for cell in first):
        notes.warn(
            f"If {shown_all(first)} is a header, {shown(first[0])} is read as the parent. To "
            "confirm it, head the columns 'from' and 'to'."
        )
    return _listed_edges(rows, ["", ""], (0, 1), nodes, notes)


def _is_flagged_edge(row: Sequence[str]) -> bool:
    return len(row) == 3 and all(row) and flag_of(row[2]) is not None


def _lists_flagged_edges(rows: Sequence[list[str]]) -> bool:
    """In a small matrix, the second cells are 0 or 1 too."""
    flagged = list(filter(_is_flagged_edge, rows))
    return 2 * len(flagged) > len(rows) and any(flag_of(row[1]) is None for row in flagged)


def _listed_edges(
    rows: list[NumberedRow],
    header: list[str],
    ends: tuple[int, int],
    nodes: GraphNodes,
    notes: Notes,
) -> Iterator[IndexPair]:
    labelled = all(len(row) == len(header) + 1 and row[0].isdecimal() for _, row in rows)  # by R
    rows = [(place, row[labelled:]) for place, row in rows]
    rows = [each for each in rows if list(map(folded, each[1])) != list(map(folded, header))]
    switch = _switch_column([row for _, row in rows], header, ends, notes)
    said: dict[IndexPair, bool] = {}
    for place, row in rows:
        if not max(ends) < len(row) <= len(header) or not all(row[end] for end in ends):
            raise CausalOEDError(
                f"Row {place} holds {shown_all(row)}. Give one parent and one child in each row; "
                "with more columns, head those two 'from' and 'to'."
            )
        parent, child = (nodes.mention(row[end], place) for end in ends)
        is_edge = True if switch is None else flag_of(_cell(row, switch))
        if is_edge is None:
            raise CausalOEDError(
                f"Row {place} holds {shown_all(row)}. Write 1 for an edge and 0 for none, as the "
                "other rows do."
            )
        if said.setdefault((parent, child), is_edge) != is_edge:
            raise CausalOEDError(
                f"Row {place} holds {shown_all(row)}, and an earlier row says the opposite. "
                "Delete one of them."
            )
        if is_edge:
            yield parent, child


def _is_switch(cells: Sequence[str]) -> bool:
    """Only 0 and 1; or mostly, with some 0 and no other number, so that the rest are slips."""
    flags = list(map(flag_of, cells))
    odd = [cell for cell, flag in zip(cells, flags, strict=True) if flag is None]
    has_slips = False in flags and 2 * len(odd) < len(cells)
    return not odd or (has_slips and all(np.isnan(number(cell)) for cell in odd))


def _switch_column(
    rows: Sequence[list[str]], header: list[str], ends: tuple[int, int], notes: Notes
) -> int | None:
    """The column whose 0 says that there is no edge."""
    others = [place for place, name in enumerate(header) if name and place not in ends]
    flagged = [k for k in others if _is_switch([_cell(row, k) for row in rows])]
    if named := [place for place in flagged if _EDGE_HEADER.fullmatch(folded(header[place]))]:
        flagged = named
    if len(flagged) == 1 and (named or len(others) == 1):
        if not named and any(flag_of(_cell(row, flagged[0])) is False for row in rows):
            notes.warn(
                f"A 0 under {shown(header[flagged[0]])} is read as no edge. Head the column 'edge' "
                "to confirm that, or delete it if every row is an edge."
            )
        return flagged[0]
    if others:
        notes.warn(
            "Every row counts as an edge, whatever stands in "
            f"{shown_all([header[place] for place in others])}."
        )
    return None


def _matrix_edges(rows: list[NumberedRow], nodes: GraphNodes) -> Iterator[IndexPair]:
    (top, header), *body = rows
    if not any(_flag(cell) in (0, 1) for _, row in body for cell in row[1:]):
        raise CausalOEDError(
            f"Row {top} holds {shown_all(header)}. Give one parent and one child in each row; with "
            "more columns, head those two 'from' and 'to'. A matrix holds only 0 and 1."
        )
    # R leaves out the corner, and a matrix with no names on its left has none.
    lacks_corner = nodes.find(header[0]) is not None or any(row[0] == header[0] for _, row in body)
    is_bare = len(header) == len(body) and all(_flag(row[0]) in (0, 1) for _, row in body)
    labels = header if header[0] and (lacks_corner or is_bare) else header[1:]
    children = [nodes.mention(label, top) for label in labels]
    unlabelled = labels == header and all(len(row) == len(labels) == len(body) for _, row in body)
    seen: set[int] = set()
    for position, (place, row) in enumerate(body):
        label, *cells = [labels[position], *row] if unlabelled else row
        parent = nodes.mention(label, place)
        if parent in seen or len(cells) > len(children) or len(set(children)) < len(children):
            raise CausalOEDError(
                f"Row {place} does not fit the matrix. Give each node one row and one column."
            )
        seen.add(parent)
        for child, name, cell in zip(children, labels, cells, strict=False):
            if _flag(cell) not in (0, 1):
                raise CausalOEDError(
                    f"Row {place}, column {shown(name)}: {shown(cell)} is neither "
                    "0 nor 1. Write 1 where the row's node is a parent of the column's."
                )
            if _flag(cell):
                yield parent, child


def _cell(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _flag(cell: str) -> float:
    return _FLAGS.get(cell.lower(), number(cell))
