"""Tables of real numbers: telling one from a table of categories, and taking its values."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from causal_oed_env.data.tables.cells.column_names import has_code_name, has_label_name
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import numeral, require_numbers
from causal_oed_env.data.tables.cells.spelling import shown, shown_all
from causal_oed_env.data.tables.columns.counts import Quantity, quantity_of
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
    COUNTED = auto()  # whole or rounded numbers that are clearly amounts
    ASSUMED = auto()  # numbers that could be amounts or codes, and follow the other columns
    SERIAL = auto()  # scattered whole numbers whose order or name suggests an ID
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
    kinds = list(map(kind_of, columns, numbers))
    signs = list(map(_sign, columns, kinds, numbers, ~intervened.T))

    def named(*wanted: _Sign) -> list[str]:
        return [each.name for each, sign in zip(columns, signs, strict=True) if sign in wanted]

    never_states = [
        column.name
        for column, kind, sign in zip(columns, kinds, signs, strict=True)
        if sign is _Sign.MEASURED
        or (kind is Kind.MEASUREMENTS and sign not in (_Sign.LABELS, _Sign.CATEGORIES))
    ]
    if (labels := named(_Sign.LABELS)) and (never_states or options.continuous):
        node = signs.index(_Sign.LABELS)
        raise _labelling(columns[node], numbers[node], labels)
    if options.continuous:
        return True
    categories = named(_Sign.CATEGORIES, _Sign.LABELS)
    if not never_states and (categories or not named(_Sign.COUNTED)):
        if named(_Sign.FEW) and not categories:
            notes.warn(
                "There are too few rows to tell measurements from states, so each number is read "
                f"as a state. For real numbers give {_AS_NUMBERS}, or confirm with {_AS_STATES}."
            )
        return False
    if categories:
        numeric = not any(np.isnan(values).any() for values in numbers)
        raise _mixed(named(_Sign.MEASURED, _Sign.COUNTED) or never_states, categories, numeric)
    if serial := named(_Sign.SERIAL):
        raise CausalOEDError(
            f"The whole numbers in {shown_all(serial)} may be continuous measurements, states or "
            f"IDs. Read every column as real numbers with {_AS_NUMBERS}, cut at quantiles with "
            f"{option('discretize', 3)}, keep the values as states with {_AS_STATES}, or leave "
            f"them out with {option('ignore', serial)}."
        )
    _tell_of_numbers(named(_Sign.COUNTED), named(_Sign.ASSUMED), notes)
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


def _sign(column: Column, kind: Kind, values: Floats, unset: Bools) -> _Sign:
    if column.declared is not None:
        return _Sign.CATEGORIES
    cells = values[column.codes]
    if kind is Kind.LABELS or (kind is Kind.MEASUREMENTS and _numbers_the_rows(column, cells)):
        return _Sign.LABELS
    if kind is Kind.MEASUREMENTS:
        if has_fractions(values):
            return _Sign.MEASURED
        if has_code_name(column.name) or column.categorical or (np.diff(cells) > 0).all():
            return _Sign.SERIAL
        clear = quantity_of(column, values) is Quantity.CLEAR
        return _Sign.COUNTED if clear else _Sign.ASSUMED
    # A value that was set repeats by design, so it is not held against the column.
    if not np.isnan(values).any():
        free = cells[unset]
        if len(free) == 0 or values.min() == values.max():
            return _Sign.EITHER
        if has_fractions(free):
            rest = column.take(unset, column.rows[unset])
            if kind_of(rest, values[np.unique(column.codes[unset])]) is Kind.MEASUREMENTS:
                return _Sign.MEASURED
            if len(np.unique(free)) == len(free):
                precise = all(float(f"{value:.6g}") != value for value in free)  # as no state is
                return _Sign.MEASURED if precise else _Sign.FEW
    quantity = max(quantity_of(column, values), quantity_of(column, values, unset))
    if quantity is Quantity.UNLIKELY or has_code_name(column.name):
        return _Sign.CATEGORIES
    return _Sign.COUNTED if quantity is Quantity.CLEAR else _Sign.ASSUMED


def _tell_of_numbers(counted: list[str], assumed: list[str], notes: Notes) -> None:
    counts = f", with counts or rounded readings in {shown_all(counted)}" if counted else ""
    notes.add(
        f"The table is read as real numbers{counts}. For states, give {option('discretize', 3)}"
        + (f" or {_AS_STATES}." if counted else ".")
    )
    if assumed:
        notes.warn(
            f"The numbers in {shown_all(assumed)} are read as amounts, like the rest of the table, "
            f"but could be codes of states. Confirm with {_AS_NUMBERS}, or leave them out with "
            f"{option('ignore', assumed)}."
        )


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
