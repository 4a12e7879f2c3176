"""The steps from files or a DataFrame to arrays."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from causal_oed_env.data.conditions import RowLabels
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import numbers_in
from causal_oed_env.data.tables.columns import plausibility
from causal_oed_env.data.tables.columns.marks import check_nines
from causal_oed_env.data.tables.columns.missing import complete_rows
from causal_oed_env.data.tables.folders import comparing, stacking
from causal_oed_env.data.tables.folders.listing import is_folder_or_pattern, table_files
from causal_oed_env.data.tables.folders.loading import file_part, load_parts
from causal_oed_env.data.tables.folders.parts import Part
from causal_oed_env.data.tables.formats.files import file_grid
from causal_oed_env.data.tables.formats.frames import frame_grid
from causal_oed_env.data.tables.notes import Notes, naming
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.data.tables.roles import Roles, column_roles, set_by_column
from causal_oed_env.data.tables.settings.assigning import assign_targets
from causal_oed_env.data.tables.settings.factors import (
    Factor,
    combined_labels,
    file_factor,
    holds_flags,
    label_factor,
    reagent_factor,
    tell_of_factors,
)
from causal_oed_env.data.tables.settings.label_words import read_labels
from causal_oed_env.data.tables.settings.target_table import TargetTable
from causal_oed_env.data.tables.values import (
    bins_by_name,
    variables_and_values,
    with_declared_states,
)
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Ints
from causal_oed_env.support.errors import CausalOEDError


@dataclass(frozen=True, eq=False)
class Table:
    """What `read_table` found.

    Attributes:
        variables: the nodes.
        values: [row, node], state indices or real numbers.
        intervened: [row, node], true where the node was set.
        notes: `notes.all` lists what was skipped, merged, dropped or assumed, and `notes.warnings`
            those of them that bear on the data's meaning.
        conditions: None, or the rows' labels: row i has `conditions.texts[conditions.codes[i]]`.
    """

    variables: Variables
    values: np.ndarray  # state indices, or real numbers
    intervened: Bools
    notes: Notes
    conditions: RowLabels | None = None


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows of all parts, before their cells are given a meaning."""

    columns: Sequence[Column]
    intervened: Bools
    parts: Ints  # the part that each row comes from
    conditions: RowLabels | None

    def take(self, keep: Bools) -> "_Rows":
        if keep.all():
            return self
        names, labels = self.columns[0].rows[keep], self.conditions
        columns = [column.take(keep, names) for column in self.columns]
        labels = labels and labels.take(np.flatnonzero(keep))
        return _Rows(columns, self.intervened[keep], self.parts[keep], labels)


def read_table(source: object, options: TableOptions) -> Table:
    """Read a table into plain arrays. `Dataset.read` calls this, and issues the warnings.

    Args:
        source: a pandas DataFrame; a file, a folder or a pattern; or a list of such paths.
        options: how to read it.

    Returns:
        The nodes, the arrays, and notes on how they were read.

    Raises:
        CausalOEDError: if a file cannot be opened or understood.
    """
    notes = Notes()
    has_table = options.targets is not None and options.targets is not False
    table = TargetTable.read(options.targets, notes) if has_table else None
    if isinstance(source, str | os.PathLike):
        if not is_folder_or_pattern(source):
            with naming(source):
                part = file_part(file_grid(source, options, notes), options, notes)
                return _table([part], options, table, notes, Path(source))
        source = [source]
    if isinstance(source, Iterable) and not (
        isinstance(source, Mapping | bytes) or hasattr(source, "columns")
    ):
        parts = stacking.with_same_spellings(load_parts(source, options, notes))
        return _table(parts, options, table, notes)
    import pandas as pd

    if not isinstance(source, pd.DataFrame):
        raise CausalOEDError(
            "A table is read from a path, a list of paths or a pandas DataFrame, not a "
            f"{type(source).__name__}."
        )
    return _table([Part.of(frame_grid(source, notes), options, notes)], options, table, notes)


