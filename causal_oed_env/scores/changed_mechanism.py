"""The model in which an intervention changes its target's mechanism."""

from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.likelihood import Likelihood, Simulation, models_of, predict
from causal_oed_env.scores.whole_models import Models
from causal_oed_env.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class ChangedMechanism(Likelihood):
    """A node that is set keeps its parents, with parameters of its own (Eaton and Murphy, 2007).

    All rows in which it was set share these, whatever state was aimed at.
    """

    usual: Likelihood
    changed: Likelihood

    @property
    def variables(self) -> Variables:  # type: ignore[override]
        return self.usual.variables

    def with_rows(self, rows: Dataset) -> "ChangedMechanism":
        # Observed rows count for no node here, but standardised units must rest on them too.
        own = rows if self.variables.from_rows else rows[rows.intervened.any(axis=1)]
        flipped = Dataset._trusted(own.variables, own.values, ~own.intervened)
        return ChangedMechanism(self.usual.with_rows(rows), self.changed.with_rows(flipped))

    def emptied(self) -> "ChangedMechanism":
        return ChangedMechanism(self.usual.emptied(), self.changed.emptied())

    def table(self) -> Floats:
        return self.usual.table() + self.changed.table()

    def of(self, node: int, parents: Ints) -> Floats:
        return self.usual.of(node, parents) + self.changed.of(node, parents)

    def predictive_scores(self, simulation: Simulation) -> Floats:
        """A plan takes its interventions to work, as the model does not say how they will fail."""
        return predict(self.usual, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        return models_of(self.usual, graphs, rng)


def without_changed_mechanism(likelihood: Likelihood) -> Likelihood:
    """The part that scores a node where it was not set."""
    return likelihood.usual if isinstance(likelihood, ChangedMechanism) else likelihood
