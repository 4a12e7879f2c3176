"""A score whose confidence stops growing with the rows (Miller and Dunson, 2019)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.scores.likelihood import Likelihood, Simulation, models_of, predict
from causal_oed_env.scores.robust.parts import in_units_within
from causal_oed_env.scores.whole_models import Models, WrappedModels
from causal_oed_env.support.arrays import Floats, Ints

# The power is α / (α + N), so no number N of rows is worth more than α. Misfit lowers α.
LOWEST_ALPHA, HIGHEST_ALPHA = 1_000, 20_000
HALVING_MISFIT = 5.0  # in nats a node: so much of it halves the worth of a row


@dataclass(frozen=True, eq=False)
class Coarsened(Likelihood):
    """`full` raised to a power below 1. `misfit` is in nats, and belongs to the rows so far."""

    full: Likelihood
    data: Dataset
    misfit: float = 0.0

    @property
    def variables(self) -> Variables:  # type: ignore[override]
        return self.full.variables

    @cached_property
    def power(self) -> float:
        """A wrong model's misfit grows in step with the rows, so their worth levels off."""
        n_rows, per_node = len(self.data), self.misfit / len(self.variables)
        excess = n_rows / HIGHEST_ALPHA + per_node / HALVING_MISFIT
        return 1 / (1 + min(excess, n_rows / LOWEST_ALPHA))

    def with_rows(self, rows: Dataset) -> "Coarsened":
        # The units follow the rows, so all of them are taken in anew.
        data = in_units_within(Dataset.concatenate([self.data, rows]))
        return Coarsened(self.full.emptied().with_rows(data), data)

    def with_misfit(self, misfit: float) -> "Coarsened":
        coarser = replace(self, misfit=misfit)
        if "_full_table" in vars(self):
            vars(coarser)["_full_table"] = self._full_table
        return coarser

    def emptied(self) -> "Coarsened":
        return Coarsened(self.full.emptied(), self.data[:0])

    def of(self, node: int, parents: Ints) -> Floats:
        return self.power * self.full.of(node, parents) - self._price(parents)

    def table(self) -> Floats:
        table = self._full_table
        return self.power * table - self._price(np.arange(len(table)))[:, None]

    def predictive_scores(self, simulation: Simulation) -> Floats:
        """A plan takes the rows to come to be worth as much as those so far."""
        return self.power * predict(self.full, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        return _Tempered(models_of(self.full, graphs, rng), self.power)

    @cached_property
    def _full_table(self) -> Floats:
        return self.full.table()

    def _price(self, parents: Ints) -> Floats:
        """A score charges about ½ log N for a parameter. The power alone would waive that too."""
        worth = 1 + self.power * len(self.data)
        return (1 - self.power) * math.log(worth) / 2 * set_sizes(parents).astype(np.float64)


@dataclass(frozen=True, eq=False)
class _Tempered(WrappedModels):
    power: float

    def log_likelihoods(self, rows: np.ndarray, targets: Targets) -> Floats:
        return self.power * self.inner.log_likelihoods(rows, targets)
