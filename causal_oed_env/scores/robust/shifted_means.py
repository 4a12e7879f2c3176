"""The BGe score where each condition may add a constant to a node.

A node is its parents' weighted sum, plus noise, plus its condition's shift. The shifts are normal,
with τ times the noise's spread, less their mean over the rows, which the intercept explains. They
are integrated out. That leaves the scatter within conditions as it is, and makes the mean of a
condition of n rows worth only n / (1 + τ² n) rows.

Large shifts tend to move several nodes together, as a batch does. So under them a family explains
only the scatter within conditions, and the means are explained as if the node had no parents.

The prior of the means is centred on the rows that count for the node, as a strong experiment can
put those far from the mean of all.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from causal_oed_env.scores.bge.factors import absorb, bge_scores, prior_gram
from causal_oed_env.scores.bge.likelihood import BGe, check_precision
from causal_oed_env.scores.bge.predictive import bge_predictive
from causal_oed_env.scores.bge.regressions import bge_models
from causal_oed_env.scores.bge.updates import quick_scores
from causal_oed_env.scores.likelihood import Simulation
from causal_oed_env.scores.robust.shifting import NO_SHIFT, Shifting, better_of
from causal_oed_env.scores.whole_models import Models, checked_graphs
from causal_oed_env.support.arrays import Floats, Ints

_SMALL_SPREAD, _LARGE_SPREADS = 0.1, (1.0, 10.0)  # values of τ
_EACH_SPREAD = (1 - NO_SHIFT) / 3  # its prior probability


class _Case(NamedTuple):
    factor: Floats  # as BGe's
    offset: float  # to add to the score that it gives


@dataclass(frozen=True, eq=False)
class ShiftedMeans(Shifting):
    usual: BGe

    def of(self, node: int, parents: Ints) -> Floats:
        n_rows = np.count_nonzero(~self.data.intervened[:, node])
        change_of_unit = n_rows * math.log(self.variables.units[1][node])
        plain, *shifted = self._by_case(node, parents)
        return (better_of(plain, np.logaddexp(*shifted)) if shifted else plain) - change_of_unit

    def predictive_scores(self, simulation: Simulation) -> Floats:
        factors = self._factors_for_plans(simulation.families.parents[simulation.worlds])
        return bge_predictive(factors, self.variables.units, self.usual.ess, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        graphs = checked_graphs(graphs, len(self.variables))
        return bge_models(self._factors_for_plans(graphs), self.variables.units, graphs, rng)

    def _factors_for_plans(self, graphs: Ints) -> Floats:
        """A plan takes each node's likeliest case, and expects no shift in the rows to come."""
        factors = []
        for node, (mean, cases) in enumerate(self._cases):
            likeliest = self._by_case(node, graphs[:, node].copy()).mean(axis=1).argmax()
            factor = cases[likeliest].factor.copy()
            factor[0] = factor[0, 0] * mean  # worlds are simulated about one common origin
            factors.append(factor)
        return np.array(factors)

    def _by_case(self, node: int, parents: Ints) -> Floats:
        ess, (_, cases) = self.usual.ess, self._cases[node]
        return np.array([quick_scores(own, None, ess, node, parents) + rest for own, rest in cases])

    @cached_property
    def _cases(self) -> list[tuple[Floats, list[_Case]]]:
        """For each node, the mean of its rows; and no shifts, small ones and large ones."""
        data, (center, unit), ess = self.data, self.variables.units, self.usual.ess
        padded = np.column_stack([np.ones(len(data)), data.values / unit - center / unit])
        groups = [*data.rows_by_condition().values()]
        sizes = np.array([len(rows) for rows in groups], np.float64)
        means = np.ones((len(groups), len(center) + 1))
        counts_for = ~data.intervened[[rows[0] for rows in groups]]
        within = np.tile(np.sqrt(prior_gram(len(center), ess)), (len(center), 1, 1))
        for mean, rows, counted in zip(means, groups, counts_for, strict=True):
            mean[:] = padded[rows].mean(axis=0)
            absorb(within, np.flatnonzero(counted), padded[rows] - mean)
        found = [
            _with_means(within[node], sizes[own], means[own], node, ess)
            for node, own in enumerate(counts_for.T)
        ]
        unshifted = np.array([cases[0].factor for _, cases in found])
        check_precision(unshifted, np.square(unshifted).sum(axis=1), ess)
        return found


def _with_means(
    within: Floats, sizes: Floats, means: Floats, node: int, ess: float
) -> tuple[Floats, list[_Case]]:
    """One node's entry of `_cases`, from its factor of the scatter within the conditions."""
    intercept, n_rows = np.eye(len(within))[0], sizes.sum()
    if not len(sizes):
        return intercept, [_Case(within, 0.0)]

    def factor_with(n_counted: float, apart: Floats) -> Floats:
        factor = within[None].copy()
        absorb(factor, np.arange(1), np.vstack([intercept * math.sqrt(n_counted), apart]))
        return factor[0]

    def case(spread: float, chance: float) -> _Case:
        worth = sizes / (1 + spread**2 * sizes)
        apart = (means - worth @ means / worth.sum()) * np.sqrt(worth)[:, None] * (1 - intercept)
        log_determinant = np.log(sizes / worth).sum() + math.log(worth.sum() / n_rows)
        return _Case(factor_with(n_rows, apart), math.log(chance) - log_determinant / 2)

    def without_parents(factor: Floats, offset: float) -> float:
        return bge_scores(factor, ess, node, np.zeros(1, np.int64))[0] + offset

    cases = [case(0.0, 1.0)]
    if len(sizes) > 1:
        only_within = factor_with(n_rows - len(sizes) + 1, means[:0])
        large = [without_parents(*case(spread, _EACH_SPREAD)) for spread in _LARGE_SPREADS]
        of_means = np.logaddexp.reduce(large) - without_parents(only_within, 0.0)
        cases += [case(_SMALL_SPREAD, _EACH_SPREAD), _Case(only_within, of_means)]
    return sizes @ means / n_rows, cases
