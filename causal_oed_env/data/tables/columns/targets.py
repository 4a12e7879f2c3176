"""The column that says what was set in each row: finding it, and reading it."""

import re
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from causal_oed_env.data.tables.cells.column_names import is_target_name
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import Names, folded, shown, shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError

# Variables bear these names too, so the cells must bear them out.
_POSSIBLE_NAMES = {"set", "treatment", "condition", "experiment", "regime", "knockout", "ko"}
NOTHING_SET = {
    *("", "none", "nothing", "obs", "observe", "observed", "observation", "observational"),
    *("control", "ctrl", "na", "n/a", "nan", "null", "-", "–", "—", "0", "0.0"),
}
_BETWEEN = r"""\s,;+|&()\[\]{}'\""""
_NO_TARGETS = option("target_column", False)

NamedTargets = dict[int, str | None]  # the columns that a cell names, with any state that it gives


class _Fit(IntEnum):
    NONE = 0
    NUMBERS = 1
    BLANK = 2
    NAMES = 3


class _Cells:
    """Reads cells such as `A`, `a; b`, `A=on & B=off` and `do(A)`, whatever the names hold."""

    def __init__(self, variables: Sequence[Column]) -> None:
        self.names = Names(column.name for column in variables)
        longest_first = sorted(self.names.names, key=len, reverse=True)
        known = "|".join(r"\s+".join(map(re.escape, name.split())) for name in longest_first)
        whole, other = rf"(?:{known or '(?!)'})(?![^{_BETWEEN}=])", rf"[^{_BETWEEN}=]+|="
        decimal_comma = rf"(?<=\d),(?=\d)(?!{whole}\s*=)"
        state = rf"\s*=\s*(?P<state>(?:(?![\s+]{whole})[^,;|&]|{decimal_comma})*)"  # up to a name
        self._item = re.compile(
            rf"(?!{whole}(?!\())do\(|(?P<name>{whole}|{other})(?:{state})?", re.IGNORECASE
        )

    def items(self, text: str) -> list[tuple[str, str | None]]:
        if self.names.find(text) is not None:
            return [(text, None)]
        matches = self._item.finditer(text)
        return [(match["name"], match["state"]) for match in matches if match["name"]]

    def names_some(self, text: str) -> bool:
        """Whether a cell names a variable in a way that a mere number or "none" could not."""
        return folded(text) not in NOTHING_SET and any(
            self.names.find(name) is not None for name, _ in self.items(text)
        )


def find_target_column(columns: Sequence[Column], ignored: set[str], notes: Notes) -> Column | None:
    """The one column whose name and cells both fit."""
    open_columns = [column for column in columns if column.name not in ignored]
    evidence = {
        column: _evidence(column, columns)
        for column in open_columns
        if is_target_name(column.name) or folded(column.name) in _POSSIBLE_NAMES
    }
    usual = [column for column in evidence if is_target_name(column.name)]
    fitting = [column for column in usual if evidence[column]] or [
        column for column in evidence if evidence[column] is _Fit.NAMES
    ]
    if not fitting:
        _refuse_near_misses(usual, open_columns, columns)
        notes.warn(
            "No column says what was set, so all rows count as observational. Add a column "
            "'target', name one with target_column (--target-column), or confirm with "
            f"{_NO_TARGETS}."
        )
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
    target: Column, variables: Sequence[Column], given: bool, notes: Notes
) -> tuple[Bools, list[NamedTargets]]:
    """[row, variable], true where it was set; and what each of the column's texts says."""
    cells = _Cells(variables)
    numbered = given or _is_bnlearns(target)
    settings = []
    for text in target.texts:
        try:
            settings.append(_setting(text, target, cells, numbered, notes))
        except CausalOEDError as error:
            raise CausalOEDError(f"{target.place_of(text)}: {error}") from None
    table = np.zeros((len(settings), len(variables)), np.bool_)
    for flags, setting in zip(table, settings, strict=True):
        flags[list(setting)] = True
    return table[target.codes], settings


def _setting(
    text: str, target: Column, cells: _Cells, numbered: bool, notes: Notes
) -> NamedTargets:
    if folded(text) in NOTHING_SET:
        node = cells.names.find(text)
        if node is None or (_is_bnlearns(target) and number(text) == 0):
            return {}
        if "" not in target.texts:
            raise CausalOEDError(
                f"{shown(text)} can mean that nothing was set, or the variable of that name. "
                f"Leave the cell empty for the first, and write do({text}) for the second."
            )
        notes.warn(f"The target {shown(text)} is read as the variable of that name.")
        return {node: None}
    if numbered and re.fullmatch(r"\d+,0+", text):  # a decimal comma, not a second target
        text = text.partition(",")[0]
    setting: NamedTargets = {}
    n_variables = len(cells.names.names)
    for name, state in cells.items(text):
        node, position = cells.names.find(name), number(name)
        if node is not None or not position.is_integer():
            setting[cells.names.index(name, "target")] = state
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


def _is_bnlearns(column: Column) -> bool:
    return folded(column.name) == "int"


def _evidence(column: Column, columns: Sequence[Column]) -> _Fit:
    cells = _Cells([other for other in columns if other is not column])
    texts = [text for text in column.texts[:1000] if folded(text) not in NOTHING_SET]
    if not texts:
        return _Fit.BLANK
    if any(map(cells.names_some, texts)):
        return _Fit.NAMES
    items = [name for text in texts for name, _ in cells.items(text)]
    if _is_bnlearns(column) and any(number(name).is_integer() for name in items):
        return _Fit.NUMBERS
    return _Fit.NONE if items else _Fit.BLANK


def _refuse_near_misses(
    usual: Sequence[Column], open_columns: Sequence[Column], columns: Sequence[Column]
) -> None:
    """A column with the right name or the right cells, but not both, is for the user to judge."""
    cells = _Cells(columns)
    for column in usual:
        text = next(text for text in column.texts if folded(text) not in NOTHING_SET)
        named = option("target_column", column.name)
        numbers = f" If its numbers count the variables from 1, give {named}."
        others = [other.name for other in columns if other is not column]
        raise CausalOEDError(
            f"{column.place_of(text)}: Unknown target {shown(text)}. The variables are "
            f"{shown_all(others, 40)}. If the column is itself a variable, give {_NO_TARGETS}."
            + (numbers if number(text).is_integer() else "")
        )
    for column in open_columns:
        texts = [text for text in column.texts[:1000] if folded(text) not in NOTHING_SET]
        some_blank = 0 < len(texts) < len(column.texts[:1000])
        if some_blank and all(np.isnan(number(text)) and cells.names_some(text) for text in texts):
            raise CausalOEDError(
                f"Column {shown(column.name)} names variables, such as {shown(texts[0])}. If it "
                f"says what was set, give {option('target_column', column.name)}; if not, "
                f"{_NO_TARGETS}."
            )
