"""From the variables' columns to their states and an array of values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import TypeVar

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.spelling import Names, shown_all
from causal_oed_env.data.tables.columns import plausibility
from causal_oed_env.data.tables.columns.logarithms import logarithms, offer_logarithms
from causal_oed_env.data.tables.columns.measurements import measured, real_columns
from causal_oed_env.data.tables.columns.reagents import check_reagents
from causal_oed_env.data.tables.columns.states import binned, coded, is_for_bins
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.errors import CausalOEDError

Value = TypeVar("Value")


def with_declared_states(columns: Sequence[Column], options: TableOptions) -> list[Column]:
    """A column that is declared to have no states takes real numbers."""
    declared = _by_column(options.states, columns, "states")
    columns = [replace(each, declared=declared.get(each.name, each.declared)) for each in columns]
    return [
        each.unpacked()
        if each.declared
        else replace(each, declared=None, is_real=each.declared == ())
        for each in columns
    ]


def bins_by_name(columns: Sequence[Column], options: TableOptions) -> dict[str, int]:
    by_name = options.discretize if isinstance(options.discretize, Mapping) else None
    bins = _by_column(by_name, columns, "discretize")
    if both := sorted(bins.keys() & _by_column(options.states, columns, "states")):
        raise CausalOEDError(
            f"Both states and discretize are given for {shown_all(both)}. Keep one."
        )
    return bins


def variables_and_values(
    columns: Sequence[Column],
    numbers: Sequence[Floats],
    intervened: Bools,
    options: TableOptions,
    notes: Notes,
) -> tuple[Variables, np.ndarray]:
    """`numbers` are each column's, by code."""
    bins = bins_by_name(columns, options)
    if isinstance(options.discretize, int):
        chosen = compress(columns, map(is_for_bins, columns, numbers))
        bins = {column.name: options.discretize for column in chosen if not column.is_real}
    is_real = real_columns(columns, numbers, intervened, bins, options, notes)
    by_code = dict(zip(columns, numbers, strict=True))
    reals = {each: measured(each, by_code[each], notes) for each in compress(columns, is_real)}
    if options.log:
        reals = logarithms(reals, notes)
    else:
        offer_logarithms(reals, notes)
    all_states: list[Sequence[str] | None] = [None] * len(columns)
    values = np.empty((len(columns[0]), len(columns)), np.float64 if reals else np.int64)
    for node, column in enumerate(columns):
        if column in reals:
            values[:, node] = reals[column]
            continue
        if column.name in bins:
            all_states[node], codes = binned(column, numbers[node], bins[column.name], notes)
        else:
            all_states[node], codes = coded(column, numbers[node], options, notes)
        values[:, node] = codes[column.codes]
    if options.continuous is None and len(reals) < len(columns):
        plausibility.check_amounts(columns, numbers, {*bins, *(each.name for each in reals)}, notes)
        plausibility.check_units([each for each in columns if each not in reals], notes)
    if reals or bins:
        check_reagents(columns, intervened, notes)
    variables = Variables.of([column.name for column in columns], all_states)
    variables = replace(variables, from_rows=bool(reals), has_bins=bool(bins))
    return variables._for_rows(values), values


def _by_column(
    given: Mapping[str, Value] | None, columns: Sequence[Column], what: str
) -> dict[str, Value]:
    """An option's entries, under the header's own spelling."""
    names = Names(column.name for column in columns)
    return {
        names.spelled(name, f"column in {what}:"): value for name, value in (given or {}).items()
    }
