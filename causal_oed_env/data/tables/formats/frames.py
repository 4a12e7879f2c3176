"""From a DataFrame to named columns."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from causal_oed_env.data.tables.cells.coding import MANY_TEXTS
from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.cells.spelling import cleaned, shown_all
from causal_oed_env.data.tables.limits import require_shape
from causal_oed_env.data.tables.notes import Notes

if TYPE_CHECKING:
    import pandas as pd


def frame_grid(frame: "pd.DataFrame", notes: Notes) -> Grid:
    """Rows are known by their labels in the index, and whatever pandas calls missing is empty."""
    require_shape(*frame.shape)
    if levels := [str(name) for name in frame.index.names if name is not None]:
        notes.add(
            f"The index {shown_all(levels)} is not a variable. To make it one, reset_index()."
        )
    rows = frame.index.to_numpy()
    columns = [_column(label, cells, rows) for label, cells in frame.items()]
    grid = Grid(columns, rows, np.full(len(rows), len(columns), np.int32), has_index=True)
    return grid.take(np.ones(len(rows), np.bool_))


def _column(label: object, cells: "pd.Series", rows: np.ndarray) -> Column:
    import pandas as pd

    if cells.dtype == object:  # lists of targets cannot be hashed, and True would equal 1
        cells = cells.map(_text, na_action="ignore")
    codes, values = pd.factorize(cells)
    distinct = values.to_numpy() if values.dtype.kind == "f" else values  # keeps float32 short
    packed = np.zeros(0)
    if distinct.dtype == np.float64 and np.isfinite(distinct[MANY_TEXTS:]).all():
        distinct, packed = distinct[:MANY_TEXTS], distinct[MANY_TEXTS:]
    column = Column.of(["", *map(_text, distinct)], (codes + 1).astype(np.int32), packed, rows)
    categorical = isinstance(cells.dtype, pd.CategoricalDtype)
    ordered = categorical and cells.cat.ordered
    declared = [cleaned(_text(state)) for state in cells.cat.categories] if ordered else None
    name = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return replace(column, name=cleaned(name), declared=declared, categorical=categorical)


def _text(value: object) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | set | frozenset):
        return ";".join(sorted(map(str, value)))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
