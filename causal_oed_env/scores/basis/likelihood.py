"""The basis score: each node is a sum of curves in its parents, plus normal noise."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.basis.coverage import warn_if_bends_miss
from causal_oed_env.scores.basis.draws import basis_models
from causal_oed_env.scores.basis.families import basis_scores
from causal_oed_env.scores.basis.model import (
    RegressionPrior,
    design_of,
    input_columns,
    own_column,
)
from causal_oed_env.scores.basis.predictive import basis_predictive
from causal_oed_env.scores.bge.likelihood import MOST_ROUNDING
from causal_oed_env.scores.likelihood import Likelihood, Simulation
from causal_oed_env.scores.whole_models import Models
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class BasisScore(Likelihood):
    """What `likelihood="basis"` names. Begin with `without_rows`.

    The basis is fixed in the `units` of the variables. If those follow the rows, it is placed anew
    by the mean and spread of all rows so far, and the score takes that place as given.

    `grams` holds for each node the sums of products of the design's columns, without the rows in
    which it was set. Nodes that have the same rows share one array.
    """

    variables: Variables
    prior: RegressionPrior
    grams: tuple[Floats, ...]
    _rows: tuple[Dataset, ...] = field(default=(), repr=False)

    @classmethod
    def without_rows(cls, variables: Variables, ess: float = 1.0) -> "BasisScore":
        if not variables.is_continuous:
            raise CausalOEDError(
                "The basis score takes only real numbers, and "
                f"{variables.names[variables.arities.argmax()]!r} is categorical. Leave likelihood "
                "out, or if a table's columns are all measurements, read it with continuous=True "
                "(--continuous)."
            )
        return cls(variables, RegressionPrior.worth(ess), ()).emptied()

    def with_rows(self, rows: Dataset) -> "BasisScore":
        kept = replace(self, _rows=(*self._rows, rows))
        if self.variables.from_rows:  # the units follow the rows, so all are taken in anew
            rows = kept._all_rows()
            kept = replace(kept, variables=rows.variables, grams=self.emptied().grams)
        with np.errstate(over="ignore", invalid="ignore"):
            grams = _with_products(kept.grams, rows, kept.variables.units)
        for node, gram in enumerate(grams):
            _require_precision(gram, self.prior, node, len(grams))
        return replace(kept, grams=grams)

    def emptied(self) -> "BasisScore":
        n_nodes = len(self.variables)
        grams = (np.zeros((own_column(n_nodes),) * 2),) * n_nodes
        return replace(self, variables=self.variables._for_rows(), grams=grams, _rows=())

    def of(self, node: int, parents: Ints) -> Floats:
        change_of_unit = self.grams[node][0, 0] * math.log(self.variables.units[1][node])
        return basis_scores(self.grams[node], self.prior, node, parents) - change_of_unit

    def predictive_scores(self, simulation: Simulation) -> Floats:
        """A plan leaves the basis where it is, even if the units follow the rows."""
        return basis_predictive(np.array(self.grams), self.variables.units, self.prior, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        return basis_models(np.array(self.grams), self.variables.units, self.prior, graphs, rng)

    def warn_of_units(self) -> None:
        """For the score of all rows. Parts of them may lie anywhere."""
        warn_if_bends_miss(self._all_rows(), self.variables)

    def _all_rows(self) -> Dataset:
        return Dataset.concatenate([Dataset._without_rows(self.variables), *self._rows])


def _with_products(
    grams: tuple[Floats, ...], rows: Dataset, units: tuple[Floats, ...]
) -> tuple[Floats, ...]:
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        design = design_of(((rows.values[block] - units[0]) / units[1]).T)
        products: dict[bytes, Floats] = {}
        sums: dict[tuple[int, bytes], Floats] = {}
        keys = []
        for gram, is_set in zip(grams, rows.intervened[block].T, strict=True):
            keys.append(key := (id(gram), is_set.tobytes()))
            if key[1] not in products:
                own = design[:, ~is_set]
                products[key[1]] = own @ own.T
            if key not in sums:
                sums[key] = gram + products[key[1]]
        grams = tuple(sums[key] for key in keys)
    return grams


def _require_precision(gram: Floats, prior: RegressionPrior, node: int, n_nodes: int) -> None:
    """Rounding moves a pivot, or what is left of yᵀy, by about ε times the largest sum.

    The prior bounds both from below. The second counts once for each row.
    """
    least = np.finfo(float).eps * gram.diagonal().max() / MOST_ROUNDING
    if least <= prior.precision:
        if least * gram[0, 0] <= prior.squares:
            return
        inputs, own = input_columns(~(1 << int(node)), n_nodes), own_column(node)
        ridged = gram[np.ix_(inputs, inputs)] + prior.precision * np.eye(len(inputs))
        left = gram[own, own] - gram[own, inputs] @ np.linalg.solve(ridged, gram[inputs, own])
        if least * gram[0, 0] <= prior.squares + left:
            return
    raise CausalOEDError(
        "Rounding would decide the basis score, as some values are too large for the prior. "
        "Standardise the columns (standardize=True), leave out any that repeat others, set nodes "
        "to smaller values, or raise the prior's ess."
    )
