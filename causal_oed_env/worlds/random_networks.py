"""Sources that draw a new network for each episode."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from causal_oed_env.data.variables import MAX_STATES, Variables
from causal_oed_env.graphs.generators import RandomGraphs
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.checks import finite_array, flag, real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.seeding import Stream, generator
from causal_oed_env.worlds.gaussian import GaussianNetwork
from causal_oed_env.worlds.network import CausalNetwork, DrawnTables
from causal_oed_env.worlds.nonlinear import NonlinearNetwork, check_kinds
from causal_oed_env.worlds.shortcuts import offers_shortcuts

MAX_TABLE_SIZE = 2**20


@offers_shortcuts
class RandomTables:
    """One graph, with each row of its tables drawn from a symmetric Dirichlet distribution.

    Args:
        edges: pairs of a parent's and a child's name. Nodes are sorted by name.
        n_states: the number of states of every node.
        concentration: the Dirichlet parameter. Smaller values give stronger effects.
        table_seed: fixes the tables. By default each episode draws its own.
    """

    def __init__(
        self,
        edges: Sequence[Sequence[str]],
        n_states: int = 2,
        concentration: float = 0.8,
        table_seed: int | None = None,
    ) -> None:
        names = sorted({name for edge in edges for name in edge})
        n_states = whole_number("n_states", n_states, 2, MAX_STATES)
        self.variables = Variables.numbered([n_states] * len(names), names)
        self.concentration = real_number("concentration", concentration)
        self.table_seed = None if table_seed is None else whole_number("table_seed", table_seed)
        self.adjacency = np.zeros((len(names),) * 2, np.bool_)
        for parent, child in edges:
            self.adjacency[names.index(parent), names.index(child)] = True

    def draw(self, rng: np.random.Generator) -> CausalNetwork:
        return self._draw_tables(lambda: rng).network()

    def _draw_tables(self, rng: Callable[[], np.random.Generator]) -> DrawnTables:
        own = rng() if self.table_seed is None else generator(self.table_seed, Stream.WORLD)
        return _with_random_tables(self.variables, self.adjacency, self.concentration, own)


@offers_shortcuts
class RandomNetworks:
    """A source of worlds that draws a new DAG and new tables each episode, with nodes shuffled.

    Args:
        n_nodes: the number of nodes.
        n_states: the number of states of every node.
        graph: "erdos-renyi", "scale-free", "chain" or "tree".
        edges_per_node: the density of the first two kinds. A node keeps only as many parents as fit
            a table of 2²⁰ entries.
        concentration: the Dirichlet parameter of the tables' rows. Smaller values give stronger
            effects.

    Raises:
        CausalOEDError: if the kind of graph is unknown, or a number is out of range.
    """

    def __init__(
        self,
        n_nodes: int = 8,
        n_states: int = 2,
        graph: str = "erdos-renyi",
        edges_per_node: float = 1.25,
        concentration: float = 0.8,
    ) -> None:
        self.graphs = RandomGraphs(n_nodes, graph, edges_per_node)
        n_states = whole_number("n_states", n_states, 2, MAX_STATES)
        self.variables = Variables.numbered([n_states] * n_nodes)
        self.concentration = real_number("concentration", concentration)
        self._most_parents = int(math.log2(MAX_TABLE_SIZE) / math.log2(n_states)) - 1

    def draw(self, rng: np.random.Generator) -> CausalNetwork:
        """Draw an episode's world.

        Args:
            rng: the source of the graph and the tables.

        Returns:
            A new network.
        """
        return self._draw_tables(lambda: rng).network()

    def _draw_tables(self, rng: Callable[[], np.random.Generator]) -> DrawnTables:
        own = rng()
        adjacency = self.graphs.draw(own)
        if len(adjacency) - 1 > self._most_parents:
            for child in np.flatnonzero(adjacency.sum(axis=0) > self._most_parents):
                parents = own.permutation(np.flatnonzero(adjacency[:, child]))
                adjacency[parents[self._most_parents :], child] = False
        return _with_random_tables(self.variables, adjacency, self.concentration, own)


@offers_shortcuts
class RandomGaussianNetworks:
    """A source of worlds that draws a new linear-Gaussian network each episode.

    Args:
        n_nodes: the number of nodes.
        graph: "erdos-renyi", "scale-free", "chain" or "tree", as in `RandomNetworks`.
        edges_per_node: the density of the first two kinds.
        weights: the range from which a weight's size is drawn. Its sign is random.
        noise: the range from which the standard deviation of a node's noise is drawn.
        standardize: rescale the nodes to variance 1.

    Raises:
        CausalOEDError: if the kind of graph is unknown, or a number or a range is wrong.
    """

    def __init__(
        self,
        n_nodes: int = 10,
        graph: str = "erdos-renyi",
        edges_per_node: float = 1.25,
        weights: float | tuple[float, float] = (0.5, 1.5),
        noise: float | tuple[float, float] = (0.5, 1.5),
        standardize: bool = False,
    ) -> None:
        self.graphs = RandomGraphs(n_nodes, graph, edges_per_node)
        self.variables = Variables.continuous(n_nodes)
        self.weights, self.noise = _range("weights", weights), _range("noise", noise)
        self.standardize = flag("standardize", standardize)

    def draw(self, rng: np.random.Generator) -> GaussianNetwork:
        """Draw an episode's world.

        Args:
            rng: the source of the graph, the weights and the noise's sizes.

        Returns:
            A new network.

        Raises:
            CausalOEDError: if a variance is too extreme to rescale.
        """
        adjacency = self.graphs.draw(rng)
        weights = rng.uniform(*self.weights, adjacency.shape) * rng.choice([-1, 1], adjacency.shape)
        noise = rng.uniform(*self.noise, len(adjacency))
        return GaussianNetwork(weights * adjacency, noise, standardize=self.standardize)

    def _draw_linear(self, rng: Callable[[], np.random.Generator]) -> GaussianNetwork:
        return self.draw(rng())


class RandomNonlinearNetworks:
    """A source of worlds that draws a new `NonlinearNetwork` each episode.

    Args:
        n_nodes: the number of nodes.
        graph: "erdos-renyi", "scale-free", "chain" or "tree", as in `RandomNetworks`.
        edges_per_node: the density of the first two kinds.
        mechanism: "net" or "gp", as in `NonlinearNetwork`.
        noise: the range from which each node draws the standard deviation of its noise, over that
            of its function.
        noise_kind: "gaussian", or "student" for heavy tails.

    Raises:
        CausalOEDError: if the kind of graph, mechanism or noise is unknown, or a number or a range
            is wrong.
    """

    def __init__(
        self,
        n_nodes: int = 7,
        graph: str = "erdos-renyi",
        edges_per_node: float = 1.25,
        mechanism: str = "net",
        noise: float | tuple[float, float] = (0.25, 0.75),
        noise_kind: str = "gaussian",
    ) -> None:
        check_kinds(mechanism, noise_kind)
        self.graphs = RandomGraphs(n_nodes, graph, edges_per_node)
        self.variables = Variables.continuous(n_nodes)
        self.mechanism, self.noise_kind = mechanism, noise_kind
        self.noise = _range("noise", noise, "NonlinearNetwork")

    def draw(self, rng: np.random.Generator) -> NonlinearNetwork:
        """Draw an episode's world.

        Args:
            rng: the source of the graph, the functions and the noise's sizes.

        Returns:
            A new network.
        """
        adjacency = self.graphs.draw(rng)
        noise = rng.uniform(*self.noise, len(adjacency))
        return NonlinearNetwork(adjacency, self.mechanism, noise, self.noise_kind, seed=rng)


def _range(name: str, given: object, single: str = "GaussianNetwork") -> tuple[float, float]:
    ends = finite_array(name, given).ravel()
    if len(ends) not in (1, 2) or not 0 < ends[0] <= ends[-1]:
        raise CausalOEDError(
            f"{name} must be a number above 0 or a range (low, high). For a network of your own, "
            f"use {single}."
        )
    return float(ends[0]), float(ends[-1])


def _with_random_tables(
    variables: Variables, adjacency: Bools, concentration: float, rng: np.random.Generator
) -> DrawnTables:
    n_states = len(variables.states[0])
    n_rows = sum(n_states**n_parents for n_parents in adjacency.sum(axis=0).tolist())
    arrays = adjacency.copy(), rng.dirichlet([concentration] * n_states, n_rows).ravel()
    return DrawnTables(arrays[0], arrays, partial(_network, variables, *arrays))


def _network(variables: Variables, adjacency: Bools, entries: Floats) -> CausalNetwork:
    states = dict(zip(variables.names, variables.states, strict=True))
    parents, tables, n_states = {}, {}, len(variables.states[0])
    rows = entries.reshape(-1, n_states)
    for child, column in zip(states, adjacency.T.tolist(), strict=True):
        parents[child] = [name for name, is_parent in zip(states, column, strict=True) if is_parent]
        n_rows = n_states ** len(parents[child])
        tables[child], rows = rows[:n_rows], rows[n_rows:]
    return CausalNetwork(states, parents, tables)
