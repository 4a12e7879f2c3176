"""The row under the header in which some programs write each variable's number of states."""

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.notes import Notes

_FEWEST_COLUMNS, _FEWEST_ROWS = 3, 20  # or a row of measurements could look like it


def without_state_counts(grid: Grid, notes: Notes) -> Grid:
    if len(grid) < _FEWEST_ROWS:
        return grid
    # A column of targets or of labels has no number there.
    numbered = [column for column in grid.columns if column[0].isdecimal() and column[0] != "0"]
    n_others = len(grid.columns) - len(numbered)
    if (
        len(numbered) < _FEWEST_COLUMNS
        or n_others > 2
        or not all(map(_starts_with_count, numbered))
    ):
        return grid
    notes.warn(
        f"Skipped row {grid.rows[0]}, which seems to give each column's number of states. If it is "
        "data, move it further down."
    )
    return grid.take(np.arange(len(grid)) > 0)


def _starts_with_count(column: Column) -> bool:
    """Whether the cells below hold small codes that repeat, all less than the first."""
    if len(column.packed) or column.n_codes > min(256, len(column) / 4):
        return False
    if not all(text.isdecimal() and len(text) <= 3 for text in column.texts):
        return False
    values = np.array([int(text) for text in column.texts])[column.codes]
    count, largest = values[0], values[1:].max()
    return bool(largest < count <= 2 * largest + 4)  # some states may never occur
