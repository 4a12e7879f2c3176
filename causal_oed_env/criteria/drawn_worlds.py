"""Worlds that are drawn from a posterior, for a planner to try experiments in."""

from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.scores.likelihood import models_of
from causal_oed_env.scores.whole_models import Models


@dataclass(frozen=True, eq=False)
class DrawnWorld:
    """A graph with parameters, in which interventions are perfect. `draw` makes them.

    Attributes:
        variables: those of the rows that it gives.
        model: the graph with its parameters, as `Models` that hold one.
    """

    variables: Variables
    model: Models

    @classmethod
    def draw(
        cls, posterior: Posterior, variables: Variables, n_worlds: int, rng: np.random.Generator
    ) -> list["DrawnWorld"]:
        """Draw worlds, each as often as it is probable.

        Args:
            posterior: what is believed.
            variables: those of the rows so far.
            n_worlds: how many.
            rng: the source of the graphs and their parameters.

        Returns:
            The worlds.

        Raises:
            CausalOEDError: if the likelihood has no `draw_models`.
        """
        score, graphs = posterior.scores.likelihood, posterior.sample_masks(n_worlds, rng)
        return [cls(variables, models_of(score, graph[None], rng)) for graph in graphs]

    def run(self, experiment: Experiment, rng: np.random.Generator) -> Dataset:
        """Answer an experiment with rows.

        Args:
            experiment: the nodes to set, their values, and the number of rows.
            rng: the source of the noise, which does not depend on what is set.

        Returns:
            The rows.
        """
        simulated = self.model.simulate([experiment], self.model.draw_noise(experiment.n_rows, rng))
        kind = np.int64 if self.variables.is_categorical else np.float64
        values = np.ascontiguousarray(simulated[0, 0], kind)
        is_set = np.zeros(values.shape, np.bool_)
        is_set[:, list(experiment.targets)] = True
        return Dataset._trusted(self.variables._for_rows(values), values, is_set)
