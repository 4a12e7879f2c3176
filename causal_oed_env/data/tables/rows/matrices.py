"""Tables of results, such as a correlation matrix, that are given in place of measurements."""

import numpy as np

from causal_oed_env.data.tables.cells.column_names import may_be_target_name
from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import folded, shown
from causal_oed_env.data.tables.cells.summary_words import summary_label
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError

_FIX = "Give the rows that it was worked out from, with one row a measurement."
_MATRIX = "a matrix of correlations, covariances, distances or edges, not measurements"
_MOST_OTHER_ROWS = 12


class TableOfResults(CausalOEDError):
    """A table holds a matrix or statistics."""


def require_measurements(grid: Grid, options: TableOptions, notes: Notes) -> None:
    if _describes_by_row(grid):
        raise TableOfResults(f"Each row holds the statistics of one variable. {_FIX}")
    if not 2 <= len(grid) <= len(grid.columns) + _MOST_OTHER_ROWS:
        return
    targets = [column for column in grid.columns if _may_say_targets(column, options)]
    cells = {column: _numbers(column) for column in grid.columns if column not in targets}
    labels = [*grid.index_labels(), *(each for each in grid.columns[:2] if each in cells)]
    numeric = [
        column
        for column in cells
        if not folded(column.name).startswith("unnamed: ")
        and column.name
        and not (np.isnan(cells[column]).all() and len(set(column.texts) - {""}) > 1)
    ]
    square = np.array([cells[column] for column in numeric]).reshape(-1, len(grid)).T
    if any(map(_lists_statistics, labels)) or _is_description(square) or _is_r_summary(grid):
        raise TableOfResults(f"The table holds statistics such as means, not measurements. {_FIX}")
    names = {folded(column.name) for column in numeric}
    for column in labels:
        if _lists_names(column, names):
            as_targets = (
                f" If {shown(column.name)} says what was set, give "
                f"{option('target_column', column.name)}."
            )
            raise TableOfResults(
                f"The rows are named like the columns, so the table is {_MATRIX}. {_FIX}"
                + as_targets * bool(column.name)
            )
    if len(numeric) != len(grid):
        if any(map(_is_rich_and_symmetric, _corners(square))):
            raise TableOfResults(f"The table holds a symmetric square, so it is {_MATRIX}. {_FIX}")
    elif shape := _matrix_shape(square, has_targets=bool(targets)):
        raise TableOfResults(f"The table is square and {shape}, so it is {_MATRIX}. {_FIX}")
    elif len(grid) >= 4 and not targets and set(np.diag(square).tolist()) in ({0}, {1}):
        notes.warn(
            f"The table is square, with {square[0, 0]:g} all along its diagonal. It is read as "
            f"data, but may be {_MATRIX}."
        )


def _may_say_targets(column: Column, options: TableOptions) -> bool:
    if options.target_column:
        return folded(column.name) == folded(options.target_column)
    return may_be_target_name(column.name)


def _numbers(column: Column) -> Floats:
    """Without the stars that mark significance."""
    values = [number(text.rstrip("*")) for text in column.texts]
    return np.concatenate([values, column.packed])[column.codes]


def _lists_names(labels: Column, names: set[str]) -> bool:
    """Whether the rows bear the columns' names: some and nothing else, or all and a few more."""
    texts = [folded(labels[row]) for row in range(len(labels))]
    named = [text for text in texts if text in names and np.isnan(number(text))]
    whole = len(named) == len(texts) or len(named) == len(names) > 2
    return whole and len(set(named)) == len(named)


def _matrix_shape(square: Floats, has_targets: bool) -> str | None:
    """What gives a matrix away, if measurements would hardly show it by chance."""
    size, (below, above) = len(square), _halves(square)
    if np.isnan(below).all() != np.isnan(above).all() and size > 2:
        return "half empty"
    if _is_rich_and_symmetric(square):
        return "symmetric"
    if has_targets:  # setting each variable in turn can give any pattern of a few values
        return None
    values = np.unique([below, above])
    fractional, unit_diagonal = bool((values % 1 > 0).any()), bool((np.diag(square) == 1).all())
    if size == 2:
        varied = fractional and unit_diagonal
    elif size < 5:  # a few rows of small whole numbers fall into a pattern by chance
        varied = len(values) > (2 if fractional or np.abs(values).max() > 9 else 4)
    else:
        varied = len(values) > 1
    if varied and np.allclose(below, above, rtol=1e-6, atol=0):
        return "symmetric"
    if varied and size > 2 and not (below.any() and above.any()):
        return "zero on one side of its diagonal"
    if unit_diagonal and len(values) > size > 2 and np.abs(values).max() < 1:  # r below, p above
        return "largest along a diagonal of ones"
    return None


def _halves(square: Floats) -> tuple[Floats, Floats]:
    """The cells below the diagonal, and their mirror images."""
    lower = np.tril_indices(len(square), -1)
    return square[lower], square.T[lower]


def _is_rich_and_symmetric(square: Floats) -> bool:
    """Symmetric but for rounding, in so many different values that it is no accident."""
    below, above = _halves(square)
    if len(np.unique(below)) <= 4 or np.isnan(below).any():
        return False
    with np.errstate(all="ignore"):  # numbers near the largest float overflow
        usual_gap = np.median(np.abs(below - np.median(below)))
        return bool((np.abs(below - above) <= usual_gap / 20).all())


def _corners(table: Floats) -> list[Floats]:
    """Where a matrix stands when row numbers, means or the like are written beside it."""
    size = min(table.shape)
    return [table[:size, :size], table[-size:, -size:]] if size else []


def _lists_statistics(labels: Column) -> bool:
    found = [label for label in map(summary_label, labels.texts) if label and label.bare]
    return len(found) >= max(2, 0.75 * len(labels)) and any(label.clear for label in found)


def _is_description(table: Floats) -> bool:
    """The eight rows of pandas' describe(), saved without their labels."""
    if table.shape[0] != 8 or table.shape[1] < 2:
        return False
    count, mean, spread, *quantiles = table
    low, high = quantiles[0], quantiles[-1]
    return bool(
        (count == count.round()).all()
        and count.min() > max(4, count.max() / 2)
        and (np.diff(quantiles, axis=0) >= 0).all()
        and ((low <= mean) & (mean <= high) & (spread >= 0) & (spread <= high - low)).all()
        and (spread % 1).any()
    )


def _is_r_summary(grid: Grid) -> bool:
    return any(
        column[0].startswith("Min.") and column[1].startswith("1st Qu.") for column in grid.columns
    )


def _describes_by_row(grid: Grid) -> bool:
    return {"count", "mean", "std", "min", "25%", "max"} <= {each.name for each in grid.columns}
