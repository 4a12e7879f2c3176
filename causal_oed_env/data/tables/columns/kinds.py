"""What a column holds: categories, measurements, or labels of the rows."""

from enum import Enum, auto

import numpy as np

from causal_oed_env.data.tables.cells.column_names import has_label_name
from causal_oed_env.data.tables.cells.grid import Column, counts_up
from causal_oed_env.data.variables import MAX_STATES
from causal_oed_env.support.arrays import Floats

FEW_STATES = 20


class Kind(Enum):
    CATEGORIES = auto()
    COUNTS = auto()  # many whole numbers that repeat, which can serve as states or be binned
    MEASUREMENTS = auto()
    LABELS = auto()


def kind_of(column: Column, values: Floats) -> Kind:
    """`values` holds the number that each code stands for, or NaN."""
    n_rows, numbers = len(column), np.unique(values[~np.isnan(values)])
    n_words = len(
        {column.texts[code].casefold() for code in np.flatnonzero(np.isnan(values)).tolist()}
    )
    n_distinct, numeric = len(numbers) + n_words, len(numbers) > n_words
    fractional = numeric and has_fractions(numbers)
    # In a small file it is the lack of repeats that gives a column away.
    scattered = (
        n_distinct > MAX_STATES
        or (n_distinct > (5 if fractional else FEW_STATES) and n_distinct > n_rows / 2)
        or (n_distinct >= 8 and n_distinct > 0.9 * n_rows)
    )
    if fractional and (scattered or n_distinct > FEW_STATES):
        return Kind.MEASUREMENTS
    if has_label_name(column.name) and (scattered or n_distinct == n_rows > 2):
        return Kind.LABELS
    if scattered:
        return Kind.MEASUREMENTS if numeric and not counts_up(column) else Kind.LABELS
    return Kind.COUNTS if numeric and n_distinct > FEW_STATES else Kind.CATEGORIES


def has_fractions(values: Floats) -> bool:
    """Whether some number is not whole, or is too large to be a count or a code."""
    return bool((np.abs(values) > 1e30).any() or (np.floor(values) < values).any())
