"""Columns of real numbers: telling them from categories, and taking their values."""

from collections.abc import Collection, Sequence
from enum import Enum, auto
from itertools import compress

import numpy as np

from causal_oed_env.data.tables.cells.column_names import has_code_name, has_label_name
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import numeral, require_numbers
from causal_oed_env.data.tables.cells.spelling import Names, shown, shown_all
from causal_oed_env.data.tables.columns.counts import Quantity, quantity_of
from causal_oed_env.data.tables.columns.kinds import Kind, has_fractions, kind_of
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.errors import CausalOEDError

_AS_NUMBERS, _AS_STATES = option("continuous", True), option("continuous", False)
_FEW_DOSES = 3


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


def real_columns(
    columns: Sequence[Column],
    numbers: Sequence[Floats],
    intervened: Bools,
    binned: Collection[str],
    options: TableOptions,
    notes: Notes,
) -> list[bool]:
    """Which columns take real numbers. `numbers` are each column's, by code."""
    asked = [column.is_real for column in columns]
    if options.continuous is False:
        return asked
    kinds = list(map(kind_of, columns, numbers))
    signs = list(map(_sign, columns, kinds, numbers, ~intervened.T))
    for node, column in enumerate(columns):
        if column.is_real or column.name in binned:
            signs[node] = _Sign.MEASURED if column.is_real else _Sign.CATEGORIES

    def named(*wanted: _Sign) -> list[str]:
        return [each.name for each, sign in zip(columns, signs, strict=True) if sign in wanted]

    # One who makes categories of some columns means the others to be states, if they can be.
    has_declared = bool(options.discretize or any((options.states or {}).values()))
    never_states = any(asked) or any(
        (sign is _Sign.MEASURED and not has_declared)
        or (kind is Kind.MEASUREMENTS and sign not in (_Sign.LABELS, _Sign.CATEGORIES))
        for kind, sign in zip(kinds, signs, strict=True)
    )
    if (labels := named(_Sign.LABELS)) and (never_states or options.continuous):
        node = signs.index(_Sign.LABELS)
        raise _labelling(columns[node], numbers[node], labels)
    if options.continuous:
        with_states = Names(name for name, states in (options.states or {}).items() if states)
        return [each.declared is None or with_states.find(each.name) is None for each in columns]
    categories = named(_Sign.CATEGORIES, _Sign.LABELS)
    if not never_states and (categories or has_declared or not named(_Sign.COUNTED)):
        if named(_Sign.FEW) and not categories and not has_declared:
            notes.warn(
                "There are too few rows to tell measurements from states, so each number is read "
                f"as a state. For real numbers give {_AS_NUMBERS}, or confirm with {_AS_STATES}."
            )
        return asked
    if serial := named(_Sign.SERIAL):
        raise CausalOEDError(
            f"The whole numbers in {shown_all(serial)} may be continuous measurements, states or "
            f"IDs. Read every column as real numbers with {_AS_NUMBERS}, or one as in "
            f"{option('states', {serial[0]: None})}, cut at quantiles with "
            f"{option('discretize', 3)}, keep the values as states with {_AS_STATES}, or leave "
            f"them out with {option('ignore', serial)}."
        )
    if not categories:
        _tell_of_numbers(named(_Sign.COUNTED), named(_Sign.ASSUMED), notes)
        return [True] * len(columns)
    is_real = list(map(_is_real_beside_categories, columns, signs, numbers))
    _tell_of_mixture(columns, signs, is_real, notes)
    for column, values, real in zip(columns, numbers, is_real, strict=True):
        if not (real or column.declared or column.name in binned):
            _check_fractions(column, values, notes)
    return is_real


def measured(column: Column, values: Floats, notes: Notes) -> Floats:
    """Each cell's number, as it is written."""
    require_numbers(column, values, "read as real numbers")
    if len(column) > 1 and values.min() == values.max():
        notes.warn(
            f"Column {shown(column.name)} is always {numeral(float(values[0]))}, so the data says "
            f"nothing about its edges. Leave it out with {option('ignore', [column.name])}."
        )
    return values[column.codes]


def _is_real_beside_categories(column: Column, sign: _Sign, values: Floats) -> bool:
    if sign is _Sign.EITHER:  # a constant, or a switch or a dose that was set in every row
        return quantity_of(column, values) >= Quantity.LIKELY
    if sign is _Sign.ASSUMED and np.isnan(values).any():  # such as 0, 1, 2 and 3+
        return kind_of(column, values) is Kind.MEASUREMENTS
    return sign is not _Sign.CATEGORIES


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


def _check_fractions(column: Column, values: Floats, notes: Notes) -> None:
    """A few doses are states, but a coarse or short series of readings looks the same."""
    if len(np.unique(values)) > _FEW_DOSES and has_fractions(values):
        notes.warn(
            f"The fractions in {shown(column.name)} repeat, so each is a state with no order. For "
            f"real numbers give {option('states', {column.name: None})}, or confirm the states "
            "with states (--states)."
        )


def _tell_of_mixture(
    columns: Sequence[Column], signs: Sequence[_Sign], is_real: Sequence[bool], notes: Notes
) -> None:
    reals = [column.name for column in compress(columns, is_real)]
    others = [column for column in columns if column.name not in reals]
    notes.add(
        f"The table mixes real numbers ({shown_all(reals, 40)}) with categories "
        f"({shown_all([column.name for column in others], 40)}). To change a column's kind, give "
        f"its states as in {option('states', {'x': ['a', 'b']})}, or none for real numbers as in "
        f"{option('states', {'x': None})}."
    )
    unsure = (sign not in (_Sign.MEASURED, _Sign.COUNTED) for sign in compress(signs, is_real))
    if assumed := list(compress(reals, unsure)):
        notes.warn(
            f"The numbers in {shown_all(assumed)} are read as amounts, but could be codes of "
            "states. If they are, list them in states (--states). If not, confirm as in "
            f"{option('states', {assumed[0]: None})}."
        )
    if codes := [each.name for each in others if has_code_name(each.name) and not each.declared]:
        notes.warn(
            f"The columns {shown_all(codes)} are read as variables, but may only say where rows "
            f"come from. If so, give {option('condition_column', codes)} or "
            f"{option('ignore', codes)}. If not, confirm with states (--states)."
        )