def _table(
    parts: Sequence[Part],
    options: TableOptions,
    table: TargetTable | None,
    notes: Notes,
    lone_file: Path | None = None,
) -> Table:
    rows = _rows(parts, options, table, notes, lone_file)
    rows = replace(rows, columns=with_declared_states(rows.columns, options))
    is_open = any(column.declared is None and not column.is_real for column in rows.columns)
    if not len(rows.parts) and not options.continuous and is_open:
        raise CausalOEDError(
            "The table has a header but no rows. Add some, declare every column's states, or give "
            f"{option('continuous', True)}."
        )
    rows = rows.take(complete_rows(rows.columns, options, notes))
    columns, intervened, has_files = rows.columns, rows.intervened, parts[0].file is not None
    files = comparing.FileRows([part.file_name for part in parts], rows.parts)
    if not has_files:
        plausibility.check_first_row(columns, notes)
    numbers = [numbers_in(column, options.decimal, parts[0].grid.decimal) for column in columns]
    for column, values in zip(columns, numbers, strict=True):
        check_nines(column, values, options, notes)
    if has_files:
        asked_for = [each.name for each in columns if each.declared or each.is_real]
        asked_for += bins_by_name(columns, options)
        comparing.check_bookkeeping(columns, numbers, intervened, files, asked_for, options, notes)
    variables, values = variables_and_values(columns, numbers, intervened, options, notes)
    if len(parts) > 1:
        comparing.check_shared_states(variables, values, intervened, files, notes)
        comparing.check_copies(values, files, notes)
    return Table(variables, values, intervened, notes, rows.conditions)


def _rows(
    parts: Sequence[Part],
    options: TableOptions,
    table: TargetTable | None,
    notes: Notes,
    lone_file: Path | None,
) -> _Rows:
    roles, names = column_roles(parts, options, table, notes), stacking.row_names(parts)
    columns = [
        stacking.stacked_variable(parts, name, names, options.decimal) for name in roles.variables
    ]
    by_column = set_by_column(parts, roles, options)
    for part in (part for part in parts if part.file):
        own = [column for column in part.grid.columns if column.name in roles.variables]
        plausibility.check_first_row(own, part.notes)
    notes.gather({part.file_name: part.notes for part in parts if part.file})
    codes = np.repeat(np.arange(len(parts)), [len(part.grid) for part in parts])
    factors = _column_factors(parts, roles, names, table, notes)
    files = [part.file for part in parts if part.file]
    if table and lone_file:  # its name counts only if the table of targets lists it
        files = table_files([lone_file], Notes())
        files = files if table.keys_for([files[0].spellings])[0] else []
    if files:
        factors.insert(0, file_factor(files, codes, [*roles.variables, *roles.left_out]))
    if not factors and not table:
        return _Rows(columns, by_column.intervened, codes, None)
    use_names = options.targets is not False
    intervened, kept = assign_targets(
        factors, roles.variables, roles.left_out, by_column, table, use_names, notes
    )
    labels = combined_labels(factors)
    tell_of_factors(factors, labels.take(np.flatnonzero(kept)), notes)
    return _Rows(columns, intervened, codes, labels).take(kept)


def _column_factors(
    parts: Sequence[Part], roles: Roles, names: np.ndarray, table: TargetTable | None, notes: Notes
) -> list[Factor]:
    """One column of 0 and 1 may number two plates, so it is a reagent only if it has a target."""
    columns = [stacking.stacked(stacking.same_column(parts, n), names) for n in roles.conditions]
    listed = table.keys_for([each.name] for each in columns) if table else [None] * len(columns)
    several_flags = sum(map(holds_flags, columns)) > 1

    def names_a_variable(column: Column) -> bool:
        (reading,) = read_labels([column.name], [*roles.variables, *roles.left_out])
        return reading is not None and bool(reading.targets)

    return [
        reagent_factor(column)
        if key or (holds_flags(column) and (several_flags or names_a_variable(column)))
        else label_factor(column, notes)
        for column, key in zip(columns, listed, strict=True)
    ]
