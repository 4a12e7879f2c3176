"""Whether a row's numbers were worked out from other rows."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import number, numbers_in
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

Statistic = Callable[..., Any]  # of one array of numbers, giving a number

USUAL_STATISTICS: tuple[Statistic, ...] = (np.sum, np.mean, np.median, partial(np.std, ddof=1))
ALL_STATISTICS: tuple[Statistic, ...] = (
    *USUAL_STATISTICS,
    len,
    np.min,
    np.max,
    np.std,
    partial(np.var, ddof=1),
    partial(np.quantile, q=0.25),
    partial(np.quantile, q=0.75),
    lambda cells: np.std(cells, ddof=1) / math.sqrt(len(cells)),
)
_MOST_COMPARED = 2000  # rows


class Numbers:
    """The cells of some columns as numbers, each column parsed when it is first needed."""

    def __init__(self, columns: Sequence[Column], decimal: str | None) -> None:
        self._columns, self._decimal = columns, decimal
        self._parsed: dict[Column, Floats] = {}

    def columns_at(self, row: int) -> list[Column]:
        """The columns in which a row has a number."""
        return [column for column in self._columns if not math.isnan(number(column[row]))]

    def coincidence(
        self, row: int, scope: Ints, ordinary: Ints, statistics: Sequence[Statistic]
    ) -> float | None:
        """How likely a measurement is to agree so well with one statistic of the rows in `scope`.

        It is None if no statistic gives all of the row's numbers, to the digits that are written.
        """
        columns = self.columns_at(row)
        if not columns or len(scope) < 2:
            return None
        margins: dict[Statistic, list[float]] = {statistic: [] for statistic in statistics}
        for column in columns:
            value, cells = float(self.of(column, row)), self._known(column, scope)
            if len(cells) < 2:
                return None
            for statistic in list(margins):
                margin = _margin(column[row], value, cells, statistic)
                margins[statistic].append(margin)
                if not abs(statistic(cells) - value) <= margin:
                    del margins[statistic]
            if not margins:
                return None
        values = np.array([self.of(column, row) for column in columns])
        # A few rows can be alike by luck, so the row must be unusual in the whole table too.
        tables = [
            np.column_stack([self.of(column, evenly(rows, _MOST_COMPARED)) for column in columns])
            for rows in (scope, ordinary[ordinary != row])
        ]
        return min(
            max(_chance(values, np.array(each), table) for table in tables)
            for each in margins.values()
        )

    def is_outside(self, row: int, others: Ints) -> bool:
        """Whether each of a row's numbers is below or above all the others of its column."""
        pairs = self._beside(row, others)
        return bool(pairs) and all(not rest.min() <= value <= rest.max() for value, rest in pairs)

    def is_familiar(self, row: int, others: Ints) -> bool:
        """Whether each of a row's numbers occurs again in its column."""
        return all(value in rest for value, rest in self._beside(row, others))

    def is_near_total(self, row: int, others: Ints) -> bool:
        """Whether half of a row's numbers dwarf their columns, and are near the columns' sums."""
        near = [
            abs(value) > 3 * np.abs(rest).max() and 1 / 2 < rest.sum() / value < 2
            for value, rest in self._beside(row, others)
        ]
        return sum(near) >= max(2, len(near) / 2)

    def of(self, column: Column, rows: Ints | slice | int) -> Floats:
        if column not in self._parsed:
            try:
                self._parsed[column] = numbers_in(column, self._decimal, ".")
            except CausalOEDError:  # an unclear decimal mark, which a later step reports
                self._parsed[column] = numbers_in(column, ".", None)
        return self._parsed[column][column.codes[rows]]

    def _known(self, column: Column, rows: Ints) -> Floats:
        cells = self.of(column, rows)
        return cells[~np.isnan(cells)]

    def _beside(self, row: int, others: Ints) -> list[tuple[float, Floats]]:
        """Each of a row's numbers, with the others of its column."""
        pairs = ((self.of(each, row), self._known(each, others)) for each in self.columns_at(row))
        return [(float(value), rest) for value, rest in pairs if len(rest)]


def evenly(rows: Ints, most: int) -> Ints:
    """An even sample of the rows, or all if they are few."""
    return rows[:: max(1, math.ceil(len(rows) / most))]


def _margin(text: str, value: float, cells: Floats, statistic: Statistic) -> float:
    """Half a unit in the last digit that is written."""
    digits = re.sub(r"\D", "", re.split("[eE]", text)[0]).lstrip("0")
    unit = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - len(digits)) if value else 1.0
    if not value and (zeros := re.search(r"[.,](0+)", text)):
        unit = 10.0 ** -len(zeros[1])
    if statistic is np.sum and unit < 1:  # a spreadsheet adds the digits that it does not show
        unit *= math.sqrt(len(cells))
    return float(unit / 2 + 1e-12 * np.abs(cells).max() + 1e-12 * abs(value))


def _chance(values: Floats, margins: Floats, table: Floats) -> float:
    """Roughly, the chance that one more row like those of `table` falls this close to `values`."""
    close = np.abs(table - values) <= margins
    centre = np.nanmean(table, axis=0)
    centred = np.nan_to_num(table - centre) / math.sqrt(len(table) - 1)
    # A column that follows from the others adds no evidence, so only its own spread counts.
    own_spread = np.zeros(len(values))
    own_spread[: len(table)] = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    by_column = np.fmax(np.fmin(margins / own_spread, 1), close.mean(axis=0))
    spread = np.fmax(np.linalg.norm(centred, axis=0), margins)
    remoteness = np.max(np.abs(values - centre) / spread)
    chance = by_column.prod() / (1 + remoteness**2) ** 2  # heavy tails, as outliers are common
    return max(float(chance), float(close.all(axis=1).mean())) if np.isfinite(chance) else 1.0
