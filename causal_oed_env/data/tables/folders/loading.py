"""Opening each file, and telling the data from whatever else lies in its folder."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from causal_oed_env.data.tables.cells.column_names import is_target_name
from causal_oed_env.data.tables.cells.grid import Grid
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import folded, shown
from causal_oed_env.data.tables.folders.listing import TableFile, table_files
from causal_oed_env.data.tables.folders.parts import Part
from causal_oed_env.data.tables.formats.files import EmptyFile, file_grid
from causal_oed_env.data.tables.formats.header import SEARCHED_ROWS, with_header
from causal_oed_env.data.tables.formats.side_notes import without_side_notes
from causal_oed_env.data.tables.limits import require_shape
from causal_oed_env.data.tables.notes import Notes, naming
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.data.tables.rows.matrices import TableOfResults
from causal_oed_env.support.errors import CausalOEDError


@dataclass
class _Opened:
    """A file's part of the table, or the error that it gave."""

    file: TableFile
    top_rows: list[list[str]] = field(default_factory=list)
    part: Part | None = None
    error: CausalOEDError | None = None


def file_part(
    cells: Grid, options: TableOptions, notes: Notes, file: TableFile | None = None
) -> Part:
    grid = without_side_notes(with_header(cells, options.header_row, notes), notes)
    return Part.of(grid, options, notes, file)


def load_parts(sources: Iterable[object], options: TableOptions, notes: Notes) -> list[Part]:
    """A file that the user named is data. One that was only found must look like the others."""
    opened, n_rows, n_columns = [], 0, 0
    for file in table_files(sources, notes):
        if _is_same_file(file.path, options.targets):
            notes.add(f"{shown(file.name)} is the table of targets, and is not read as data.")
            continue
        opened.append(each := _open(file, options))
        if each.part:
            n_rows, n_columns = n_rows + len(each.part.grid), max(n_columns, len(each.part.names))
            require_shape(n_rows, n_columns)
    usual, parts = _usual_names([each.part for each in opened if each.part]), []
    for each in opened:
        if not each.file.was_named and (reason := _why_stray(each, usual)):
            notes.warn(f"Skipped {shown(each.file.name)}, {reason}")
        elif each.part:
            parts.append(each.part)
            if not len(each.part.grid):
                each.part.notes.warn("There is a header, but no row.")
        elif each.error:
            with naming(each.file.path):
                raise each.error
    if not parts:
        raise CausalOEDError(f"No file holds measurements. {' '.join(notes.all)}")
    return parts


def _open(file: TableFile, options: TableOptions) -> _Opened:
    opened, notes = _Opened(file), Notes()
    try:
        cells = file_grid(file.path, options, notes)
        opened.top_rows = [cells.row(row) for row in range(min(len(cells), SEARCHED_ROWS))]
        opened.part = file_part(cells, options, notes, file)
    except CausalOEDError as error:
        opened.error = error
    return opened


def _is_same_file(path: os.PathLike[str], other: object) -> bool:
    try:
        return isinstance(other, os.PathLike) and os.path.samefile(path, other)  # noqa: PTH121
    except (OSError, ValueError):
        return False


def _usual_names(parts: Sequence[Part]) -> set[str]:
    """The header of most files. Large ones count a little more, to outweigh a list of edges."""
    weights: dict[frozenset[str], float] = defaultdict(float)
    for part in parts:
        weights[_variable_names(part.names)] += math.log1p(len(part.grid) * len(part.names))
    return set(max(weights, key=weights.__getitem__, default=()))


def _variable_names(cells: Iterable[str]) -> frozenset[str]:
    return frozenset(folded(cell) for cell in cells if cell and not is_target_name(cell))


def _why_stray(opened: _Opened, usual: set[str]) -> str | None:
    """A file that may be data is never stray, so that what is wrong with it is an error."""
    rows, error = opened.top_rows, opened.error
    if isinstance(error, EmptyFile):
        return "which is empty."
    if isinstance(error, TableOfResults):
        return "which holds a matrix or statistics, not measurements."
    if error and not usual and opened.file.is_surely_a_table:
        return None
    if error and not rows:
        return None if opened.file.is_surely_a_table else f"which cannot be read. {error}"
    if _is_a_graph(rows, usual):
        return "which seems to hold edges or targets, not measurements."
    headers = [opened.part.names] if opened.part else rows
    if any(2 * len(usual & _variable_names(row)) >= len(usual) > 0 for row in headers):
        return None
    if error and opened.file.is_surely_a_table and _could_be_data(rows[-1], len(usual)):
        return None  # it may have lost its header
    hint = f" If it says what was set, give {option('targets', str(opened.file.path))}."
    return (
        "which lacks most columns of the other files. If it is data, give it their header."
        + hint * (max(map(len, rows)) <= 3 and opened.file.is_surely_a_table)
    )


def _is_a_graph(rows: Sequence[list[str]], names: set[str]) -> bool:
    """Pairs of the data's names, or a square of 0 and 1 with an empty diagonal."""
    header, *body = rows
    pairs = body or [header] * (len(header) < len(names))
    if pairs and all(len(row) in (2, 3) and set(map(folded, row[:2])) <= names for row in pairs):
        return True
    return len(header) == len(body) > 2 and all(
        set(row) <= {"0", "1"} and row[place : place + 1] == ["0"] for place, row in enumerate(body)
    )


def _could_be_data(row: Sequence[str], n_variables: int) -> bool:
    has_numbers = not all(math.isnan(number(cell)) for cell in row[:2])
    return len(row) >= n_variables and (has_numbers or len(row) > 3)
