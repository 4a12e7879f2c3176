"""Remarks and sums that were jotted beside a table."""

from dataclasses import replace

import numpy as np

from causal_oed_env.data.tables.cells.grid import Grid
from causal_oed_env.data.tables.cells.spelling import Names, counted, shown_all
from causal_oed_env.data.tables.notes import Notes


def without_side_notes(grid: Grid, notes: Notes) -> Grid:
    """They stand under no name, in a minority of rows, and an empty column sets them apart."""
    width = max(place for place, column in enumerate(grid.columns, 1) if column.name or place == 1)
    table, beside = grid.columns[:width], grid.columns[width:]
    if len(beside) < 2 or beside[0].filled().any():
        return grid
    n_cells, names = replace(grid, columns=beside).n_filled(), Names(each.name for each in table)
    texts = [text for column in beside for text in column.texts if text]
    may_be_targets = all(names.find(text) is not None for text in texts)
    if may_be_targets or (n_cells > 0).mean() > 1 / 2:
        return grid
    notes.warn(
        f"Skipped {counted(int(n_cells.sum()), 'cell')} beside the table, from row "
        f"{grid.rows[(n_cells > 0).argmax()]} on: {shown_all(texts, 3)}. If they are data, give "
        "their columns names."
    )
    grid = replace(grid, columns=table, widths=np.minimum(grid.widths, width))
    return grid.take(grid.n_filled() > 0)
