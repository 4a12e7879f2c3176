"""A world that replays recorded rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.order import a_cycle
from causal_oed_env.support.arrays import Bools, Ints, read_only
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.support.seeding import Stream, generator
from causal_oed_env.worlds.given_graph import adjacency_of, without_loops


class Recording:
    """A source of worlds that replays recorded rows, where others simulate them.

    Only the experiments in the data are open, and no row is used twice in an episode. Each episode
    deals the rows in an order of its own. The nodes' states count as known beforehand, and units
    come only from the rows dealt so far. An experiment draws on all conditions that set its nodes,
    and each row keeps its label.

    Args:
        data: the rows, with the nodes that were set in each.
        truth: the graph that metrics compare with: pairs (parent, child), a [parent, child] matrix
            or a networkx DiGraph. A DataFrame goes by its labels. A cycle gives a warning, as the
            posterior holds only DAGs. An edge from a node to itself is left out, with a warning.

    Attributes:
        adjacency: the true graph, as a [parent, child] matrix.

    Raises:
        CausalOEDError: if `data` is not a `Dataset`, or `truth` is not a graph on its nodes.
    """

    def __init__(self, data: Dataset, truth: Any) -> None:
        if not isinstance(data, Dataset):
            raise CausalOEDError(
                f"A recording is made from a Dataset, not a {type(data).__name__}."
            )
        self.data, self.adjacency = data, read_only(_true_graph(truth, data.variables))
        self._rows = data.rows_by_targets()
        if data.variables.has_bins:
            warn(
                "The bins were cut at quantiles of all rows, so a belief rests in part on "
                "experiments that were not run yet. For a clean replay, keep the real numbers, or "
                "cut them at values that you fix beforehand."
            )

    @property
    def variables(self) -> Variables:
        """The nodes and their states."""
        return self.data.variables._for_rows()

    @property
    def targets(self) -> list[tuple[int, ...]]:
        """Each set of nodes that was set in some row."""
        return sorted(self._rows)

    def count(self, experiment: Experiment) -> int:
        """Count the rows on hand for an experiment.

        Args:
            experiment: the nodes that are set, and their values.

        Returns:
            How many rows were recorded under that setting.
        """
        return len(self.rows_of(experiment))

    def rows_of(self, experiment: Experiment) -> Ints:
        """Find the rows on hand for an experiment.

        Args:
            experiment: the nodes that are set, and their values. None matches any value.

        Returns:
            The indices of the rows in which just those nodes were set, to those values.
        """
        rows = self._rows.get(experiment.targets, np.zeros(0, np.int64))
        for node, value in zip(experiment.targets, experiment.values, strict=True):
            if value is not None:
                rows = rows[self.data.values[rows, node] == value]
        return rows

    def draw(self, rng: np.random.Generator) -> "Replay":
        """Shuffle the rows for a new episode.

        Args:
            rng: the source of the shuffle.

        Returns:
            A `World` that deals the rows in that order.
        """
        return Replay(self, int(rng.integers(2**63)))

    def __repr__(self) -> str:
        return f"<Recording: {len(self.data)} rows of {len(self.data.names)} nodes>"


def _true_graph(truth: Any, variables: Variables) -> Bools:
    adjacency = without_loops(adjacency_of(truth, variables), variables.names)
    if cycle := a_cycle(adjacency, variables.names):
        warn(
            f"The true graph has a cycle: {cycle}. The posterior holds only graphs without cycles, "
            "so each of them misses an edge of it. The metrics that compare edges still apply, and "
            "SID is left out. If two opposite edges stand for one of unknown direction, keep one."
        )
    return adjacency


@dataclass(frozen=True, eq=False)
class Replay:
    """One episode's shuffle of a recording."""

    recording: Recording
    seed: int

    @property
    def adjacency(self) -> Bools:
        return self.recording.adjacency

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        shuffle = generator(self.seed, Stream.ROWS, experiment.stream_key)
        rows = shuffle.permutation(self.recording.rows_of(experiment))
        return self.recording.data[np.sort(rows[taken : taken + experiment.n_rows])]
