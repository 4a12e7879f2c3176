"""The BGe score of linear-Gaussian families, with interventions.

Geiger and Heckerman (2002), as corrected by Kuipers, Moffa and Heckerman (2014). In each node's
unit, the normal-Wishart prior has mean 0, α_μ = ess, α_w = V + ess + 1 and T = t I, where
t = ess² / (ess + 1).

All that a score needs is the Gram matrix of the rows with a column of ones in front, plus
diag(α_μ, T). Eliminating that first column leaves the papers' matrix R.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.bge.gram import bge_scores, prior_gram
from causal_oed_env.scores.bge.predictive import bge_predictive
from causal_oed_env.scores.likelihood import Likelihood, Simulation
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

_MOST_CONDITION = 1e11  # leaves five digits in a pivot


@dataclass(frozen=True, eq=False)
class BGe(Likelihood):
    """The default score of continuous nodes, each linear in its parents with Gaussian noise.

    It is that of Geiger and Heckerman (2002), as corrected by Kuipers, Moffa and Heckerman (2014).
    Begin with `without_rows`.

    Attributes:
        variables: the nodes.
        ess: the equivalent sample size: how many rows the prior is worth.
        grams: for each node, the sums of products of the columns, without the rows in which it was
            set.
    """

    variables: Variables
    ess: float
    grams: Floats

    @classmethod
    def without_rows(cls, variables: Variables, ess: float = 1.0) -> "BGe":
        """Make the score before any row.

        Args:
            variables: continuous nodes.
            ess: the equivalent sample size.

        Returns:
            A score to which `with_rows` adds rows.
        """
        return cls(variables, ess, np.tile(prior_gram(len(variables), ess), (len(variables), 1, 1)))

    def with_rows(self, rows: Dataset) -> "BGe":
        """Take in further rows.

        Args:
            rows: the new ones only.

        Returns:
            A new score. This one stays as it is.

        Raises:
            CausalOEDError: if columns are so large that rounding would decide the score.
        """
        center, unit = self.variables.units
        padded = np.column_stack([np.ones(len(rows)), (rows.values - center) / unit])
        if not np.abs(padded).max(initial=0) <= 1e100:  # an overflow may have left NaN
            raise _too_large()
        added = np.tile(padded.T @ padded, (len(self.grams), 1, 1))
        for node in np.flatnonzero(rows.intervened.any(axis=0)):
            own = padded[~rows.intervened[:, node]]
            added[node] = own.T @ own
        grams = self.grams + added
        _check_precision(grams, self.ess)
        return replace(self, grams=grams)

    def emptied(self) -> "BGe":
        return replace(self, grams=BGe.without_rows(self.variables, self.ess).grams)

    def of(self, node: int, parents: Ints) -> Floats:
        gram = self.grams[node]
        change_of_unit = (gram[0, 0] - self.ess) * math.log(self.variables.units[1][node])
        return bge_scores(gram, self.ess, node, parents) - change_of_unit

    def predictive_scores(self, simulation: Simulation) -> Floats:
        return bge_predictive(self.grams, self.variables.units, self.ess, simulation)


def _check_precision(grams: Floats, ess: float) -> None:
    """The prior keeps constant and collinear columns apart, unless rounding swallows it."""
    sizes = np.diagonal(grams, axis1=1, axis2=2)
    if sizes.max() > _MOST_CONDITION * prior_gram(1, ess)[1, 1]:
        scaled = grams / np.sqrt(sizes[:, :, None] * sizes[:, None, :])
        if np.linalg.eigvalsh(scaled).min() < 1 / _MOST_CONDITION:
            raise _too_large()


def _too_large() -> CausalOEDError:
    return CausalOEDError(
        "Some columns are too large, or too large and constant or collinear, for the BGe score to "
        "be computed. Standardise them (standardize=True), or leave the redundant ones out."
    )
