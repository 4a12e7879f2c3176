"""Which columns are variables, which say what was set, and which give conditions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.tables.cells.column_names import WRITTEN_CONDITIONS, is_target_name
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import flag_of
from causal_oed_env.data.tables.cells.spelling import Names, folded, shown
from causal_oed_env.data.tables.columns import plausibility
from causal_oed_env.data.tables.columns.targets import find_target_column, read_targets
from causal_oed_env.data.tables.folders.parts import Part
from causal_oed_env.data.tables.folders.stacking import all_names
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.data.tables.settings.assigning import SetByColumn
from causal_oed_env.data.tables.settings.factors import holds_flags
from causal_oed_env.data.tables.settings.target_table import TargetTable
from causal_oed_env.support.errors import CausalOEDError


@dataclass(frozen=True, eq=False)
class Roles:
    variables: list[str]
    left_out: list[str]
    conditions: list[str]
    target_columns: list[Column | None]  # of each part


def column_roles(
    parts: Sequence[Part], options: TableOptions, table: TargetTable | None, notes: Notes
) -> Roles:
    names = all_names(parts)
    ignored = _spelled(options.ignore, names, "ignore")
    wanted = _spelled(options.columns, names, "columns") or list(names.names)
    conditions = _spelled(options.condition_column, names, "condition_column")
    conditions = conditions or _labels_listed(parts, table, [*ignored, options.target_column])
    conditions += _reagents_listed(parts, table, conditions)
    if WRITTEN_CONDITIONS in names.names and WRITTEN_CONDITIONS not in ignored:
        conditions = list(dict.fromkeys([*conditions, WRITTEN_CONDITIONS]))
    wanted = [name for name in wanted if name not in ignored and name not in conditions]
    has_conditions = bool(conditions) or parts[0].file is not None or table is not None
    if options.target_column is None:
        unlikely = [name for name in names.names if has_conditions or name not in wanted]
        unlikely = [name for name in unlikely if name not in ignored and name not in conditions]
        passed_over = {*ignored, *conditions, *_mere_flags(parts, unlikely, wanted, notes)}
        targets = _found_targets(parts, passed_over)
        if targets[0] is None and not has_conditions and options.targets is not False:
            notes.warn(
                "No column says what was set, so all rows count as observational. Add a column "
                "'target', name one with target_column (--target-column), or confirm with "
                f"{option('target_column', False)}."
            )
    else:
        targets = _given_targets(parts, names, options.target_column)
    taken = {*conditions, *(column.name for column in targets if column is not None)}
    if not (variables := [name for name in wanted if name not in taken]):
        raise CausalOEDError("No column is left to be a variable. Give one column a variable.")
    left_out = [name for name in names.names if name not in taken and name not in variables]
    return Roles(variables, left_out, conditions, targets)


def set_by_column(parts: Sequence[Part], roles: Roles, options: TableOptions) -> SetByColumn:
    """Each file is read alone, as a number among its targets counts its own columns."""
    blocks = [np.zeros((len(part.grid), len(roles.variables)), np.bool_) for part in parts]
    for part, target, block in zip(parts, roles.target_columns, blocks, strict=True):
        if target is None:
            continue
        others = [column for column in part.grid.columns if column is not target]
        names, cells, notes = [column.name for column in others], target.unpacked(), part.notes
        with part.naming_errors():
            flags, settings = read_targets(cells, names, options.target_column is not None, notes)
            plausibility.check_states_given(cells, settings, others, notes)
            plausibility.check_short_rows(part.grid, target, notes)
        plausibility.check_ignored(target, others, flags, np.isin(names, roles.variables), notes)
        block[:] = flags[:, [names.index(name) for name in roles.variables]]
        if part.file:
            notes.add(f"Column {shown(target.name)} says what was set.")
    covered = [target is not None for target in roles.target_columns]
    return SetByColumn(np.concatenate(blocks), np.repeat(covered, list(map(len, blocks))))


def _spelled(given: Iterable[str] | None, names: Names, what: str) -> list[str]:
    """An option's columns, under the header's own spelling."""
    found = (names.spelled(name, f"column in {what}:") for name in given or ())
    return list(dict.fromkeys(found))


def _labels_listed(
    parts: Sequence[Part], table: TargetTable | None, taken: Sequence[object]
) -> list[str]:
    """A column such as `condition` whose labels the table of targets lists, and no file has."""
    if table is None:
        return []
    of_files = {None, *table.keys_for(part.file.spellings for part in parts if part.file)}
    found = []
    for name in filter(table.may_head_conditions, all_names(parts).names):
        labels = ([text] for column in _all(parts, name) for text in column.texts)
        if name not in taken and not of_files.issuperset(table.keys_for(labels)):
            found.append(name)
    return found


def _reagents_listed(
    parts: Sequence[Part], table: TargetTable | None, conditions: Sequence[str]
) -> list[str]:
    """Columns of 0 and 1 that the table of targets lists, unless it may mean a file or a label."""
    if table is None:
        return []
    others = [spelling for part in parts if part.file for spelling in part.file.spellings]
    others += [text for name in conditions for each in _all(parts, name) for text in each.texts]
    taken = set(map(folded, [*others, *conditions, *table.targets.texts]))
    names = [name for name in all_names(parts).names if folded(name) not in taken]
    keys = table.keys_for([name] for name in names)
    listed = (name for name, key in zip(names, keys, strict=True) if key)
    return [name for name in listed if all(map(holds_flags, _all(parts, name)))]


def _mere_flags(
    parts: Sequence[Part], names: Iterable[str], wanted: Sequence[str], notes: Notes
) -> list[str]:
    """A column such as `intervention` that only says yes or no, and not what was set."""
    found = []
    for name in filter(is_target_name, names):
        flags = {flag_of(text) for column in _all(parts, name) for text in column.texts}
        if folded(name) != "int" and True in flags and None not in flags:
            found.append(name)
            said = f"Column {shown(name)} holds only 0 or 1, and does not say what was set."
            if name in wanted:
                notes.warn(f"{said} It is a variable, unless you give {option('ignore', [name])}.")
            elif any(len(set(map(flag_of, each.texts))) > 1 for each in _all(parts, name)):
                notes.warn(
                    f"{said} It is left out, though it tells the rows of one file apart. If only "
                    "some of them were set, write their targets in it."
                )
            else:
                notes.add(said)
    return found


def _found_targets(parts: Sequence[Part], passed_over: set[str]) -> list[Column | None]:
    """A column `treatment` that names variables in one file is the target column in all."""
    found = []
    for part in parts:
        with part.naming_errors():
            found.append(find_target_column(part.grid.columns, passed_over, part.notes))
    names = list(dict.fromkeys(column.name for column in found if column is not None))
    targets = []
    for part, own in zip(parts, found, strict=True):
        present = [column for column in map(part.column, names) if column is not None]
        if len(present) > 1:
            raise CausalOEDError(
                f"In {shown(part.file_name)}, both {shown(present[0].name)} and "
                f"{shown(present[1].name)} could say what was set. Choose one, as in "
                f"{option('target_column', present[0].name)}."
            )
        targets.append(present[0] if present else own)
    return targets


def _given_targets(parts: Sequence[Part], names: Names, given: str | bool) -> list[Column | None]:
    if given is False or (folded(str(given)) in ("", "none") and names.find(str(given)) is None):
        return [None] * len(parts)
    name = names.spelled(str(given), "target column")
    return [part.column(name) for part in parts]


def _all(parts: Sequence[Part], name: str) -> list[Column]:
    return [column for part in parts if (column := part.column(name)) is not None]
