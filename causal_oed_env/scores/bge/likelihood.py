"""The BGe score of linear-Gaussian families, with interventions.

Geiger and Heckerman (2002), as corrected by Kuipers, Moffa and Heckerman (2014). In each node's
unit, the normal-Wishart prior has mean 0, α_μ = ess, α_w = V + ess + 1 and T = t I, where
t = ess² / (ess + 1).

All that a score needs is a factor of the Gram matrix of the rows with a column of ones in front,
plus diag(α_μ, T). Eliminating that first column leaves the papers' matrix R.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.bge.factors import absorb, prior_gram, prior_scale
from causal_oed_env.scores.bge.predictive import bge_predictive
from causal_oed_env.scores.bge.regressions import bge_models
from causal_oed_env.scores.bge.updates import bge_extensions, quick_scores, suits_gram
from causal_oed_env.scores.likelihood import Likelihood, Simulation
from causal_oed_env.scores.whole_models import Models
from causal_oed_env.support.arrays import Floats, Ints, Masks
from causal_oed_env.support.errors import CausalOEDError

MOST_ROUNDING = 1e-3  # in a score, in nats
_LARGEST = 1e100  # the length of a column


@dataclass(frozen=True, eq=False)
class BGe(Likelihood):
    """The default score of continuous nodes, each linear in its parents with Gaussian noise.

    It is that of Geiger and Heckerman (2002), as corrected by Kuipers, Moffa and Heckerman (2014).
    Begin with `without_rows`.

    Attributes:
        variables: the nodes. If they are standardised, their units are those of the rows so far.
        ess: the equivalent sample size: how many rows the prior is worth.
        grams: for each node, the sums of products of the columns, without the rows in which it was
            set.
    """

    variables: Variables
    ess: float
    grams: Floats
    _rows: tuple[Dataset, ...] = field(default=(), repr=False, kw_only=True)  # if standardised

    @classmethod
    def without_rows(cls, variables: Variables, ess: float = 1.0) -> "BGe":
        """Make the score before any row.

        Args:
            variables: continuous nodes.
            ess: the equivalent sample size.

        Returns:
            A score to which `with_rows` adds rows.

        Raises:
            CausalOEDError: if a node is categorical.
        """
        if not variables.is_continuous:
            raise CausalOEDError("BGe scores only real numbers. Use BDeu or ConditionalGaussian.")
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
        # One that was built from `grams` alone has no rows to take in anew.
        has_only_sums = not self._rows and self.grams[:, 0, 0].max() > self.ess + 0.5
        if not self.variables.from_rows or has_only_sums:
            return self._with_rows_in_own_units(rows)
        # The units follow the rows, so all of them are taken in anew.
        data = Dataset.concatenate([Dataset._without_rows(self.variables), *self._rows, rows])
        start = replace(self.emptied(), variables=data.variables, _rows=(*self._rows, rows))
        return start._with_rows_in_own_units(data)

    def emptied(self) -> "BGe":
        grams = BGe.without_rows(self.variables, self.ess).grams
        return replace(self, variables=self.variables._for_rows(), grams=grams, _rows=())

    def of(self, node: int, parents: Ints) -> Floats:
        scores = quick_scores(self._factors[node], self.grams[node], self.ess, node, parents)
        return scores - self._change_of_unit(node)

    def predictive_scores(self, simulation: Simulation) -> Floats:
        return bge_predictive(self._factors, self.variables.units, self.ess, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        return bge_models(self._factors, self.variables.units, graphs, rng)

    def _extensions(self, node: int, bases: Masks) -> Floats | None:
        if not suits_gram(self.grams[node].diagonal(), self.ess):
            return None
        return bge_extensions(self.grams[node], self.ess, node, bases) - self._change_of_unit(node)

    def _change_of_unit(self, node: int) -> float:
        return round(self.grams[node, 0, 0] - self.ess) * math.log(self.variables.units[1][node])

    @cached_property
    def _factors(self) -> Floats:
        """Triangular factors of `grams`. `with_rows` puts more precise ones here."""
        return np.linalg.cholesky(self.grams, upper=True).astype(np.float64)

    def _with_rows_in_own_units(self, rows: Dataset) -> "BGe":
        center, unit = self.variables.units
        padded = np.column_stack([np.ones(len(rows)), (rows.values - center) / unit])
        if not np.abs(padded).max(initial=0) <= _LARGEST:  # an overflow may have left NaN
            raise _too_large()
        factors, is_set = self._factors.copy(), rows.intervened
        is_one_setting = len(rows) > 0 and (is_set == is_set[0]).all()
        for chosen in [slice(None)] if is_one_setting else rows.rows_by_targets().values():
            absorb(factors, np.flatnonzero(~is_set[chosen][0]), padded[chosen])
        after = replace(self, grams=factors.swapaxes(1, 2) @ factors)
        vars(after)["_factors"] = factors
        check_precision(factors, np.diagonal(after.grams, axis1=1, axis2=2), self.ess)
        return after


def check_precision(factors: Floats, sizes: Floats, ess: float) -> None:
    """Refuse factors whose rounding would decide a score, given their columns' squared lengths."""
    if may_lose_precision(sizes.max(), sizes[:, 0].max(), ess):
        if not sizes.max() <= _LARGEST**2:
            raise _too_large()
        scaled = factors / np.sqrt(sizes[:, None, :])
        if np.linalg.svdvals(scaled).min() < 1 / _most_condition(sizes[:, 0].max()):
            raise _too_large()


def may_lose_precision(largest: Any, n_rows: Any, ess: float) -> Any:
    """The prior keeps constant and collinear columns apart, which bounds κ without any work."""
    return ~(largest <= _most_condition(n_rows) ** 2 * prior_scale(ess))


def _most_condition(n_rows: Any) -> Any:
    """Rounding moves a score by about ε N κ, where κ is the factor's condition number."""
    return MOST_ROUNDING / (np.finfo(float).eps * (n_rows + 1))


def _too_large() -> CausalOEDError:
    return CausalOEDError(
        "Some columns are too large, or too large and constant or collinear, for the BGe score to "
        "be computed. Standardise them (standardize=True), or leave the redundant ones out."
    )
