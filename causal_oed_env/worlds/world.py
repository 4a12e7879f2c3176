"""What an environment needs of the system under study."""

from typing import Protocol, runtime_checkable

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools


class World(Protocol):
    """One episode's truth. It keeps no state, so rows cannot depend on the order of experiments."""

    @property
    def adjacency(self) -> Bools:
        """The true graph, [parent, child]."""

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        """The rows that an experiment yields, after `taken` earlier rows of the same setting."""


@runtime_checkable
class WorldSource(Protocol):
    """Gives each episode its world. The variables are the same in all of them."""

    @property
    def variables(self) -> Variables: ...

    def draw(self, rng: np.random.Generator) -> World:
        """The world of a new episode."""
