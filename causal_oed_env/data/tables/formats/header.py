"""From a grid to named columns: the header, and the rows and columns that are not data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import median_high

import numpy as np

from causal_oed_env.data.tables.cells.column_names import has_label_name, is_target_name
from causal_oed_env.data.tables.cells.grid import Column, Grid, counts_up
from causal_oed_env.data.tables.cells.spelling import counted, folded, is_comment, shown, shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError

SEARCHED_ROWS = 50

_NUMERAL = re.compile(r"[-+]?[.,]?\d[\d.,:;/\s+-]*(?:[eE][-+]?\d+)?")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?")
_PANDAS_BLANK = re.compile(r"unnamed: \d+(\.\d+)?", re.IGNORECASE)

RowTexts = Sequence[str]


def with_header(grid: Grid, header_row: int | None, notes: Notes) -> Grid:
    """The rows below the header, in columns that bear its names."""
    index = _find_header(grid) if header_row is None else _given_header(grid, header_row)
    number, names = int(grid.rows[index]), grid.row(index)
    if sum(map(bool, names)) < 2:
        raise CausalOEDError(
            f"The header, row {number}, has only the column {shown(names[-1])}. Give one column a "
            f"variable, or name the separator, as in {option('separator', ':')}."
        )
    if index:
        notes.add(f"The header is row {number}. What stands above it is skipped as a title.")
    body = _body(grid, index, notes)
    if header_row is None:
        _require_names(names, number, body)
    if names[0] == "#" and (body.widths < len(names)).all():  # numpy's savetxt, with spaces
        names = names[1:]
    elif _has_row_names(body, names, int(grid.widths[index])):
        names = ["", *names]
    names[0] = names[0].removeprefix("# ")
    return body.named(names)


def named_columns(grid: Grid, notes: Notes) -> Grid:
    """Without empty columns and row labels. Cells past the last name may be further targets."""
    named: list[Column] = []
    for position, column in enumerate(grid.columns, 1):
        if column.name and not _PANDAS_BLANK.fullmatch(column.name):
            if any(column.name == other.name for other in named):
                raise CausalOEDError(
                    f"Two columns are called {shown(column.name)}; the second is column "
                    f"{position}. Rename or delete one of them."
                )
            named.append(column)
        elif not column.filled().any():
            continue
        elif not named and _labels_rows(column):
            notes.add(f"Column {position} has no name and only labels the rows. It is skipped.")
        elif named and is_target_name(named[-1].name) and _names_others(column, grid):
            named[-1] = _joined(named[-1].unpacked(), column.unpacked())
        elif column.name:
            named.append(column)
        else:
            cell = column.filled().argmax()
            raise CausalOEDError(
                f"Row {column.rows[cell]} has {shown(column[cell])} in column {position}, which "
                "has no name in the header. Name the column, remove the extra cell, or put quotes "
                "around a cell that holds the separator."
            )
    return replace(grid, columns=named)


def looks_like_names(row: RowTexts, below: Sequence[RowTexts]) -> bool:
    """Whether a row holds several texts that are neither numbers nor found again beneath."""
    names = [cell.strip() for cell in row if cell.strip()]
    numbered = any(map(_NUMERAL.fullmatch, names)) and not _names_targets(names)
    return 1 < len(set(names)) == len(names) and not numbered and not _recurs(row, below)


def _given_header(grid: Grid, header_row: int) -> int:
    if header_row not in grid.rows:
        raise CausalOEDError(
            f"header_row is {header_row}, but that row is empty. The rows with cells run from "
            f"{grid.rows[0]} to {grid.rows[-1]}."
        )
    return int(np.searchsorted(grid.rows, header_row))


def _find_header(grid: Grid) -> int:
    """The first row that is about as full as the data, unless a better one precedes the data."""
    rows = [grid.row(index) for index in range(min(len(grid), 4 * SEARCHED_ROWS))]
    filled = [sum(map(bool, row)) for row in rows]
    usual = median_high(filled[len(filled) // 2 :])

    def merit(index: int) -> tuple[bool, bool, bool, bool]:
        # Row labels have no name, and the target's cell may be empty.
        fits, comment = abs(filled[index] - usual) <= 1, rows[index][0].startswith("#")
        # In a few rows, the data right under R's short header can pass for names.
        full = filled[index] >= usual and (len(rows) >= 8 or grid.rows[index] > grid.rows[0] + 1)
        return fits, _names_targets(rows[index]), not comment, full

    wide = [
        index
        for index, row in enumerate(rows[:SEARCHED_ROWS])
        if filled[index] >= max(2, usual - 1) or (filled[index] > 2 and _names_targets(row))
    ]
    candidates = wide[:1] or [0]
    for index in wide[1:]:
        if _recurs(rows[index], rows[index + 1 :]) or index + 1 == len(rows):
            break
        # Measurements never recur, and their target may be a variable that is called "target".
        if _names_targets(rows[candidates[-1]]) and any(map(_FRACTION.fullmatch, rows[index])):
            break
        if looks_like_names(rows[index], rows[index + 1 :]):
            candidates.append(index)
    return max(candidates, key=merit)


def _recurs(row: RowTexts, below: Sequence[RowTexts]) -> bool:
    """Whether a cell is found again in its column, other than in a repeat of the whole row."""
    cells = [cell.strip() for cell in row]
    return any(
        cell and cell == beneath.strip()
        for other in below
        if not (other == row and _names_targets(row))
        for cell, beneath in zip(cells, other, strict=False)
    )


def _names_targets(row: RowTexts) -> bool:
    return any(map(is_target_name, row))


def _body(grid: Grid, index: int, notes: Notes) -> Grid:
    """The rows below the header, without comments and repeats of the header."""
    below, header = np.arange(len(grid)) > index, [column[index] for column in grid.columns]
    repeats = below & _rows_within(grid, [{folded(name)} for name in header])
    comments = below & ~repeats & grid.columns[0].where(is_comment)
    could_be_data = comments.any() and (grid.n_filled()[comments] >= max(2, len(header) - 1)).any()
    for skipped, what, tell in (
        (repeats, "repeated header", notes.add),
        (comments, "comment", notes.warn if could_be_data else notes.add),
    ):
        if skipped.any():
            first = grid.rows[skipped.argmax()]
            tell(f"Skipped {counted(int(skipped.sum()), what)}, from row {first} on.")
    body = grid.take(below & ~repeats & ~comments)
    names = set(map(folded, header)) | {""}
    for row in np.flatnonzero(_rows_within(body, [names] * len(header)))[:SEARCHED_ROWS].tolist():
        if _names_targets(header) and _names_targets(body.row(row)) and len(body.row(row)) > 1:
            raise CausalOEDError(
                f"Row {body.rows[row]} is another header, with other columns or another order. "
                "Give all rows the columns of the first header."
            )
    return body


def _rows_within(grid: Grid, allowed: Sequence[set[str]]) -> Bools:
    """The rows whose every cell is among those allowed in its column, in any letter case."""
    within = np.ones(len(grid), np.bool_)
    for column, texts in zip(grid.columns, allowed, strict=True):
        codes = np.unique(column.codes[within & (column.codes < len(column.texts))]).tolist()
        within &= np.isin(column.codes, [c for c in codes if folded(column.texts[c]) in texts])
    return within


def _require_names(names: RowTexts, number: int, body: Grid) -> None:
    if _names_targets(names):
        return
    given = [(name, column) for name, column in zip(names, body.columns, strict=False) if name]
    like_data = [bool(_NUMERAL.fullmatch(name)) or name in column.texts for name, column in given]
    if sum(like_data) > len(like_data) / 2:
        raise CausalOEDError(
            f"Row {number} looks like data, not like names: {shown_all(names)}. Add a header that "
            f"names every column, or say which row it is, as in {option('header_row', number)}."
        )


def _has_row_names(body: Grid, names: RowTexts, header_width: int) -> bool:
    """R's write.table starts each row with a label, and leaves no room for it in the header."""
    if not len(body) or len(body.columns) <= len(names) or not names[0]:
        return False
    first, extra = body.columns[0], body.columns[len(names)].filled()
    longer = (body.widths > header_width).mean() > 0.5 and (extra.any() or counts_up(first))
    return (
        bool(longer or extra.mean() > 0.5) and _labels_rows(first) and not has_label_name(names[0])
    )


def _labels_rows(column: Column) -> bool:
    measured = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", text) for text in column.texts[:100])
    return counts_up(column) or (column.n_codes > 0.9 * len(column) and not measured)


def _names_others(column: Column, grid: Grid) -> bool:
    names = {folded(other.name) for other in grid.columns if not _NUMERAL.fullmatch(other.name)}
    return {folded(text.strip(",;+&|")) for text in column.texts} <= {"", *names}


def _joined(first: Column, second: Column) -> Column:
    n_texts = len(second.texts)
    pairs, codes = np.unique(
        first.codes.astype(np.int64) * n_texts + second.codes, return_inverse=True
    )
    texts = [f"{first.texts[pair // n_texts]} {second.texts[pair % n_texts]}" for pair in pairs]
    return replace(first, texts=[text.strip() for text in texts], codes=codes)
