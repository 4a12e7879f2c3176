"""The BGe score where each condition may add a constant to a node.

A node is its parents' weighted sum, plus noise, plus its condition's shift. The shifts are normal,
with τ times the noise's spread, less their mean over the rows, which the intercept explains. They
are integrated out, and so is τ, over a few values of which one is 0.

Shifts leave the scatter within conditions as it is. They make the mean of a condition of n rows
worth only n / (1 + τ² n) rows. The prior of the means is centred on the rows that count for the
node, as a strong experiment can put those far from the mean of all.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.bge.factors import absorb, bge_scores, prior_gram
from causal_oed_env.scores.bge.likelihood import BGe, check_precision
from causal_oed_env.scores.bge.predictive import bge_predictive
from causal_oed_env.scores.likelihood import Likelihood, Simulation
from causal_oed_env.support.arrays import Floats, Ints

SHIFT_PRIOR = {0.0: 0.7, 0.1: 0.1, 1.0: 0.1, 10.0: 0.1}  # the probability of each τ

_Model = tuple[Floats, float]  # a factor as BGe's, and what to add to the score that it gives


@dataclass(frozen=True, eq=False)
class ShiftedMeans(Likelihood):
    """`usual` is the score with no shift and no rows."""

    variables: Variables
    usual: BGe
    data: Dataset

    def with_rows(self, rows: Dataset) -> "ShiftedMeans":
        data = Dataset.concatenate([self.data, rows]) if len(self.data) else rows
        return replace(self, variables=data.variables, data=data)

    def of(self, node: int, parents: Ints) -> Floats:
        n_rows = np.count_nonzero(~self.data.intervened[:, node])
        change_of_unit = n_rows * math.log(self.variables.units[1][node])
        return np.logaddexp.reduce(self._by_spread(node, parents)) - change_of_unit

    def predictive_scores(self, simulation: Simulation) -> Floats:
        """A plan takes each node's likeliest τ, and expects no shift in the rows to come."""
        graphs, factors = simulation.families.parents[simulation.worlds], []
        for node, (mean, models) in enumerate(self._models):
            likeliest = self._by_spread(node, graphs[:, node].copy()).mean(axis=1).argmax()
            factor = models[likeliest][0].copy()
            factor[0] = factor[0, 0] * mean  # worlds are simulated about one common origin
            factors.append(factor)
        return bge_predictive(np.array(factors), self.variables.units, self.usual.ess, simulation)

    def _by_spread(self, node: int, parents: Ints) -> Floats:
        ess, (_, models) = self.usual.ess, self._models[node]
        return np.array([bge_scores(factor, ess, node, parents) + rest for factor, rest in models])

    @cached_property
    def _models(self) -> list[tuple[Floats, list[_Model]]]:
        """For each node, the mean of the rows that count for it, and a model for each τ."""
        data, (center, unit) = self.data, self.variables.units
        padded = np.column_stack([np.ones(len(data)), data.values / unit - center / unit])
        groups = [*data.rows_by_condition().values()]
        sizes = np.array([len(rows) for rows in groups], np.float64)
        means = np.ones((len(groups), len(center) + 1))
        counts_for = ~data.intervened[[rows[0] for rows in groups]]
        within = np.tile(np.sqrt(prior_gram(len(center), self.usual.ess)), (len(center), 1, 1))
        for mean, rows, counted in zip(means, groups, counts_for, strict=True):
            mean[:] = padded[rows].mean(axis=0)
            absorb(within, np.flatnonzero(counted), padded[rows] - mean)
        found = [
            _with_means(factor, sizes[own], means[own])
            for factor, own in zip(within, counts_for.T, strict=True)
        ]
        unshifted = np.array([models[0][0] for _, models in found])
        check_precision(unshifted, np.square(unshifted).sum(axis=1), self.usual.ess)
        return found


def _with_means(within: Floats, sizes: Floats, means: Floats) -> tuple[Floats, list[_Model]]:
    """One node's entry of `_models`, from its factor of the scatter within the conditions."""
    intercept = np.eye(len(within))[0]
    if not len(sizes):
        return intercept, [(within, 0.0)]
    models = []
    for spread, chance in SHIFT_PRIOR.items() if len(sizes) > 1 else [(0.0, 1.0)]:
        worth = sizes / (1 + spread**2 * sizes)
        apart = (means - worth @ means / worth.sum()) * np.sqrt(worth)[:, None]
        apart[:, 0], factor = 0, within[None].copy()
        absorb(factor, np.arange(1), np.vstack([intercept * math.sqrt(sizes.sum()), apart]))
        log_determinant = np.log(sizes / worth).sum() + math.log(worth.sum() / sizes.sum())
        models.append((factor[0], math.log(chance) - log_determinant / 2))
    return sizes @ means / sizes.sum(), models
