"""Whether the other conditions predict a node in each condition, given its parents.

Within each setting of its categorical parents, the node is regressed on its continuous ones. A
categorical node is one column of 0 and 1 for each state. A condition stands out if its residuals
do not sum to 0, or go with a parent. For categories that is the Cochran-Mantel-Haenszel test.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import units_of
from causal_oed_env.scores.basis.model import basis
from causal_oed_env.support.arrays import Bools, Floats, Ints

_ROUNDING = 1e-9  # of a sum of squares
_BORROWED_ROWS = 5  # a setting's variance leans on that of all settings by so many rows
_FEWEST_FOR_SCATTER = 5  # conditions


class Departure(NamedTuple):
    """What stands out most in one condition. With no parent, it is the level."""

    evidence: float
    condition: int
    parent: int | None
    state: int
    change: float


class Regression:
    """One family's sums of products, for each *group*: a setting of parents within a condition.

    `conditions` numbers each row's condition from 0, and holds −1 for the rows to leave out. If
    `is_curved`, the bends of the basis score explain the node too, but are not tested themselves.
    """

    def __init__(
        self,
        data: Dataset,
        conditions: Ints,
        node: int,
        parents: list[int],
        is_curved: bool = False,
    ) -> None:
        from scipy.sparse import csr_array

        rows, arities = np.flatnonzero(conditions >= 0), data.arities
        self._slopes = [parent for parent in parents if not arities[parent]]
        self._is_categorical, self._n_conditions = bool(arities[node]), int(conditions.max()) + 1
        setting = np.zeros(len(rows), np.int64)
        for parent in parents:
            if arities[parent]:
                finer = setting * arities[parent] + data.values[rows, parent].astype(np.int64)
                setting = np.unique(finer, return_inverse=True)[1]
        keys, group = np.unique(
            setting * self._n_conditions + conditions[rows], return_inverse=True
        )
        self._setting, self._condition = np.divmod(keys, self._n_conditions)

        def sums(weights: Floats, columns: Floats) -> Floats:
            return csr_array((weights, (group, np.arange(len(rows))))) @ columns

        x, self._x_units = _standardised(data.values[:, self._slopes][rows])
        x = np.column_stack([np.ones(len(rows)), x])
        if is_curved:
            center, unit = (each[self._slopes] for each in data.variables.units)
            bends = basis(((data.values[:, self._slopes][rows] - center) / unit).T)[:, 1:]
            x = np.column_stack([x, bends.reshape(-1, len(rows)).T])
        self._xx = np.stack([sums(column, x) for column in x.T], axis=1)
        if self._is_categorical:
            self._xy, self._y_unit = np.zeros((len(keys), x.shape[1], arities[node])), 1.0
            states = data.values[rows, node].astype(np.int64)
            np.add.at(self._xy.swapaxes(1, 2), (group, states), x)
            self._yy = self._xy[:, 0]
        else:
            y, (self._y_unit,) = _standardised(data.values[rows, node, None])
            self._xy = np.stack([sums(column, y) for column in x.T], axis=1)
            self._yy = sums(y[:, 0], y)

    def departures(self, reference: int, least: float) -> Iterator[Departure]:
        """Take out the condition that stands out most, until the rest agree with the reference.

        Otherwise one that is far off would make all the others seem so. Each is then measured
        against those that are left.
        """
        agrees, odd = np.ones(self._n_conditions, np.bool_), []
        while (found := self.strongest(agrees, reference)).evidence > least:
            agrees[found.condition] = False
            odd.append(found)
        again = []
        for condition in (each.condition for each in odd):
            only = np.arange(self._n_conditions) == condition
            again.append(self.strongest(agrees | only, reference, only))
        yield from [each for each in again if each.evidence > least] or odd[:1]

    def strongest(self, included: Bools, reference: int, among: Bools | None = None) -> Departure:
        """What stands out most in the included conditions, or `among` some of them."""
        evidence, sums, size = self._compared(included)
        evidence[reference] = 0
        evidence *= (included if among is None else among)[:, None, None]
        # Of two states that tell the same, the one that becomes more common.
        best = np.lexsort([sums.ravel(), evidence.round(9).ravel()])[-1]
        which, column, state = map(int, np.unravel_index(best, evidence.shape))
        change = sums[which, column, state] / max(size[which, column], _ROUNDING) * self._y_unit
        return Departure(
            float(evidence[which, column, state]),
            which,
            self._slopes[column - 1] if column else None,
            state,
            float(change / (self._x_units[column - 1] if column else 1)),
        )

    def scatter(self) -> float:
        """The evidence that the levels differ, from all conditions at once.

        It shows what small conditions cannot show singly. It is Chernoff's bound for a chi-square.
        """
        evidence, _, size = self._compared(np.ones(self._n_conditions, np.bool_))
        n_tested = np.count_nonzero(size[:, 0])
        if n_tested < _FEWEST_FOR_SCATTER:
            return 0.0
        # Each is compared with the rest, so together they have one degree of freedom fewer.
        ratio = max(2 * evidence[:, 0].sum(axis=0).max() / n_tested, 1.0)
        return float((n_tested - 1) * (ratio - 1 - np.log(ratio)) / 2)

    def _compared(self, included: Bools) -> tuple[Floats, Floats, Floats]:
        """Compare each included condition with the other included ones.

        It gives the evidence and the residuals' sums [condition, x, state], and the sum of squares
        behind each [condition, x], which is 0 where nothing is tested. An x of 0 is the level.
        """
        kept = included[self._condition]
        setting, condition = self._setting[kept], self._condition[kept]
        xx, xy, yy = self._xx[kept], self._xy[kept], self._yy[kept]
        all_xx, all_xy = _totals(setting, xx), _totals(setting, xy)
        inverse = np.linalg.pinv(all_xx, _ROUNDING, hermitian=True)
        fitted = inverse @ all_xy
        left = (_totals(setting, yy) - (fitted * all_xy).sum(axis=1)).clip(0)
        freedom = (all_xx[:, 0, 0] - np.einsum("sij,sji->s", inverse, all_xx)).round()[:, None]
        prior = 0 if self._is_categorical else _BORROWED_ROWS
        pooled = left.sum(axis=0) / max(freedom.sum(), 1)
        variance = (left + prior * pooled) / np.maximum(freedom + prior, 1) + _ROUNDING

        unexplained = xx - xx @ inverse[setting] @ xx
        n = self._n_conditions
        sums = _totals(condition, xy - xx @ fitted[setting], n)  # [condition, x, state]
        sizes = _totals(condition, unexplained, n)  # [condition, x, x]
        spreads = _totals(condition, unexplained[..., None] * variance[setting, None, None], n)
        scale = np.einsum("cii->ci", _totals(condition, xx, n))
        # A slope is tested on what the condition's own level does not account for.
        lean = sizes[:, 0] / np.maximum(sizes[:, 0, :1], _ROUNDING * (1 + scale[:, :1]))
        lean[:, 0] = 0
        contrast = np.eye(sizes.shape[1]) - lean[..., None] * np.eye(sizes.shape[1])[0]
        n_tested = 1 + len(self._slopes)
        contrast, scale = contrast[:, :n_tested], scale[:, :n_tested]
        sums = contrast @ sums
        size = np.einsum("cij,cjk,cik->ci", contrast, sizes, contrast)
        spread = np.einsum("cij,cjks,cik->cis", contrast, spreads, contrast)

        is_tested = size > 100 * _ROUNDING * scale
        spread = np.where(is_tested[..., None], spread.clip(_ROUNDING**2), 1.0)
        evidence = _bennett(sums, spread) if self._is_categorical else sums**2 / spread / 2
        return evidence * is_tested[..., None], sums, size * is_tested


def _bennett(sums: Floats, variances: Floats) -> Floats:
    """Bennett's bound on −log P(so large a sum). The normal law would overrate a rare state."""
    ratio = np.abs(sums) / variances
    return variances * ((1 + ratio) * np.log1p(ratio) - ratio)


def _totals(labels: Ints, values: Floats, n_labels: int = 0) -> Floats:
    totals = np.zeros((max(n_labels, labels.max(initial=0) + 1), *values.shape[1:]))
    np.add.at(totals, labels, values)
    return totals


def _standardised(columns: Floats) -> tuple[Floats, Floats]:
    center, unit = units_of(columns.astype(np.float64))
    return (columns - center) / unit, unit
