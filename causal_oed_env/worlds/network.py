"""A causal network of categorical nodes, and simulation from it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment, value_array
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.order import parents_first
from causal_oed_env.support.arrays import Bools, Floats, Ints, read_only
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.support.files import FilePath
from causal_oed_env.worlds.fitting import fitted
from causal_oed_env.worlds.formats.files import naming_file, read_network, write_network
from causal_oed_env.worlds.formats.pgmpy_models import from_model, to_model
from causal_oed_env.worlds.plain import PlainNetwork, check_parents, faulty_row
from causal_oed_env.worlds.shortcuts import offers_shortcuts
from causal_oed_env.worlds.simulator import Simulator
from causal_oed_env.worlds.table_rows import (
    TableArrays,
    TableLayout,
    fill_rows,
    lay_out,
    seeded_rows,
)


class DrawnTables(NamedTuple):
    """An episode's world as arrays. Making the network itself takes longer than the episode."""

    truth: Bools
    arrays: TableArrays
    network: Callable[[], "CausalNetwork"]


@offers_shortcuts
class CausalNetwork(Simulator):
    """A world of categorical nodes: a DAG with a table of probabilities for each node.

    Give it to `CausalOEDEnv` as the hidden truth, or `sample` rows from it. `read`, `fit` and
    `from_pgmpy` make one from a file, from data and from pgmpy.

    Args:
        states: each node's name and state labels, in the order that the nodes are to have.
        parents: the parents of each node that has any.
        tables: each node's probabilities, with one axis a parent and a last axis for the node
            itself; or as one row for each combination of parents, the last parent varying fastest.
            A row that misses 1 only by rounding is renormalised.

    Attributes:
        adjacency: the graph, as a [parent, child] matrix.
        parents: for each node in order, the indices of its parents.
        tables: for each node in order, its table with one axis a parent.

    Raises:
        CausalOEDError: if a node is unknown, the graph has a cycle, or a table is missing, has the
            wrong shape or does not hold probabilities.
    """

    def __init__(
        self,
        states: Mapping[str, Iterable[str]],
        parents: Mapping[str, Sequence[str]],
        tables: Mapping[str, ArrayLike],
    ) -> None:
        for option, given in (("states", states), ("parents", parents), ("tables", tables)):
            if not isinstance(given, Mapping):
                raise CausalOEDError(
                    f"{option} must be a dict by the nodes' names, not a {type(given).__name__}."
                )
        self.variables = Variables.of(states, states.values())
        for name in (*parents, *tables):
            if name not in states:
                raise unknown("node", name, states)
        self.parents = tuple(self._indices(name, parents.get(name, ())) for name in states)
        self.tables = tuple(self._table(node, tables.get(name)) for node, name in enumerate(states))
        adjacency = _adjacency(self.parents)
        self.adjacency, self.order = read_only(adjacency), parents_first(adjacency, self.names)

    @classmethod
    def read(cls, path: FilePath) -> "CausalNetwork":
        """Read a network from a file.

        Args:
            path: a file in BIF (`.bif`), XMLBIF (`.bifxml`, `.xmlbif`, `.xml`), Hugin's NET
                (`.net`) or GeNIe's XDSL (`.xdsl`). Each suffix may be followed by `.gz`.

        Returns:
            The network.

        Raises:
            CausalOEDError: if the file cannot be opened or holds no valid network, or its format is
                none of these.
        """
        with naming_file("read", path):
            return cls(*read_network(path))

    @classmethod
    def fit(cls, graph: Any, data: Dataset, ess: float = 1.0) -> "CausalNetwork":
        """Give a known graph the tables that the data suggest: their posterior means under `BDeu`.

        Args:
            graph: pairs (parent, child), an adjacency matrix [parent, child] or a networkx DiGraph.
            data: gives the nodes and states. Rows in which a node was set do not count for its
                table.
            ess: the weight of the uniform prior, in rows.

        Returns:
            The network.

        Raises:
            CausalOEDError: if the data is continuous, the graph is not a DAG on its nodes, a table
                would be too large, or `ess` is not above 0.
        """
        return cls(*fitted(graph, data, ess))

    @classmethod
    def from_pgmpy(cls, model: Any) -> "CausalNetwork":
        """Convert a network from pgmpy.

        Args:
            model: a `DiscreteBayesianNetwork` with a table for each node.

        Returns:
            The network. Names and states become text.

        Raises:
            CausalOEDError: if the model is of another kind, or its tables are missing or disagree.
        """
        return cls(*from_model(model))

    @property
    def states(self) -> tuple[tuple[str, ...], ...]:
        """Each node's state labels."""
        return self.variables.states

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        noise = self.noise(experiment.n_rows, rng)
        values, is_set = np.zeros(noise.shape, np.int64), np.zeros(len(self.names), np.bool_)
        for node, value in zip(experiment.targets, experiment.values, strict=True):
            values[:, node], is_set[node] = self.setting(node, value, noise[:, node]), True
        fill_rows(values, is_set, noise, self._layout)
        return Dataset._trusted(self.variables, values, np.tile(is_set, (len(values), 1)))

    def noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        return rng.random((n_rows, len(self.names)))

    def setting(self, node: int, value: float | None, noise: Floats) -> Any:
        return (noise * len(self.states[node])).astype(np.int64) if value is None else value

    def mechanism(
        self,
        node: int,
        values: Ints,
        noise: Floats,
        aim: Any,
        push: Floats,
        shift: Floats | None = None,
    ) -> Ints:
        table = self.tables[node]
        chances = np.ones((len(values), 1)) * table[tuple(values[:, self.parents[node]].T)]
        if shift is not None:
            shift = np.where(chances > 0, shift, -np.inf)  # so that a possible state stays largest
            chances *= np.exp(shift - shift.max(axis=1, keepdims=True))
        chances[np.arange(len(values)), aim] *= np.exp(push)
        sums = chances.cumsum(axis=1)
        return np.sum(noise[:, None] >= sums / sums[:, -1:], axis=1)

    def write(self, path: FilePath) -> None:
        """Save the network. On an error, an existing file stays as it was.

        Args:
            path: the file, with any suffix that `read` takes.

        Raises:
            CausalOEDError: if the file cannot be written, or its format is unknown, cannot hold the
                network or needs an extra that is not installed.
        """
        with naming_file("write", path):
            write_network(self._plain(), path)

    def to_pgmpy(self) -> Any:
        """Convert the network for pgmpy.

        Returns:
            A `DiscreteBayesianNetwork`.

        Raises:
            CausalOEDError: if the extra `pgmpy` is not installed.
        """
        return to_model(self._plain())

    def to_networkx(self) -> Any:
        """Convert the graph for networkx.

        Returns:
            A `DiGraph`, each node with the attribute `states`.
        """
        import networkx as nx

        graph, (states, parents, _) = nx.DiGraph(), self._plain()
        graph.add_nodes_from((name, {"states": states[name]}) for name in states)
        graph.add_edges_from((parent, name) for name in states for parent in parents[name])
        return graph

    def _run_seeded(self, seed: int, experiment: Experiment, taken: int) -> Dataset:
        """`run` on the experiment's own stream, without the cost of making a generator."""
        key, set_to = experiment.stream_key, value_array(experiment, len(self.parents))
        rows = seeded_rows(seed, key, taken, experiment.n_rows, set_to, self._layout)
        return Dataset._trusted(self.variables, *rows)

    def _draw_tables(self, rng: Callable[[], np.random.Generator]) -> DrawnTables:
        """What a batch takes in place of `draw`."""
        return DrawnTables(self.adjacency, self._table_arrays, self._itself)

    def _itself(self) -> "CausalNetwork":
        return self

    @cached_property
    def _table_arrays(self) -> TableArrays:
        tables = (
            table.transpose(*np.argsort(members), -1).ravel()
            for members, table in zip(self.parents, self.tables, strict=True)
        )
        return _adjacency(self.parents), np.concatenate([*tables])

    @cached_property
    def _can_shift(self) -> Bools:
        """No change in log odds moves a node that its parents fix."""
        return np.array([((table > 0).sum(axis=-1) > 1).any() for table in self.tables])

    def _plain(self) -> PlainNetwork:
        parents = ([self.names[parent] for parent in each] for each in self.parents)
        return PlainNetwork(
            dict(zip(self.names, self.states, strict=True)),
            dict(zip(self.names, parents, strict=True)),
            dict(zip(self.names, self.tables, strict=True)),
        )

    def _indices(self, child: str, parents: Sequence[str]) -> tuple[int, ...]:
        check_parents(child, parents)
        return tuple(self.variables.node(str(parent)) for parent in parents)

    def _table(self, node: int, given: ArrayLike | None) -> Floats:
        name = self.names[node]
        shape = tuple(len(self.states[member]) for member in (*self.parents[node], node))
        wanted = f"{name!r} needs a table of probabilities in shape {shape}"
        if given is None:
            raise CausalOEDError(f"{wanted}, and has none.")
        try:
            table = np.array(given, np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise CausalOEDError(f"{wanted}: {error}") from error
        if table.shape not in (shape, (math.prod(shape[:-1]), shape[-1])):
            raise CausalOEDError(f"{wanted}, not {table.shape}.")
        rows = table.reshape(-1, shape[-1])
        if (bad := faulty_row(rows)) is not None:
            raise CausalOEDError(
                f"Row {bad} of the table of {name!r} is {rows[bad].tolist()}. "
                "Give probabilities of at least 0 that sum to 1."
            )
        # Rows that are already right stay as they are, to the last bit.
        totals = rows.sum(axis=1)
        rows = rows / np.where(np.abs(totals - 1) > 1e-12, totals, 1.0)[:, None]
        return read_only(rows.reshape(shape))

    @cached_property
    def _layout(self) -> TableLayout:
        return lay_out(*self._table_arrays, self.order, self.variables.arities)


def _adjacency(parents: Sequence[Sequence[int]]) -> Bools:
    adjacency = np.zeros((len(parents),) * 2, np.bool_)
    for child, members in enumerate(parents):
        adjacency[members, child] = True
    return adjacency
