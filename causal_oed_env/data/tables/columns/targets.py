"""The column that says what was set in each row: finding it, and reading it."""

import re
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from causal_oed_env.data.tables.cells.column_names import is_target_name, may_be_target_name
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import Names, folded, shown, shown_all
from causal_oed_env.data.tables.cells.summary_words import summary_label
from causal_oed_env.data.tables.columns.target_cells import (
    NOTHING_SET,
    Said,
    TargetCells,
    may_mean_nothing,
    tell_of_controls,
)
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError, unknown

_NO_TARGETS = option("target_column", False)

NamedTargets = dict[int, str | None]  # the columns that a cell names, with any state that it gives


class _Fit(IntEnum):
    NONE = 0
    NUMBERS = 1
    BLANK = 2
    NAMES = 3


def find_target_column(columns: Sequence[Column], ignored: set[str], notes: Notes) -> Column | None:
    """The one column whose name and cells both fit."""
    open_columns = [column for column in columns if column.name not in ignored]
    evidence = {
        column: _evidence(column, columns)
        for column in open_columns
        if may_be_target_name(column.name)
    }
    usual = [column for column in evidence if is_target_name(column.name)]
    fitting = [column for column in usual if evidence[column]] or [
        column for column in evidence if evidence[column] is _Fit.NAMES
    ]
    if not fitting:
        _refuse_near_misses(usual, open_columns, columns)
        return None
    best, *others = sorted(fitting, key=evidence.__getitem__, reverse=True)
    if others and evidence[others[0]] == evidence[best]:
        raise CausalOEDError(
            f"Both {shown(best.name)} and {shown(others[0].name)} could say what was set. Choose "
            f"one, as in {option('target_column', best.name)}."
        )
    if rest := [column.name for column in usual if column is not best]:
        tell = notes.warn if others else notes.add
        tell(
            f"Column {shown(best.name)} says what was set; {shown_all(rest)} is read as a variable."
        )
    return best


def read_targets(
    target: Column, variables: Sequence[str], given: bool, notes: Notes
) -> tuple[Bools, list[NamedTargets]]:
    """[row, variable], true where it was set; and what each of the column's texts says."""
    cells = TargetCells(variables)
    numbered = given or _is_bnlearns(target)
    settings, with_controls = [], {}
    for text in target.texts:
        if folded(text) in NOTHING_SET:
            settings.append(_unless_a_name(text, target, cells.names, notes))
            continue
        has_decimal_comma = numbered and re.fullmatch(r"\d+,0+", text)  # and no second target
        said = cells.read(text.partition(",")[0] if has_decimal_comma else text)
        try:
            settings.append(_setting(said, target, cells.names, numbered))
        except CausalOEDError as error:
            raise CausalOEDError(f"{target.place_of(text)}: {error}") from None
        if said.controls:
            with_controls[text] = said
        elif cells.names.find(text) is not None and may_mean_nothing(text):
            notes.warn(
                f"The target {shown(text)} is read as the variable of that name, not as a control. "
                f"Write do({text}) to confirm it, or 'none' if nothing was set."
            )
    tell_of_controls(target, with_controls, cells.names, notes)
    table = np.zeros((len(settings), len(variables)), np.bool_)
    for flags, setting in zip(table, settings, strict=True):
        flags[list(setting)] = True
    return table[target.codes], settings


def _unless_a_name(text: str, target: Column, names: Names, notes: Notes) -> NamedTargets:
    """A word such as "none" sets nothing, unless a variable is called so."""
    node = names.find(text)
    if node is None or (_is_bnlearns(target) and number(text) == 0):
        return {}
    if "" not in target.texts:
        raise CausalOEDError(
            f"{target.place_of(text)}: {shown(text)} can mean that nothing was set, or the "
            f"variable of that name. Leave the cell empty for the first, and write do({text}) for "
            "the second."
        )
    notes.warn(f"The target {shown(text)} is read as the variable of that name.")
    return {node: None}


def _setting(said: Said, target: Column, names: Names, numbered: bool) -> NamedTargets:
    setting: NamedTargets = {}
    n_variables = len(names.names)
    for name, state in said.targets:
        node, position = names.find(name), number(name)
        if node is not None:
            setting[node] = state
        elif not position.is_integer():
            raise CausalOEDError(
                f"{unknown('target', name[:60], names.names)} {_if_no_target(name)}"
            )
        elif not numbered:
            raise CausalOEDError(
                f"{shown(name)} is a number, where other rows name variables. Check the row for "
                f"an extra cell. If numbers count the columns from 1, give "
                f"{option('target_column', target.name)}."
            )
        elif not 0 <= position <= n_variables:
            raise CausalOEDError(
                f"{shown(name)} is no variable's number. They run from 1 to {n_variables}, and 0 "
                f"means that nothing was set. If the column is a variable, give {_NO_TARGETS}."
            )
        elif position:
            setting[int(position) - 1] = state
    return setting


def _if_no_target(text: str) -> str:
    if summary_label(text):
        return "If the row sums up other rows, delete it."
    return "If it is a control, write 'control' in its place."


def _is_bnlearns(column: Column) -> bool:
    return folded(column.name) == "int"


def _evidence(column: Column, columns: Sequence[Column]) -> _Fit:
    cells = TargetCells(other.name for other in columns if other is not column)
    texts = [text for text in column.texts[:1000] if not cells.is_blank(text)]
    if not texts:
        return _Fit.BLANK
    if any(map(cells.names_some, texts)):
        return _Fit.NAMES
    items = [name for text in texts for name, _ in cells.read(text).targets]
    if _is_bnlearns(column) and any(number(name).is_integer() for name in items):
        return _Fit.NUMBERS
    return _Fit.NONE


def _refuse_near_misses(
    usual: Sequence[Column], open_columns: Sequence[Column], columns: Sequence[Column]
) -> None:
    """A column with the right name or the right cells, but not both, is for the user to judge."""
    cells = TargetCells(column.name for column in columns)
    for column in usual:
        others = TargetCells(other.name for other in columns if other is not column)
        text = next(text for text in column.texts if not others.is_blank(text))
        named = option("target_column", column.name)
        numbers = f" If its numbers count the variables from 1, give {named}."
        raise CausalOEDError(
            f"{column.place_of(text)}: Unknown target {shown(text)}. The variables are "
            f"{shown_all(others.names.names, 40)}. If the column is itself a variable, give "
            f"{_NO_TARGETS}."
            + (numbers if number(text).is_integer() else f" {_if_no_target(text)}")
        )
    for column in open_columns:
        texts = column.texts[:1000]
        if not all(cells.is_blank(text) or _is_name(text, cells) for text in texts):
            continue
        named_ones = [text for text in texts if not cells.is_blank(text)]
        if 0 < len(named_ones) < len(texts):
            raise CausalOEDError(
                f"Column {shown(column.name)} names variables, such as {shown(named_ones[0])}. If "
                f"it says what was set, give {option('target_column', column.name)}; if not, "
                f"{_NO_TARGETS}."
            )


def _is_name(text: str, cells: TargetCells) -> bool:
    return bool(np.isnan(number(text))) and cells.names_some(text)
