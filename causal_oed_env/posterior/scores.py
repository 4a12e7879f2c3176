"""What an engine needs: a score for each node and set of parents."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from causal_oed_env.arrays import Floats, Ints
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.batch import Families
from causal_oed_env.posterior.prior import FamilyPrior, log_weights


class Trial(NamedTuple):
    """Experiments to simulate. Each world yields the rows of all `pending` and of one candidate.

    A world is a DAG, as indices (V,) into `families`, with parameters drawn from their posterior.
    """

    families: Families
    worlds: Ints
    pending: Sequence[Experiment]
    candidates: Sequence[Experiment]
    rng: np.random.Generator


class Likelihood(Protocol):
    """The log marginal likelihood of each family, given the rows so far."""

    @property
    def variables(self) -> Variables: ...

    def with_rows(self, rows: Dataset) -> "Likelihood":
        """The likelihood after further rows. This one stays as it is."""

    def emptied(self) -> "Likelihood":
        """The same model before any row."""

    def table(self) -> Floats:
        """A new array of all scores, [parent mask, node]; −inf where the mask holds the node."""

    def of(self, node: int, parents: Ints) -> Floats:
        """The scores of one node with each of these parent masks. Quickest if they are sorted."""

    def foresee(self, trial: Trial) -> Floats:
        """[world, candidate, family]: how each family's score changes with the trial's rows."""


@dataclass(frozen=True, eq=False)
class FamilyScores:
    """The log weights of families: likelihood times prior. A DAG weighs their product."""

    likelihood: Likelihood
    prior: FamilyPrior

    @property
    def variables(self) -> Variables:
        return self.likelihood.variables

    def with_rows(self, rows: Dataset) -> "FamilyScores":
        return FamilyScores(self.likelihood.with_rows(rows), self.prior)

    def emptied(self) -> "FamilyScores":
        return FamilyScores(self.likelihood.emptied(), self.prior)

    def table(self) -> Floats:
        """A new array of all scores, [parent mask, node]; −inf where a family is impossible."""
        table = self.likelihood.table()
        for node in range(0 if self.prior.is_flat else table.shape[1]):
            table[:, node] += log_weights(self.prior, node, np.arange(len(table)))
        return table

    def of(self, node: int, parents: Ints) -> Floats:
        """The scores of one node with each of these parent masks."""
        return self.likelihood.of(node, parents) + log_weights(self.prior, node, parents)
