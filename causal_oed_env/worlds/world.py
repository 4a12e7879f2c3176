"""What an environment needs of the system under study."""

from collections.abc import Sequence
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
        """Answer an experiment with rows.

        Args:
            experiment: the nodes to set, their values, and the number of rows.
            rng: the source of all randomness. It is new for each run of an experiment.
            taken: how many rows of the same setting the episode has had. A simulator can ignore it.

        Returns:
            The rows, with the experiment's targets marked in `intervened`.
        """


@runtime_checkable
class WorldSource(Protocol):
    """Gives each episode its world. One object may be both the source and the world."""

    @property
    def variables(self) -> Variables:
        """The nodes and their states, which are the same in all episodes."""

    def draw(self, rng: np.random.Generator) -> World:
        """Choose the truth of a new episode.

        Args:
            rng: the source of all randomness.

        Returns:
            The episode's world.
        """


class RecordedRows(Protocol):
    """What a source offers if its rows can run out. Only experiments that have rows are open."""

    @property
    def targets(self) -> Sequence[tuple[int, ...]]:
        """Each set of nodes that was set in some row."""

    def count(self, experiment: Experiment) -> int:
        """Count the rows on hand.

        Args:
            experiment: the nodes that are set, and their values.

        Returns:
            How many rows were recorded under that setting.
        """
