"""A linear network with Gaussian noise."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.order import parents_first
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel, read_only
from causal_oed_env.support.checks import finite_array, flag
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.files import FilePath
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.worlds.equations import LinearArrays, equations_in, linear_arrays
from causal_oed_env.worlds.formats.files import naming_file, read_gaussian, write_gaussian
from causal_oed_env.worlds.formats.pgmpy_models import from_gaussian_model, to_gaussian_model
from causal_oed_env.worlds.shortcuts import offers_shortcuts
from causal_oed_env.worlds.simulator import Simulator, check_noise_sizes


@offers_shortcuts
class GaussianNetwork(Simulator):
    """A world in which each node is the weighted sum of its parents, plus normal noise.

    `read` and `from_pgmpy` make one from a file and from pgmpy.

    Args:
        weights: a [parent, child] matrix, with 0 where there is no edge.
        noise: the noise's standard deviation, for all nodes or for each.
        names: the nodes' names. By default X0, X1, ...
        standardize: rescale the nodes to mean 0 and variance 1, so that variances do not give away
            the order.
        intercepts: a constant that is added, for all nodes or for each. A network that is given
            any, even 0, may be in any units: the score standardises the rows seen so far, as it
            does a table's. Without them the score expects values of about 1 in size.

    Attributes:
        adjacency: the graph, as a [parent, child] matrix.
        weights: the edges' weights, after any rescaling.
        noise_scales: the standard deviation of each node's noise, after any rescaling.
        intercepts: each node's intercept; None if none were given, or after rescaling.

    Raises:
        CausalOEDError: if the weights are not a finite square matrix without cycles, the noise is
            not above 0, the intercepts do not fit the nodes, or a variance is too extreme to
            rescale.
    """

    # Stored studies know a network by its own attributes, so only one with intercepts has this.
    intercepts: Floats | None = None

    def __init__(
        self,
        weights: ArrayLike,
        noise: ArrayLike = 1.0,
        names: Iterable[str] | None = None,
        standardize: bool = False,
        intercepts: ArrayLike | None = None,
    ) -> None:
        self.weights, spreads = finite_array("weights", weights, 2), finite_array("noise", noise)
        n_nodes = len(self.weights)
        if self.weights.shape != (n_nodes, n_nodes):
            raise CausalOEDError(f"weights must be square, not of shape {self.weights.shape}.")
        check_noise_sizes(spreads, n_nodes)
        constants = finite_array("intercepts", 0 if intercepts is None else intercepts)
        if constants.shape not in ((), (n_nodes,)):
            raise CausalOEDError(f"intercepts must be one number, or {n_nodes} of them.")
        self.variables = Variables.continuous(n_nodes, names)
        self.adjacency = read_only(self.weights != 0)
        self.order = parents_first(self.adjacency, self.names)
        self.noise_scales = spreads * np.ones(n_nodes)
        if flag("standardize", standardize):
            scales = np.sqrt(np.diag(self.covariance))
            if not ((scales > 0) & (scales < np.inf)).all():
                raise CausalOEDError(
                    "A variance rounds to 0 or to infinity, so it cannot be standardised. Give "
                    "weights and noise nearer to 1."
                )
            self.weights, self.noise_scales = (
                self.weights * scales[:, None] / scales,
                self.noise_scales / scales,
            )
            del self.covariance
        elif intercepts is not None:
            self.intercepts = constants * np.ones(n_nodes)
            # The true means and spreads would tell an agent what no row has. Units from rows also
            # keep the network out of batches, which know no intercepts.
            self.variables = replace(self.variables, from_rows=True)

    @classmethod
    def read(cls, path: FilePath, standardize: bool = False) -> "GaussianNetwork":
        """Read a network from a file.

        Args:
            path: pgmpy's JSON (`.json`, `.json.gz`), or a Gaussian `bn.fit` of bnlearn's as R saves
                it (`.rds`, `.rda`, `.RData`).
            standardize: rescale the nodes to mean 0 and variance 1. By default they keep the file's
                units.

        Returns:
            The network.

        Raises:
            CausalOEDError: if the file cannot be opened or holds no valid Gaussian network, or its
                format is none of these.
        """
        standardize = flag("standardize", standardize)
        with naming_file("read", path):
            return cls(**read_gaussian(path)._asdict(), standardize=standardize)

    @classmethod
    def from_pgmpy(cls, model: Any) -> "GaussianNetwork":
        """Convert a network from pgmpy.

        Args:
            model: a `LinearGaussianBayesianNetwork` with a CPD for each node.

        Returns:
            The network. Names become text.

        Raises:
            CausalOEDError: if the model is of another kind, or its CPDs are missing or invalid.
        """
        return cls(**linear_arrays(from_gaussian_model(model))._asdict())

    def write(self, path: FilePath) -> None:
        """Save the network as pgmpy's JSON. On an error, an existing file stays as it was.

        Args:
            path: the file, whose name ends in `.json` or `.json.gz`.

        Raises:
            CausalOEDError: if the file cannot be written, has another suffix, or cannot hold the
                network.
        """
        with naming_file("write", path):
            write_gaussian(self._arrays(), path)

    def to_pgmpy(self) -> Any:
        """Convert the network for pgmpy.

        Returns:
            A `LinearGaussianBayesianNetwork`.

        Raises:
            CausalOEDError: if the extra `pgmpy` is not installed.
        """
        return to_gaussian_model(equations_in(self._arrays()))

    @cached_property
    def means(self) -> Floats:
        """The nodes' means when none is set."""
        means = np.zeros(len(self.weights))
        if self.intercepts is not None:
            for node in self.order:
                means[node] = self.intercepts[node] + means @ self.weights[:, node]
        return means

    @cached_property
    def covariance(self) -> Floats:
        """The nodes' covariance matrix when none is set."""
        effects = self.noise_scales[:, None] * np.linalg.inv(
            np.eye(len(self.weights)) - self.weights
        )
        return effects.T @ effects

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        values = np.array(self.noise(experiment.n_rows, rng), np.float64, order="C")
        is_set = np.zeros(len(self.names), np.bool_)
        for node, value in zip(*experiment.setting, strict=True):
            values[:, node], is_set[node] = self.setting(node, value, values[:, node]), True
        scales = self.noise_scales
        if self.intercepts is not None:  # an intercept is the mean of the node's noise
            values = np.where(is_set, values, self.intercepts + scales * values)
            scales = np.ones(len(scales))
        simulate_linear(values, is_set, self.weights, scales, self.order)
        intervened = np.tile(is_set, (len(values), 1))
        return Dataset._trusted(self.variables._for_rows(values), values, intervened)

    def noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal((n_rows, len(self.names)))

    def setting(self, node: int, value: float | None, noise: Floats) -> Any:
        if value is not None:
            return value
        return self.means[node] + noise * np.sqrt(self.covariance[node, node])

    def mechanism(
        self,
        node: int,
        values: Floats,
        noise: Floats,
        aim: Any,
        push: Floats,
        shift: Floats | None = None,
    ) -> Floats:
        natural = values @ self.weights[:, node]
        if self.intercepts is not None:
            natural += self.intercepts[node]
            aim = aim - self.means[node]  # or a push would depend on where the scale has its 0
        if shift is not None:
            natural += self.noise_scales[node] * shift[:, 0]
        return natural + self.noise_scales[node] * noise + push * aim

    def _arrays(self) -> LinearArrays:
        intercepts = np.zeros(len(self.names)) if self.intercepts is None else self.intercepts
        return LinearArrays(self.weights, self.noise_scales, self.names, intercepts)

    def _draw_linear(self, rng: Callable[[], np.random.Generator]) -> "GaussianNetwork":
        """What a batch takes in place of `draw`. It makes the generator only if it is needed."""
        return self


@kernel
def simulate_linear(
    values: Floats, is_set: Bools, weights: Floats, noise_scales: Floats, order: Ints
) -> None:
    """Turn the noise [row, node] of the nodes that are not set into values. O(N × edges)."""
    natural, work = np.empty(len(values)), 0
    for node in order:
        if is_set[node]:
            continue
        natural[:] = 0.0
        for parent in range(len(weights)):
            if weights[parent, node] != 0:
                work = heed_interrupts(work + len(values))
                for row in range(len(values)):
                    natural[row] += values[row, parent] * weights[parent, node]
        for row in range(len(values)):
            values[row, node] = natural[row] + noise_scales[node] * values[row, node]
