"""The sums of products of the columns, over the rows that count for each node."""

from typing import NamedTuple

import numpy as np

from causal_oed_env.scores.bge.factors import prior_scale
from causal_oed_env.scores.bge.likelihood import MOST_ROUNDING
from causal_oed_env.scores.mixed.columns import Columns
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.errors import CausalOEDError

_BLOCK = 4096  # rows that are coded at once


class Scatter(NamedTuple):
    """The normal-Wishart posterior of the columns. BGe's papers call its `matrix` R."""

    n_rows: int
    center: Floats
    matrix: Floats  # in units of the prior's t, so that no rows leave the identity


class ProductSums(NamedTuple):
    """Gram matrices, with a column of ones in front. Only a node that was ever set has its own."""

    shared: Floats
    own: dict[int, Floats]

    @classmethod
    def empty(cls, columns: Columns) -> "ProductSums":
        return cls(np.zeros((len(columns) + 1, len(columns) + 1)), {})

    def with_rows(self, columns: Columns, values: Floats, is_set: Bools) -> "ProductSums":
        added = _gram(columns, values)
        own = {node: sums + added for node, sums in self.own.items()}
        for node in np.flatnonzero(is_set.any(axis=0)).tolist():
            left_out = is_set[:, node]
            if 2 * left_out.sum() > len(values):
                kept = _gram(columns, values[~left_out])
            else:
                kept = added - _gram(columns, values[left_out])
            own[node] = self.own.get(node, self.shared) + kept
        return ProductSums(self.shared + added, own)

    def scatters(self, columns: Columns, ess: float) -> list[Scatter]:
        """One for each node. Nodes that were never set share theirs."""
        shared = _scatter(self.shared, columns, ess)
        return [
            _scatter(self.own[node], columns, ess) if node in self.own else shared
            for node in range(len(columns.arities))
        ]


def check_rounding(scatter: Scatter, sums: ProductSums, columns: Columns, ess: float) -> None:
    """Refuse a scatter in which rounding could decide a score.

    What the other columns leave of one is off by about ε times its sum of squares. The log of that
    remainder counts once a row for a measurement, and once a measurement for a contrast.
    """
    counted = np.where(columns.is_measured, scatter.n_rows, len(columns.measurements))
    errors = np.finfo(float).eps * counted * sums.shared.diagonal()[1:] / prior_scale(ess)
    if not scatter.n_rows or errors.max() <= MOST_ROUNDING:  # no remainder is below the prior's 1
        return
    strengths, directions = np.linalg.eigh(scatter.matrix)
    if (errors * (directions**2 @ (1 / np.maximum(strengths, 1)))).max() > MOST_ROUNDING:
        raise CausalOEDError(
            "Some columns follow exactly from others, and with so many rows or so low an ess, "
            "rounding would decide their score. Leave the redundant ones out, or raise ess."
        )


def _gram(columns: Columns, values: Floats) -> Floats:
    gram = np.zeros((len(columns) + 1, len(columns) + 1))
    for start in range(0, len(values), _BLOCK):
        coded = columns.coded(values[start : start + _BLOCK])
        padded = np.column_stack([np.ones(len(coded)), coded])
        gram += padded.T @ padded
    return gram


def _scatter(gram: Floats, columns: Columns, ess: float) -> Scatter:
    """The prior pulls the measurements' means towards 0. Contrasts are centred on their rows.

    If they were not, a category could stand in for the intercept, and so seem to explain a
    measurement that is constant in these rows.
    """
    n_rows, totals, is_measured = round(gram[0, 0]), gram[0, 1:], columns.is_measured
    weights = np.where(np.outer(is_measured, is_measured), n_rows + ess, max(n_rows, 1))
    centred = gram[1:, 1:] - np.outer(totals, totals) / weights
    matrix = np.eye(len(totals)) + centred / prior_scale(ess)
    return Scatter(n_rows, totals / weights.diagonal(), matrix)
