"""Cells that hold no value."""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import Names, counted, folded, shown, shown_all
from causal_oed_env.data.tables.columns.marks import (
    is_beyond_limit,
    is_grade,
    is_mark,
    is_range,
    is_spreadsheet_error,
)
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError


def complete_rows(columns: Sequence[Column], options: TableOptions, notes: Notes) -> Bools:
    """The rows with a value for every variable. Others are an error, unless they may be dropped."""
    gaps = [_gaps(column, options.missing, notes) for column in columns]
    incomplete = np.logical_or.reduce(gaps)
    if not incomplete.any():
        return ~incomplete
    for column, gap in zip(columns, gaps, strict=True):
        if gap.all():
            raise CausalOEDError(
                f"Column {shown(column.name)} has no values. Fill it, or leave it out with "
                f"{option('ignore', [column.name])}."
            )
    row, n_rows = incomplete.argmax(), counted(int(incomplete.sum()), "row")
    gapped = [column.name for column, gap in zip(columns, gaps, strict=True) if gap.any()]
    if incomplete.all() and options.drop_missing:
        raise CausalOEDError(
            f"Every row lacks a value in one of {shown_all(gapped)}. Leave out the emptiest "
            f"columns, as in {option('ignore', gapped[:1])}."
        )
    if options.drop_missing:
        notes.warn(
            f"Dropped {n_rows} of {len(incomplete):,} for missing cells in {shown_all(gapped)}; "
            f"the first is row {columns[0].rows[row]}.{_bias_of_dropping(columns, gaps)}"
        )
        return ~incomplete
    column = next(column for column, gap in zip(columns, gaps, strict=True) if gap[row])
    cause = f"{shown(column[row])} marks a missing value" if column[row] else "the cell is empty"
    keep = f" If it is a real state, give {option('missing', [])}." if column[row] else ""
    raise CausalOEDError(
        f"{column.place(row)}: {cause}. Cells are missing in {n_rows} of {len(incomplete):,}. Fill "
        f"them in, or drop those rows with {option('drop_missing', True)}.{keep}"
        + _bias_of_dropping(columns, gaps)
    )


def _bias_of_dropping(columns: Sequence[Column], gaps: Sequence[Bools]) -> str:
    marks = {
        column.text(code)
        for column, gap in zip(columns, gaps, strict=True)
        for code in np.unique(column.codes[gap])
    }
    if not (limits := sorted(filter(is_beyond_limit, marks))):
        return ""
    return (
        f" If {shown(limits[0])} means beyond what can be measured, dropping such rows can distort "
        "the edges. Consider writing the limit in its place."
    )


def _gaps(column: Column, missing: Sequence[str] | None, notes: Notes) -> Bools:
    coded = np.zeros(column.n_codes, np.bool_)
    if missing is None:
        marks = _usual_marks(column, notes)
    else:
        words = set(map(folded, missing))
        codes = {value for value in map(number, missing) if not np.isnan(value)}  # -99 as -99.0
        marks = {
            text
            for text in column.texts
            if folded(text) in words or (codes and number(text) in codes)
        }
        coded[len(column.texts) :] = np.isin(column.packed, list(codes))
    if column.declared is not None:
        declared = Names(column.declared)
        marks = {text for text in marks if declared.find(text) is None}
    return column.where({"", *marks}.__contains__) | coded[column.codes]


def _usual_marks(column: Column, notes: Notes) -> set[str]:
    """NA is a gap among numbers, but among words it may be North America."""
    marks = {text for text in column.texts if not text[-1:].isdigit() and is_mark(text)}
    if not marks or column.declared is not None:
        return marks
    others = [text for text in column.texts if text and text not in marks]
    words = [text for text in others if np.isnan(number(text))]
    among_numbers = len(others) - len(words) > sum(not is_range(word) for word in words)
    if among_numbers and not words:
        return marks
    marks -= {text for text in marks if is_grade(text, [*marks, *words])}
    if among_numbers or not others:
        return marks
    errors = set(filter(is_spreadsheet_error, marks))
    for text in sorted(marks - errors):
        notes.warn(
            f"{column.place_of(text)}: {shown(text)} is read as a state. If it marks a missing "
            f"value, give {option('missing', [text])}; if not, {option('missing', [])}."
        )
    return errors
