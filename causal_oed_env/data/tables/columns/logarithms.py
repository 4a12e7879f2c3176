"""Taking the logarithms of measurements, and saying when that would help."""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.spelling import counted, shown, shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError

_LOG = option("log", True)
_SKEWED = 1.5  # a normal distribution has a skewness of 0, and an exponential one of 2
_FEWEST_ROWS = 30
_LEAST_RATIO = 5  # of the extremes; over less, the logarithm is nearly a straight line


def logarithms(measurements: dict[Column, Floats], notes: Notes) -> dict[Column, Floats]:
    """The natural logarithm of each cell."""
    if not measurements:
        notes.warn(f"{_LOG} changes nothing, as no column is read as real numbers.")
        return {}
    if bad := _not_positive(measurements):
        column, cells = bad[0], measurements[bad[0]]
        row = (cells <= 0).argmax()
        raise CausalOEDError(
            f"{column.place(row)}: {shown(column[row])} has no logarithm. The column has "
            f"{counted(int((cells <= 0).sum()), 'value')} of 0 or less. Add a constant to it in "
            f"the file, leave out all such columns with {option('ignore', _names(bad))}, or do "
            f"without {_LOG}."
        )
    notes.add(
        f"Natural logarithms are taken of {shown_all(_names([*measurements]), 20)}. Any value "
        "that is given or shown for them is a logarithm too."
    )
    return {column: np.log(cells) for column, cells in measurements.items()}


def offer_logarithms(measurements: dict[Column, Floats], notes: Notes) -> None:
    skewed = [column for column, cells in measurements.items() if _is_better_in_logs(cells)]
    if not skewed:
        return
    fix = f"Try {_LOG}."
    if bad := _not_positive(measurements):
        fix = (
            f"Try their logarithms. Take them in the file, as {_LOG} would refuse the values of 0 "
            f"or less in {shown_all(_names(bad))}."
        )
    notes.add(
        f"The values in {shown_all(_names(skewed))} are positive and skewed, so that a few large "
        f"ones can decide the edges. {fix}"
    )


def _is_better_in_logs(cells: Floats) -> bool:
    if len(cells) < _FEWEST_ROWS or not 0 < cells.min() < cells.max() / _LEAST_RATIO:
        return False
    skewness = _skewness(cells / cells.max())  # cubes of the values themselves may overflow
    return skewness > _SKEWED and abs(_skewness(np.log(cells))) < skewness / 2


def _skewness(cells: Floats) -> float:
    """scipy.stats takes longer to import than most tables take to read."""
    centred = cells - cells.mean()
    squares = centred * centred
    return float((squares * centred).mean() / (squares.mean() ** 1.5 or 1.0))


def _not_positive(measurements: dict[Column, Floats]) -> list[Column]:
    return [column for column, cells in measurements.items() if (cells <= 0).any()]


def _names(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]
