"""What the networks that can be simulated have in common."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Do, Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.seeding import Seed, Stream, generator


class Simulator(ABC):
    """A world in which each node is a function of its parents and of its own noise.

    It is the base of `CausalNetwork`, `GaussianNetwork` and `NonlinearNetwork`. A subclass sets the
    attributes below and writes `run`; and `noise`, `setting` and `mechanism`, on which an
    `Imperfection` rests.

    Attributes:
        variables: the nodes.
        adjacency: the graph, as a [parent, child] matrix.
        order: the nodes' indices, with parents before their children.
    """

    variables: Variables
    adjacency: Bools
    order: Ints

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names."""
        return self.variables.names

    def sample(self, n_rows: int, do: Do | None = None, seed: Seed = None) -> Dataset:
        """Simulate rows, with each node of `do` cut from its parents and set to the given value.

        Args:
            n_rows: how many.
            do: a mapping from nodes to values, such as `{"smoke": "yes"}`. A value of None is drawn
                for each row: a state uniformly, or a number from the normal distribution that the
                node has by itself. By default no node is set.
            seed: a number or a generator. By default each call draws anew.

        Returns:
            The rows, with the nodes of `do` marked in `intervened`.

        Raises:
            CausalOEDError: if a node or a state is unknown, or `n_rows` or the seed is out of
                range.
        """
        experiment = Experiment.of(self.variables, {} if do is None else do, n_rows)
        return self.run(experiment, generator(seed, Stream.ROWS))

    def draw(self, rng: np.random.Generator) -> Self:
        """Give an episode its world.

        Args:
            rng: is not used.

        Returns:
            This network, which is the world of every episode.
        """
        return self

    @abstractmethod
    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        """Answer an experiment with rows.

        Args:
            experiment: the nodes to set, their values, and the number of rows.
            rng: the source of all randomness.
            taken: how many rows of the same setting the episode has had. A simulator can ignore it.

        Returns:
            The rows, with the experiment's targets marked in `intervened`.
        """

    @abstractmethod
    def noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        """Draw all the randomness that some rows need.

        Args:
            n_rows: the number of rows.
            rng: the source of the noise.

        Returns:
            One number for each row and node.
        """

    @abstractmethod
    def setting(self, node: int, value: float | None, noise: Floats) -> Any:
        """Say what a node takes when it is set.

        Args:
            node: its index.
            value: a state's index or a number; None for a random one in each row.
            noise: the node's column of `noise`.

        Returns:
            The value, or else a random column made from the noise.
        """

    @abstractmethod
    def mechanism(
        self,
        node: int,
        values: np.ndarray,
        noise: Floats,
        aim: Any,
        push: Floats,
        shift: Floats | None = None,
    ) -> np.ndarray:
        """Compute a node from its parents.

        Args:
            node: its index.
            values: [row, node], with the parents' columns filled. If any node is continuous, all
                columns are floats, and a categorical node's holds its state indices.
            noise: the node's column of `noise`.
            aim: what an intervention aims at, as `setting` returns it.
            push: for each row, how hard the node is pushed to its aim; 0 for not at all. In a
                `CausalNetwork` it adds to the log odds of the state aimed at. To a
                continuous node it adds so many times the aim, less the node's usual mean if the
                network has intercepts.
            shift: what drift and hidden causes add in each row. For a categorical node it is
                [row, state], and adds to the log probabilities. For a continuous one it is
                [row, 1], in standard deviations of the node's noise. It is given only where there
                is a shift, so a world that needs neither can leave the parameter out.

        Returns:
            The node's column.
        """

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.names)} nodes, {self.adjacency.sum()} edges>"


def check_noise_sizes(sizes: Floats, n_nodes: int) -> None:
    if sizes.shape not in ((), (n_nodes,)) or (sizes <= 0).any():
        raise CausalOEDError(f"noise must be one number above 0, or {n_nodes} of them.")
