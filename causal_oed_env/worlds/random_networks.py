"""Sources that draw a new network for each episode."""

import math
from collections.abc import Sequence

import numpy as np

from causal_oed_env.arrays import Bools
from causal_oed_env.data.variables import MAX_STATES, Variables
from causal_oed_env.errors import real_number, unknown, whole_number
from causal_oed_env.graphs.generators import GENERATORS, random_dag
from causal_oed_env.graphs.masks import MAX_NODES
from causal_oed_env.seeding import Stream, generator
from causal_oed_env.worlds.network import CausalNetwork

MAX_TABLE_SIZE = 2**20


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
        if self.table_seed is not None:
            rng = generator(self.table_seed, Stream.WORLD)
        return _with_random_tables(self.variables, self.adjacency, self.concentration, rng)


class RandomNetworks:
    """A new DAG and new tables each episode, with the nodes shuffled.

    Args:
        n_nodes: the number of nodes.
        n_states: the number of states of every node.
        graph: "erdos-renyi", "scale-free", "chain" or "tree".
        edges_per_node: the density of the first two kinds. A node keeps only as many parents
            as fit a table of 2²⁰ entries.
        concentration: the Dirichlet parameter of the tables' rows.
    """

    def __init__(
        self,
        n_nodes: int = 8,
        n_states: int = 2,
        graph: str = "erdos-renyi",
        edges_per_node: float = 1.25,
        concentration: float = 0.8,
    ) -> None:
        if not isinstance(graph, str) or graph not in GENERATORS:
            raise unknown("graph", graph, GENERATORS)
        n_nodes = whole_number("n_nodes", n_nodes, 2, MAX_NODES)
        n_states = whole_number("n_states", n_states, 2, MAX_STATES)
        self.variables = Variables.numbered([n_states] * n_nodes)
        self.graph = graph
        self.edges_per_node = real_number("edges_per_node", edges_per_node, zero=True)
        self.concentration = real_number("concentration", concentration)
        self._most_parents = int(math.log2(MAX_TABLE_SIZE) / math.log2(n_states)) - 1

    def draw(self, rng: np.random.Generator) -> CausalNetwork:
        adjacency = random_dag(self.graph, len(self.variables), self.edges_per_node, rng)
        for child in np.flatnonzero(adjacency.sum(axis=0) > self._most_parents):
            parents = rng.permutation(np.flatnonzero(adjacency[:, child]))
            adjacency[parents[self._most_parents :], child] = False
        return _with_random_tables(self.variables, adjacency, self.concentration, rng)


def _with_random_tables(
    variables: Variables, adjacency: Bools, concentration: float, rng: np.random.Generator
) -> CausalNetwork:
    states = dict(zip(variables.names, variables.states, strict=True))
    parents, tables = {}, {}
    for child, column in zip(states, adjacency.T.tolist(), strict=True):
        parents[child] = [name for name, is_parent in zip(states, column, strict=True) if is_parent]
        n_rows = math.prod(len(states[parent]) for parent in parents[child])
        tables[child] = rng.dirichlet([concentration] * len(states[child]), n_rows)
    return CausalNetwork(states, parents, tables)
