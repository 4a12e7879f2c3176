"""Warnings about tables that can be read, but perhaps not as they were meant."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import Names, counted, folded, shown, shown_all
from causal_oed_env.data.tables.columns.counts import Quantity, quantity_of
from causal_oed_env.data.tables.columns.target_cells import may_mean_nothing
from causal_oed_env.data.tables.columns.targets import NamedTargets
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.errors import CausalOEDError

_WITH_UNIT = re.compile(r"([$€£¥]?) ?[-+]?\d[\d.,]* ?([^\d.,]*)")
_FEWEST_WITH_UNIT = 10


def check_states_given(
    target: Column, settings: Sequence[NamedTargets], variables: Sequence[Column], notes: Notes
) -> None:
    """The target `A=on` in a row where A is off."""
    for node, column in enumerate(variables):
        given = np.array([bool(setting.get(node)) for setting in settings], np.bool_)
        rows = np.flatnonzero(given[target.codes])
        pairs = target.codes[rows].astype(np.int64) * column.n_codes + column.codes[rows]
        for row in np.sort(rows[np.unique(pairs, return_index=True)[1]]).tolist():
            state, text = settings[target.codes[row]][node], column[row]
            if state and text and not _says(state, text):
                notes.warn(
                    f"{target.place(row)} says {shown(target[row])}, but the row's "
                    f"{shown(column.name)} is {shown(text)}. The row's own value is used."
                )
                return


def _says(state: str, text: str) -> bool:
    bare = state.rstrip(" +)]}'\"").lstrip("'\"")
    return folded(text) in (folded(state), folded(bare)) or number(bare) == number(text)


def check_short_rows(grid: Grid, target: Column, notes: Notes) -> None:
    """A row may end before its empty target, but so does one that lost a cell on the way."""
    empty = ~target.filled()
    if target is not grid.columns[-1] or not empty.any():
        return
    last, short = grid.columns[-2], empty & (grid.widths < grid.widths.max())
    if not short.any():
        return
    names = Names(column.name for column in grid.columns[:-1])
    elsewhere = {
        last.texts[code] for code in np.unique(last.codes[~short]) if code < len(last.texts)
    }
    spelled = {text for text in target.texts if text}
    slid = short & last.where(
        lambda text: (
            text not in elsewhere
            and np.isnan(number(text))
            and (text in spelled or names.find(text) is not None)
        )
    )
    if slid.any() and not short.all():
        raise CausalOEDError(
            f"{last.place(slid.argmax())}: {shown(last[slid.argmax()])} looks like a target, and "
            "the row is a cell short. Fill in the missing cell, or end the row with 'none'."
        )
    if any(map(may_mean_nothing, spelled)):
        notes.warn(
            f"The target is left out in {counted(int(short.sum()), 'row')}, from row "
            f"{grid.rows[short.argmax()]} on. They count as observational; check that no other "
            "cell is missing from them."
        )


def check_ignored(
    target: Column, columns: Sequence[Column], intervened: Bools, kept: Bools, notes: Notes
) -> None:
    """Ignored columns keep their numbers, and can be named as targets."""
    was_set = intervened.any(axis=0)
    if unseen := [columns[node].name for node in np.flatnonzero(was_set & ~kept).tolist()]:
        notes.warn(
            f"Some rows set {shown_all(unseen)}, which is ignored. They stay, and count as "
            "observational for the other variables."
        )
    shifted = np.flatnonzero(was_set & (np.cumsum(~kept) > 0))
    if len(shifted) and any(number(text) > 0 for text in target.texts):
        notes.warn(
            f"The numbers in {shown(target.name)} count ignored columns too, so {shifted[0] + 1} "
            f"is {shown(columns[shifted[0]].name)}. If they should not, delete those columns."
        )


def check_amounts(
    columns: Sequence[Column], numbers: Sequence[Floats], settled: Collection[str], notes: Notes
) -> None:
    """Numbers that became states without the user's word, though they may be measurements."""
    by_column = dict(zip(columns, numbers, strict=True))
    unasked = [each for each in columns if each.declared is None and each.name not in settled]
    quantities = {each: quantity_of(each, by_column[each]) for each in unasked if each.n_codes > 1}
    doubtful = [each for each, quantity in quantities.items() if quantity >= Quantity.LIKELY]
    could_be_numbers = len(unasked) == len(columns) and not any(
        np.isnan(values).any() for values in numbers
    )
    if could_be_numbers and all(quantities.values()):
        doubtful = list(quantities)
    if not doubtful:
        return
    most = max(len(np.unique(by_column[each], equal_nan=False)) for each in doubtful)
    names = [each.name for each in doubtful]
    as_numbers = f"read the table as real numbers with {option('continuous', True)}"
    if not could_be_numbers:
        as_numbers = f"read them as real numbers, as in {option('states', {names[0]: None})}"
    notes.warn(
        f"In {shown_all(names)}, there are {'up to ' * (len(names) > 1)}{most} different values in "
        f"{counted(len(columns[0]), 'row')}, each a state with no order. If they are counts or "
        f"measurements, the edges may be wrong: {as_numbers}, or cut them into bins, "
        f"as in {option('discretize', {names[0]: 3})}. If they are states, confirm with "
        f"{option('continuous', False)}, or list them in states (--states)."
    )


def check_units(columns: Sequence[Column], notes: Notes) -> None:
    """Measurements that became states because each has its unit, as in `49%` or `103 mg`."""
    for column in columns:
        if column.declared is not None or len(column.texts) < _FEWEST_WITH_UNIT:
            continue
        found = filter(None, map(_WITH_UNIT.fullmatch, column.texts))
        units = Counter(unit for each in found if (unit := each[1] + each[2]))
        for unit, count in units.most_common(1):
            if count >= max(_FEWEST_WITH_UNIT, len(column.texts) / 2):
                notes.warn(
                    f"In {shown(column.name)}, {count} numbers with the unit {shown(unit)} are "
                    "each a state with no order. If they are measurements, the edges may be wrong: "
                    "move the unit to the header. If they are states, confirm with "
                    f"{option('continuous', False)}."
                )


def check_first_row(columns: Sequence[Column], notes: Notes) -> None:
    """Units below the names, or names below a title as wide as the table."""
    if len(columns) < 2 or len(columns[0]) < 5:
        return

    def stands_alone(column: Column) -> bool:
        return bool((column.codes == column.codes[0]).sum() == 1 and np.isnan(number(column[0])))

    if all(each.n_codes < len(each) / 2 and stands_alone(each) for each in columns):
        notes.warn(
            f"Row {columns[0].rows[0]} shares no value with any other row: "
            f"{shown_all([column[0] for column in columns])}. It is read as data. Delete it if it "
            "holds units, or give header_row (--header-row) if it holds the names."
        )
