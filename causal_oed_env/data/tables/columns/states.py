"""From a column's texts to its states, in an order that does not depend on the rows'."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import number, numeral, require_numbers
from causal_oed_env.data.tables.cells.spelling import Names, counted, folded, shown, shown_all
from causal_oed_env.data.tables.columns.counts import Quantity, quantity_of
from causal_oed_env.data.tables.columns.kinds import FEW_STATES, Kind, kind_of
from causal_oed_env.data.tables.columns.marks import check_strays
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.data.variables import MAX_STATES
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

Coded = tuple[Sequence[str], Ints]  # the states, and the state of each of a column's codes


def is_for_bins(column: Column, values: Floats) -> bool:
    """Whether one number of bins for the whole table applies to this column."""
    return column.declared is None and (
        (kind := kind_of(column, values)) in (Kind.MEASUREMENTS, Kind.COUNTS)
        or (kind is Kind.CATEGORIES and quantity_of(column, values) is Quantity.CLEAR)
    )


def coded(column: Column, values: Floats, options: TableOptions, notes: Notes) -> Coded:
    """`values` are the column's codes as numbers."""
    if column.declared is not None:
        return _declared(column, column.declared, values)
    kind, name = kind_of(column, values), shown(column.name)
    n_values = len(np.unique(values[~np.isnan(values)])) + int(np.isnan(values).sum())
    spread = f"{n_values:,} different values in {counted(len(column), 'row')}"
    discretize, ignore = option("discretize", {column.name: 3}), option("ignore", [column.name])
    declare = (
        f"To keep up to {MAX_STATES} values as states, list them all in "
        f"{option('states', {column.name: ['a', 'b']})}."
    )
    if kind is Kind.LABELS:
        raise CausalOEDError(
            f"Column {name} looks like an ID or free text, with {spread}. Leave it out with "
            f"{ignore}. {declare}"
        )
    if kind is Kind.MEASUREMENTS and (options.continuous is None or n_values > MAX_STATES):
        raise CausalOEDError(
            f"Column {name} looks continuous, with {spread}. Cut it at quantiles with "
            f"{discretize}, or all such columns with {option('discretize', 3)}, or leave it out "
            f"with {ignore}. {declare}"
        )
    asked = options.continuous is False or column.categorical  # else `check_amounts` warns
    if asked and kind is not Kind.CATEGORIES and n_values > FEW_STATES:
        notes.warn(f"Column {name} has {spread}, each a state. For fewer, give {discretize}.")
    column = column.unpacked()
    states, codes = _observed(column, values, notes)
    _warn_of_oddities(column, states, notes)
    check_strays(column, values, options, notes)
    return states, codes


def binned(column: Column, values: Floats, bins: int, notes: Notes) -> Coded:
    """Bins of about equal counts. Equal values share a bin, so there may be fewer."""
    require_numbers(column, values, "discretised")
    below_top = values[values < values.max(initial=-np.inf)]
    if not len(below_top):
        raise CausalOEDError(
            f"Column {shown(column.name)} does not vary, so it cannot be discretised. "
            f"Leave it out with {option('ignore', [column.name])}."
        )
    quantiles = np.quantile(values[column.codes], np.arange(1, bins) / bins, method="inverted_cdf")
    cuts = np.unique(np.minimum(quantiles, below_top.max()))
    marks = list(map(numeral, cuts.tolist()))
    notes.warn(
        f"Column {shown(column.name)} is cut into {len(cuts) + 1} bins at {', '.join(marks)}."
        + (f" Too many values are equal for {bins}." if len(cuts) + 1 < bins else "")
    )
    inner = [f"({low}, {high}]" for low, high in pairwise(marks)]
    return [f"<={marks[0]}", *inner, f">{marks[-1]}"], np.searchsorted(cuts, values)


def _declared(column: Column, states: Sequence[str], values: Floats) -> Coded:
    names = Names(states)
    by_value = {number(state): index for index, state in enumerate(states)}
    codes = []
    for text, value in zip(column.texts, values.tolist(), strict=True):
        code = names.find(text)
        if (code := by_value.get(value) if code is None else code) is None:
            raise CausalOEDError(
                f"{column.place_of(text)}: {shown(text)} is not among the declared states "
                f"{shown_all(states, 20)}. Correct the cell, or add it to states (--states)."
            )
        codes.append(code)
    return states, np.array(codes, np.int64)


def _observed(column: Column, values: Floats, notes: Notes) -> Coded:
    """Numbers by value, then words by alphabet, each in its most frequent spelling."""
    keys = [
        (np.inf, folded(text)) if np.isnan(value) else (value, "" if abs(value) < 2**53 else text)
        for text, value in zip(column.texts, values.tolist(), strict=True)
    ]
    written = sorted(set(column.texts))
    if len(set(keys)) == 1 < len(written) and np.isnan(values).all():  # as in AA, Aa and aa
        keys = [(np.inf, text) for text in column.texts]
        notes.warn(
            f"In column {shown(column.name)}, only letter case varies, so {shown_all(written)} are "
            "kept apart. Correct the cells, or confirm the states with states (--states)."
        )
    spellings: dict[tuple[float, str], Counter[str]] = defaultdict(Counter)
    for key, text, count in zip(keys, column.texts, column.counts().tolist(), strict=True):
        spellings[key][text] += count
    states, code_of = [], {}
    for code, key in enumerate(sorted(spellings)):
        value, word = key
        written = sorted(spellings[key], reverse=True)
        states.append(max(written, key=spellings[key].__getitem__) if word else numeral(value))
        code_of[key] = code
        if len(written) > 1:
            tell = notes.warn if word else notes.add
            tell(
                f"In column {shown(column.name)}, {shown_all(written)} are one state, "
                f"{shown(states[-1])}. To keep them apart, declare them in states (--states)."
            )
    return states, np.array([code_of[key] for key in keys], np.int64)


def _warn_of_oddities(column: Column, states: Sequence[str], notes: Notes) -> None:
    if len(states) == 1:
        notes.warn(
            f"Column {shown(column.name)} is always {shown(states[0])}, so the data says nothing "
            f"about its edges. Leave it out with {option('ignore', [column.name])}, or declare "
            f"its other states with {option('states', {column.name: [states[0], 'other']})}."
        )
    bare = [re.sub(r"[\s_]|[.,;:'\"]+$", "", folded(state)) for state in states]
    alike = [state for state, key in zip(states, bare, strict=True) if bare.count(key) > 1]
    if len(set(map(folded, alike))) > 1:
        notes.warn(
            f"In column {shown(column.name)}, {shown_all(alike)} look alike but are kept apart. "
            "Correct the cells, or confirm the states with states (--states)."
        )
    if broken := next((text for text in column.texts if "\n" in text), None):
        notes.warn(
            f"{column.place_of(broken)}: the state {shown(broken)} spans several lines. If a "
            "stray quote has swallowed rows, remove it."
        )
