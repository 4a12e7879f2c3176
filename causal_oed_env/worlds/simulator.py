"""What the networks that can be simulated have in common."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Do, Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.seeding import Seed, Stream, generator


class Simulator(ABC):
    """Each node is a function of its parents and of its own noise. `order` puts parents first."""

    variables: Variables
    adjacency: Bools
    order: Ints

    @property
    def names(self) -> tuple[str, ...]:
        return self.variables.names

    def sample(self, n_rows: int, do: Do | None = None, seed: Seed = None) -> Dataset:
        """Simulate rows, with each node of `do` cut from its parents and set to the given value.

        A value of None is drawn for each row: a state uniformly, or a number from the normal
        distribution that the node has by itself.
        """
        experiment = Experiment.of(self.variables, {} if do is None else do, n_rows)
        return self.run(experiment, generator(seed, Stream.ROWS))

    def draw(self, rng: np.random.Generator) -> Self:
        """A fixed network is the world of every episode."""
        return self

    @abstractmethod
    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        """The rows that an experiment yields."""

    @abstractmethod
    def noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        """One number for each row and node."""

    @abstractmethod
    def setting(self, node: int, value: float | None, noise: Floats) -> Any:
        """What a node that is set takes: `value`, or else a random column made from `noise`."""

    @abstractmethod
    def mechanism(
        self, node: int, values: np.ndarray, noise: Floats, aim: Any, push: Floats
    ) -> np.ndarray:
        """The node's column given its parents' `values`, each row pushed so hard to its aim."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.names)} nodes, {self.adjacency.sum()} edges>"
