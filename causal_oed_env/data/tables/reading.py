"""The steps from a file or a DataFrame to arrays."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TypeVar

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.cells.numerals import numbers_in
from causal_oed_env.data.tables.cells.spelling import Names, folded, shown_all
from causal_oed_env.data.tables.columns import plausibility
from causal_oed_env.data.tables.columns.marks import check_nines
from causal_oed_env.data.tables.columns.measurements import is_continuous, measured
from causal_oed_env.data.tables.columns.missing import complete_rows
from causal_oed_env.data.tables.columns.states import binned, coded, is_for_bins
from causal_oed_env.data.tables.columns.targets import find_target_column, read_targets
from causal_oed_env.data.tables.formats.files import file_grid
from causal_oed_env.data.tables.formats.frames import frame_grid
from causal_oed_env.data.tables.formats.header import named_columns, with_header
from causal_oed_env.data.tables.notes import Notes, naming
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.data.tables.rows.matrices import require_measurements
from causal_oed_env.data.tables.rows.state_counts import without_state_counts
from causal_oed_env.data.tables.rows.summaries import without_summaries
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Table:
    """What `read_table` found.

    Attributes:
        variables: the nodes.
        values: [row, node], state indices or real numbers.
        intervened: [row, node], true where the node was set.
        notes: `notes.all` lists what was skipped, merged, dropped or assumed, and `notes.warnings`
            those of them that bear on the data's meaning.
    """

    variables: Variables
    values: np.ndarray  # state indices, or real numbers
    intervened: Bools
    notes: Notes


def read_table(source: object, options: TableOptions) -> Table:
    """Read a table into plain arrays. `Dataset.read` calls this, and issues the warnings.

    Args:
        source: a path or a pandas DataFrame.
        options: how to read it.

    Returns:
        The nodes, the arrays, and notes on how they were read.

    Raises:
        CausalOEDError: if the file cannot be opened or understood.
    """
    notes = Notes()
    if isinstance(source, str | os.PathLike):
        with naming(source):
            grid = with_header(file_grid(source, options, notes), options.header_row, notes)
            return _table(grid, options, notes)
    import pandas as pd

    if not isinstance(source, pd.DataFrame):
        raise CausalOEDError(
            f"A table is read from a path or a pandas DataFrame, not a {type(source).__name__}."
        )
    return _table(frame_grid(source, notes), options, notes)


def _table(grid: Grid, options: TableOptions, notes: Notes) -> Table:
    require_measurements(grid, options, notes)
    grid = without_summaries(without_state_counts(grid, notes), options, notes)
    grid = named_columns(grid, notes)
    columns, intervened = _variables_and_targets(grid, options, notes)
    declared = _by_column(options.states, columns, "states")
    columns = [replace(each, declared=declared.get(each.name, each.declared)) for each in columns]
    columns = [each if each.declared is None else each.unpacked() for each in columns]
    if (
        not len(grid)
        and not options.continuous
        and any(column.declared is None for column in columns)
    ):
        raise CausalOEDError(
            "The table has a header but no rows. Add some, declare every column's states, or give "
            f"{option('continuous', True)}."
        )
    complete = complete_rows(columns, options, notes)
    if not complete.all():
        rows, intervened = grid.rows[complete], intervened[complete]
        columns = [column.take(complete, rows) for column in columns]
    plausibility.check_first_row(columns, notes)
    numbers = [numbers_in(column, options.decimal, grid.decimal) for column in columns]
    for column, values in zip(columns, numbers, strict=True):
        check_nines(column, values, options, notes)
    if is_continuous(columns, numbers, intervened, options, notes):
        return Table(*measured(columns, numbers, notes), intervened, notes)
    return Table(*_categorical(columns, numbers, options, notes), intervened, notes)


def _variables_and_targets(
    grid: Grid, options: TableOptions, notes: Notes
) -> tuple[list[Column], Bools]:
    """The columns that are variables, and [row, variable], true where it was set."""
    ignored = set(_by_column(dict.fromkeys(options.ignore or ()), grid.columns, "ignore"))
    target = _target_column(grid.columns, options.target_column, ignored, notes)
    others = [column for column in grid.columns if column is not target]
    kept = np.array([column.name not in ignored for column in others], np.bool_)
    if not kept.any():
        raise CausalOEDError("No column is left to be a variable. Give one column a variable.")
    variables = [column for column in others if column.name not in ignored]
    if target is None:
        return variables, np.zeros((len(grid), len(variables)), np.bool_)
    cells = target.unpacked()
    intervened, settings = read_targets(cells, others, options.target_column is not None, notes)
    plausibility.check_states_given(cells, settings, others, notes)
    plausibility.check_short_rows(grid, target, notes)
    plausibility.check_ignored(target, others, intervened, kept, notes)
    return variables, np.ascontiguousarray(intervened[:, kept])


def _target_column(
    columns: Sequence[Column], given: str | bool | None, ignored: set[str], notes: Notes
) -> Column | None:
    if given is None:
        return find_target_column(columns, ignored, notes)
    names = Names(column.name for column in columns)
    if given is False or (folded(str(given)) in ("", "none") and names.find(str(given)) is None):
        return None
    return columns[names.index(str(given), "target column")]


def _categorical(
    columns: Sequence[Column], numbers: Sequence[Floats], options: TableOptions, notes: Notes
) -> tuple[Variables, Ints]:
    by_name = options.discretize if isinstance(options.discretize, Mapping) else None
    bins = _by_column(by_name, columns, "discretize")
    if both := sorted(bins.keys() & _by_column(options.states, columns, "states")):
        raise CausalOEDError(
            f"Both states and discretize are given for {shown_all(both)}. Keep one."
        )
    if isinstance(options.discretize, int):
        chosen = compress(columns, map(is_for_bins, columns, numbers))
        bins = {column.name: options.discretize for column in chosen}
    all_states, values = [], np.empty((len(columns[0]), len(columns)), np.int64)
    for node, column in enumerate(columns):
        if column.name in bins:
            states, codes = binned(column, numbers[node], bins[column.name], notes)
        else:
            states, codes = coded(column, numbers[node], options, notes)
        all_states.append(states)
        values[:, node] = codes[column.codes]
    if options.continuous is None:
        plausibility.check_amounts(columns, numbers, bins, notes)
        plausibility.check_units(columns, notes)
    variables = Variables.of([column.name for column in columns], all_states)
    return replace(variables, from_rows=bool(bins)), values


def _by_column(
    given: Mapping[str, Value] | None, columns: Sequence[Column], what: str
) -> dict[str, Value]:
    """An option's entries, under the header's own spelling."""
    names = Names(column.name for column in columns)
    return {
        names.names[names.index(name, f"column in {what}:")]: value
        for name, value in (given or {}).items()
    }
