"""Numbers that repeat, as counts and rounded readings do: are they quantities, or states?"""

from enum import IntEnum

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.columns.kinds import FEW_STATES, has_fractions
from causal_oed_env.data.variables import MAX_STATES
from causal_oed_env.support.arrays import Bools, Floats, Ints

_LONGEST_SCALE = 9
_MOST_CODES = 100  # of any numbering but 0, 1, 2 and so on


class Quantity(IntEnum):
    """How much a column's numbers look like amounts of something."""

    UNLIKELY = 0  # a rating scale or a few codes
    POSSIBLE = 1  # small counts, or very few rows
    LIKELY = 2  # too many values to take as states unasked, but they could be codes
    CLEAR = 3


def quantity_of(column: Column, values: Floats, among: Bools | None = None) -> Quantity:
    """Judge the rows `among`, or all. `values` holds the number of each code, or NaN."""
    is_number = ~np.isnan(values)
    distinct, index = np.unique(values[is_number], return_inverse=True)
    if column.categorical or len(distinct) <= (~is_number).sum():
        return Quantity.UNLIKELY
    codes = column.codes if among is None else column.codes[among]
    counts = np.bincount(index, np.bincount(codes, minlength=len(values))[is_number])
    quantity = _by_histogram(distinct[counts > 0], counts[counts > 0])
    if quantity is Quantity.CLEAR and (np.diff(values[codes]) >= 0).all():  # as batches are
        return Quantity.LIKELY
    return quantity


def _by_histogram(distinct: Floats, counts: Ints) -> Quantity:
    """Amounts thin out towards their extremes, or hardly repeat. Codes need do neither."""
    n_values = len(distinct)
    if n_values < 2:
        return Quantity.UNLIKELY
    repeats, n_outer = counts.mean(), max(1, n_values // 10)
    low_end, high_end = counts[:n_outer].mean() / repeats, counts[-n_outer:].mean() / repeats
    steps = np.diff(distinct)
    if n_values > FEW_STATES and _could_number_states(distinct):
        clear = _has_shape_of_counts(np.bincount((distinct - distinct[0]).astype(int), counts))
    elif n_values > FEW_STATES:
        sparse = repeats < 2 and steps.max() > steps.min()
        clear = n_values > _MOST_CODES or sparse or min(low_end, high_end) < 1 / 2
    else:
        wide = steps.sum() > FEW_STATES and steps.mean() > 2 and not _could_number_states(distinct)
        sparse = n_values >= 8 and repeats < 2 and wide
        bell = n_values > _LONGEST_SCALE and max(low_end, high_end) < 1 / 4
        clear = sparse or (bell and distinct[0] not in (0, 1))
    if clear:
        return Quantity.CLEAR
    large, tapers = np.abs(distinct).max() > _LONGEST_SCALE, high_end < 1 / 4
    if n_values > _LONGEST_SCALE or (large and n_values >= 6) or (tapers and n_values >= 8):
        return Quantity.LIKELY
    if (large and repeats < 2) or (tapers and n_values >= 4 and distinct[0] == 0):
        return Quantity.POSSIBLE
    return Quantity.UNLIKELY


def _could_number_states(distinct: Floats) -> bool:
    """Whether the numbers could be indices of states, of which the first few may be unseen."""
    low, high = distinct[0], distinct[-1]
    in_range = 0 <= low <= high / 8 and max(high, len(distinct)) <= MAX_STATES
    return bool(in_range) and not has_fractions(distinct)


def _has_shape_of_counts(histogram: np.ndarray) -> bool:
    """Unlike states, neighbouring counts are about as frequent, and rare at one end."""
    quarter = len(histogram) // 4
    thin_end = min(histogram[:quarter].sum(), histogram[-quarter:].sum()) < histogram.sum() / 10
    expected = np.convolve(histogram, np.ones(3) / 3, "valid")
    bends = np.diff(histogram, 2)[expected > 0] ** 2
    # The variance of a bend is from sampling, and from a curve that is not quite straight.
    noise = (6 * expected + (expected / 4) ** 2)[expected > 0]
    return bool(thin_end and np.quantile(bends / noise, 0.75) < 2.5)
