"""Tables of real numbers: telling one from a table of categories, and taking its values."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from causal_oed_env.data.tables.cells.column_names import has_label_name
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import numeral, require_numbers
from causal_oed_env.data.tables.cells.spelling import shown, shown_all
from causal_oed_env.data.tables.columns.kinds import Kind, has_fractions, kind_of
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.errors import CausalOEDError

_AS_NUMBERS, _AS_STATES = option("continuous", True), option("continuous", False)


class _Sign(Enum):
    """What a column says about its table."""

    MEASURED = auto()
    WHOLE = auto()  # scattered whole numbers, which may be counts or codes
    FEW = auto()  # fractions that never repeat, but too few of them to tell
    EITHER = auto()  # one number throughout, or numbers that were all set
    CATEGORIES = auto()
    LABELS = auto()


def is_continuous(
    columns: Sequence[Column],
    numbers: Sequence[Floats],
    intervened: Bools,
    options: TableOptions,
    notes: Notes,
) -> bool:
    """Whether the table is one of real numbers. `numbers` are each column's, by code."""
    if options.continuous is False or options.discretize or options.states:
        return False
    signs = list(map(_sign, columns, numbers, ~intervened.T))

    def named(*wanted: _Sign) -> list[str]:
        return [each.name for each, sign in zip(columns, signs, strict=True) if sign in wanted]

    scattered = named(_Sign.MEASURED, _Sign.WHOLE)
    if (labels := named(_Sign.LABELS)) and (scattered or options.continuous):
        node = signs.index(_Sign.LABELS)
        raise _labelling(columns[node], numbers[node], labels)
    if options.continuous:
        return True
    if not scattered:
        if named(_Sign.FEW) and not named(_Sign.CATEGORIES, _Sign.LABELS):
            notes.warn(
                "There are too few rows to tell measurements from states, so each number is read "
                f"as a state. For real numbers give {_AS_NUMBERS}, or confirm with {_AS_STATES}."
            )
        return False
    if categories := named(_Sign.CATEGORIES):
        numeric = not any(np.isnan(values).any() for values in numbers)
        raise _mixed(scattered, categories, numeric)
    if whole := named(_Sign.WHOLE):
        raise CausalOEDError(
            f"The whole numbers in {shown_all(whole)} may be continuous measurements, states or "
            f"IDs. Read every column as real numbers with {_AS_NUMBERS}, cut at quantiles with "
            f"{option('discretize', 3)}, keep the values as states with {_AS_STATES}, or leave "
            f"them out with {option('ignore', whole)}."
        )
    notes.add(
        "Every column holds measurements, so the table is read as real numbers. For states, give "
        f"{option('discretize', 3)}."
    )
    return True


def measured(
    columns: Sequence[Column], numbers: Sequence[Floats], notes: Notes
) -> tuple[Variables, Floats]:
    """The values as they are written, in variables whose units are those of the columns."""
    values = np.empty((len(columns[0]), len(columns)))
    for node, (column, by_code) in enumerate(zip(columns, numbers, strict=True)):
        require_numbers(column, by_code, "read as real numbers")
        values[:, node] = by_code[column.codes]
        if len(column) > 1 and by_code.min() == by_code.max():
            notes.warn(
                f"Column {shown(column.name)} is always {numeral(float(by_code[0]))}, so the data "
                "says nothing about its edges. Leave it out with "
                f"{option('ignore', [column.name])}."
            )
    return Variables.continuous(
        len(columns), [column.name for column in columns], like=values
    ), values


def _sign(column: Column, values: Floats, unset: Bools) -> _Sign:
    if column.declared is not None:
        return _Sign.CATEGORIES
    kind, cells = kind_of(column, values), values[column.codes]
    if kind is Kind.LABELS or (kind is Kind.MEASUREMENTS and _numbers_the_rows(column, cells)):
        return _Sign.LABELS
    if kind is Kind.MEASUREMENTS:
        return _Sign.MEASURED if has_fractions(values) else _Sign.WHOLE
    if np.isnan(values).any():
        return _Sign.CATEGORIES
    # A value that was set repeats by design, so only the other rows are evidence.
    free = cells[unset]
    if len(free) == 0 or values.min() == values.max():
        return _Sign.EITHER
    if not has_fractions(free):
        return _Sign.CATEGORIES
    rest = column.take(unset, column.rows[unset])
    if kind_of(rest, values[np.unique(column.codes[unset])]) is Kind.MEASUREMENTS:
        return _Sign.MEASURED
    if len(np.unique(free)) < len(free):
        return _Sign.CATEGORIES
    precise = all(float(f"{value:.6g}") != value for value in free)  # no one names a state so
    return _Sign.MEASURED if precise else _Sign.FEW


def _numbers_the_rows(column: Column, cells: Floats) -> bool:
    """Time stamps by their name and order, or row numbers that were shuffled."""
    if has_label_name(column.name) and (cells[1:] > cells[:-1]).all():
        return True
    return not has_fractions(cells) and bool((np.diff(np.sort(cells)) == 1).all())


def _labelling(column: Column, values: Floats, labels: list[str]) -> CausalOEDError:
    otherwise = ""
    if (words := np.isnan(values)[column.codes]).any():
        cell = words.argmax()
        otherwise = (
            f" If it is one, write {shown(column[cell])} in row {column.rows[cell]} and its like "
            "as plain numbers."
        )
    elif has_label_name(column.name):
        otherwise = " If it is one, rename it."
    return CausalOEDError(
        f"Column {shown(column.name)} looks like an ID or free text, not like a measurement. "
        f"Leave it out with {option('ignore', labels)}.{otherwise}"
    )


def _mixed(scattered: list[str], categories: list[str], numeric: bool) -> CausalOEDError:
    as_numbers = f" If all are measurements, give {_AS_NUMBERS}." if numeric else ""
    return CausalOEDError(
        f"The table mixes continuous columns ({shown_all(scattered, 20)}) with categories "
        f"({shown_all(categories, 20)}), and a data set holds one kind. Cut the continuous ones at "
        f"quantiles with {option('discretize', 3)}, or one by one as in "
        f"{option('discretize', {scattered[0]: 3})}; or keep their values as states with "
        f"{_AS_STATES}; or leave out one kind with {option('ignore', categories)} or "
        f"{option('ignore', scattered)}.{as_numbers}"
    )
