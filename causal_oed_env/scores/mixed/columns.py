"""Mixed rows as columns of numbers, on which a measurement can be regressed."""

from functools import cache

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.node_sets import from_flags, to_flags
from causal_oed_env.support.arrays import Floats, Ints, read_only


class Columns:
    """A measurement takes one column, and a category of k states takes k − 1 contrasts."""

    def __init__(self, variables: Variables) -> None:
        self.arities = variables.arities
        self.categories = np.flatnonzero(self.arities)
        self.measurements = np.flatnonzero(self.arities == 0)
        self.measured = from_flags(self.arities == 0)
        widths = np.where(self.arities, self.arities - 1, 1)
        self.starts = np.concatenate([[0], widths.cumsum()])
        self.is_measured = np.repeat(self.arities == 0, widths)

    def __len__(self) -> int:
        return len(self.is_measured)

    def of(self, nodes: Ints) -> Ints:
        """The indices of these nodes' columns."""
        spans = (range(self.starts[node], self.starts[node + 1]) for node in nodes)
        return np.array([column for span in spans for column in span], np.int64)

    def coded(self, values: Floats) -> Floats:
        """Rows [row, node] as [row, column]."""
        coded = np.empty((len(values), len(self)))
        coded[:, self.is_measured] = values[:, self.measurements]
        for node in self.categories:
            own = slice(self.starts[node], self.starts[node + 1])
            coded[:, own] = contrasts(self.arities[node])[values[:, node].astype(np.intp)]
        return coded

    def among_categories(self, sets: Ints) -> Ints:
        """Masks of nodes as masks of just the categories, counted among themselves."""
        return from_flags(to_flags(sets, len(self.arities))[:, self.categories])


@cache
def contrasts(n_states: int) -> Floats:
    """Helmert's contrasts [state, column], scaled so that any two states lie 2 apart.

    The states are then the corners of a regular simplex, so their order cannot matter. Two states
    become ±1, like a standardised measurement.
    """
    states, columns = np.arange(n_states)[:, None], np.arange(1, n_states)
    unscaled = (states < columns) - columns * (states == columns)
    return read_only(unscaled * np.sqrt(2 / (columns * (columns + 1))))
