"""Whole models: graphs with parameters, which can make rows and say how likely rows are."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.experiment import Experiment, value_array
from causal_oed_env.graphs.batch import Families, Graphs
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.graphs.masks import is_acyclic, topological_order
from causal_oed_env.graphs.node_sets import mask_type
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.errors import CausalOEDError


class Models(ABC):
    """M models of V nodes, each a DAG with parameters. `Likelihood.draw_models` makes them.

    A row holds a state's index for a categorical node, and for a continuous one a number in the
    node's own units.
    """

    @abstractmethod
    def draw_noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        """Draw the randomness that `simulate` turns into rows.

        Args:
            n_rows: the rows of each model.
            rng: the source.

        Returns:
            An array indexed [model, row, node]. One model's noise must also suit any other.
        """

    @abstractmethod
    def simulate(self, experiments: Sequence[Experiment], noise: Floats) -> np.ndarray:
        """Run each experiment in each model. All experiments have the same noise.

        Args:
            experiments: what to set. Their `n_rows` play no part.
            noise: from `draw_noise`, which decides the number of rows.

        Returns:
            The values, indexed [experiment, model, row, node].
        """

    @abstractmethod
    def log_likelihoods(self, rows: np.ndarray, targets: Targets) -> Floats:
        """Say how likely each model makes each of several data sets.

        Args:
            rows: values indexed [data set, row, node], such as one experiment's from `simulate`.
            targets: the nodes that were set in these rows, and so are left out.

        Returns:
            The log probability or density of all rows of a data set, indexed [data set, model].
        """


@dataclass(frozen=True, eq=False)
class WrappedModels(Models):
    """The `inner` models, for a subclass that changes one method."""

    inner: Models

    def draw_noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        return self.inner.draw_noise(n_rows, rng)

    def simulate(self, experiments: Sequence[Experiment], noise: Floats) -> np.ndarray:
        return self.inner.simulate(experiments, noise)

    def log_likelihoods(self, rows: np.ndarray, targets: Targets) -> Floats:
        return self.inner.log_likelihoods(rows, targets)


@dataclass(frozen=True, eq=False)
class Mechanisms:
    """The K mechanisms of M models. A mechanism is a family with parameters.

    Those of one family are neighbours, so that they can share work.
    """

    families: Families  # of each mechanism
    members: Ints  # (M, V) each model's mechanism of each node
    orders: Ints  # (M, V) each model's nodes, parents first

    @classmethod
    def of(cls, graphs: Ints, n_nodes: int, are_fitted: bool) -> "Mechanisms":
        """Models share a family's fitted parameters, but each draws its own."""
        graphs = checked_graphs(graphs, n_nodes)
        families, members = Graphs(graphs).families()
        if not are_fitted:
            by_family = np.argsort(members.ravel(), kind="stable")
            families = Families(*(each[members.ravel()[by_family]] for each in families))
            members = np.argsort(by_family).reshape(graphs.shape)
        return cls(families, members.astype(np.int64), _orders(graphs))

    def noise_shape(self, n_rows: int) -> tuple[int, int, int]:
        return len(self.members), n_rows, self.members.shape[1]

    def side_by_side(
        self, experiments: Sequence[Experiment], noise: Floats
    ) -> tuple[Floats, Floats]:
        """The `value_array`s [node, R] and the noise [model, node, R] of all experiments' rows."""
        n_models, n_nodes = self.members.shape
        if noise.ndim != 3 or noise.shape != self.noise_shape(noise.shape[1]):
            raise CausalOEDError(
                f"noise must have the shape ({n_models}, rows, {n_nodes}), not {noise.shape}. Take "
                "it from draw_noise."
            )
        set_to = np.array([value_array(each, n_nodes) for each in experiments]).reshape(-1, n_nodes)
        repeated = np.tile(noise.swapaxes(1, 2), len(experiments))
        return np.repeat(set_to.T, noise.shape[1], axis=1), np.ascontiguousarray(repeated, float)

    def columns(self, rows: np.ndarray, arities: Ints) -> np.ndarray:
        """Data sets as [node, row × data set], if each category is in one of its states."""
        n_nodes = self.members.shape[1]
        if rows.ndim == 3 and rows.shape[2] == n_nodes:
            columns = np.ascontiguousarray(rows.T).reshape(n_nodes, -1)
            states = columns[arities > 0]
            if ((states >= 0) & (states < arities[arities > 0, None])).all():
                return columns
        raise CausalOEDError(
            f"rows must be indexed [data set, row, node], with {n_nodes} nodes and each category "
            "in one of its states. Models.simulate gives them so."
        )

    def counted(self, targets: Targets) -> Bools:
        """For each mechanism, whether its node was left alone."""
        is_free = np.ones(self.members.shape[1], np.bool_)
        is_free[list(targets)] = False
        return is_free[self.families.nodes]

    def totals(self, terms: Floats) -> Floats:
        """From [mechanism, data set] to [data set, model]."""
        return _sums(self.members, terms).T


def checked_graphs(given: Ints, n_nodes: int) -> Ints:
    graphs = np.asarray(given)
    kind = mask_type(n_nodes)
    are_masks = graphs.dtype == kind or (graphs.dtype.kind in "iu" and kind == np.int64)
    if graphs.shape[1:] == (n_nodes,) and graphs.size and are_masks:
        graphs = np.array(graphs, kind, order="C")
        if all(map(is_acyclic, graphs)):
            return graphs
    raise CausalOEDError(
        f"graphs must be one or more DAGs, each as {n_nodes} masks of parents. "
        "Posterior.sample_masks gives them so."
    )


def as_rows(values: np.ndarray, n_experiments: int, n_rows: int) -> np.ndarray:
    """From the [model, node, R] of `side_by_side` to what `Models.simulate` returns."""
    return values.reshape(*values.shape[:2], n_experiments, n_rows).transpose(2, 0, 3, 1)


@kernel
def _orders(graphs: Ints) -> Ints:
    orders = np.empty(graphs.shape, np.int64)
    for model, graph in enumerate(graphs):
        orders[model] = topological_order(graph)
    return orders


@kernel
def _sums(members: Ints, terms: Floats) -> Floats:
    sums = np.zeros((len(members), terms.shape[1]))
    for model in range(len(members)):
        total = sums[model]
        for mechanism in members[model]:
            own = terms[mechanism]
            for k in range(len(total)):
                total[k] += own[k]
    return sums
