"""The BGe score where each condition may add a constant to a node.

A node is its parents' weighted sum, plus noise, plus its condition's shift. The shifts are normal,
with τ times the noise's spread, less their mean over the rows, which the intercept explains. They
are integrated out, and so is τ, over a few values of which one is 0.

Shifts leave the scatter within conditions as it is. They make the mean of a condition of n rows
worth only n / (1 + τ² n) rows.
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
        graphs = simulation.families.parents[simulation.worlds]
        factors = [
            self._models[node][self._by_spread(node, parents.copy()).mean(axis=1).argmax()][0]
            for node, parents in enumerate(graphs.T)
        ]
        return bge_predictive(np.array(factors), self.variables.units, self.usual.ess, simulation)

    def _by_spread(self, node: int, parents: Ints) -> Floats:
        ess, models = self.usual.ess, self._models[node]
        return np.array([bge_scores(factor, ess, node, parents) + rest for factor, rest in models])

    @cached_property
    def _models(self) -> list[list[tuple[Floats, float]]]:
        """For each node and τ, a factor as BGe's, and what to add to the score that it gives."""
        data, (center, unit) = self.data, self.variables.units
        padded = np.column_stack([np.ones(len(data)), (data.values - center) / unit])
        groups = [*data.rows_by_condition().values()]
        sizes = np.array([len(rows) for rows in groups], np.float64)
        means, counts_for = np.ones((len(groups), len(center) + 1)), []
        prior = np.sqrt(prior_gram(len(center), self.usual.ess))
        within = np.tile(prior, (len(center), 1, 1))
        for mean, rows in zip(means, groups, strict=True):
            mean[:] = padded[rows].mean(axis=0)
            counts_for.append(~data.intervened[rows[0]])
            absorb(within, np.flatnonzero(counts_for[-1]), padded[rows] - mean)
        counted = np.array(counts_for, np.bool_).reshape(-1, len(center)).T
        models = [
            _with_means(factor, sizes[own], means[own])
            for factor, own in zip(within, counted, strict=True)
        ]
        unshifted = np.array([each[0][0] for each in models])
        check_precision(unshifted, np.square(unshifted).sum(axis=1), self.usual.ess)
        return models


def _with_means(within: Floats, sizes: Floats, means: Floats) -> list[tuple[Floats, float]]:
    """One node's models, from its factor of the scatter within the conditions."""
    if not len(sizes):
        return [(within, 0.0)]
    overall, models = sizes @ means / math.sqrt(sizes.sum()), []
    for spread, chance in SHIFT_PRIOR.items() if len(sizes) > 1 else [(0.0, 1.0)]:
        worth = sizes / (1 + spread**2 * sizes)
        apart = (means - worth @ means / worth.sum()) * np.sqrt(worth)[:, None]
        factor = within[None].copy()
        absorb(factor, np.arange(1), np.vstack([overall, apart]))
        log_determinant = np.log(sizes / worth).sum() + math.log(worth.sum() / sizes.sum())
        models.append((factor[0], math.log(chance) - log_determinant / 2))
    return models
