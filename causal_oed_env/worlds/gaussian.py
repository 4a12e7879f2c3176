"""A linear network with Gaussian noise."""

from collections.abc import Callable, Iterable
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
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.worlds.shortcuts import offers_shortcuts
from causal_oed_env.worlds.simulator import Simulator, check_noise_sizes


@offers_shortcuts
class GaussianNetwork(Simulator):
    """A world in which each node is the weighted sum of its parents, plus normal noise of mean 0.

    Args:
        weights: a [parent, child] matrix, with 0 where there is no edge.
        noise: the noise's standard deviation, for all nodes or for each.
        names: the nodes' names. By default X0, X1, ...
        standardize: rescale the nodes to variance 1, so that variances do not give away the order.

    Attributes:
        adjacency: the graph, as a [parent, child] matrix.
        weights: the edges' weights, after any rescaling.
        noise_scales: the standard deviation of each node's noise, after any rescaling.

    Raises:
        CausalOEDError: if the weights are not a finite square matrix without cycles, the noise is
            not above 0, or a variance is too extreme to rescale.
    """

    def __init__(
        self,
        weights: ArrayLike,
        noise: ArrayLike = 1.0,
        names: Iterable[str] | None = None,
        standardize: bool = False,
    ) -> None:
        self.weights, spreads = finite_array("weights", weights, 2), finite_array("noise", noise)
        n_nodes = len(self.weights)
        if self.weights.shape != (n_nodes, n_nodes):
            raise CausalOEDError(f"weights must be square, not of shape {self.weights.shape}.")
        check_noise_sizes(spreads, n_nodes)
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
        simulate_linear(values, is_set, self.weights, self.noise_scales, self.order)
        return Dataset._trusted(self.variables, values, np.tile(is_set, (len(values), 1)))

    def noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal((n_rows, len(self.names)))

    def setting(self, node: int, value: float | None, noise: Floats) -> Any:
        return noise * np.sqrt(self.covariance[node, node]) if value is None else value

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
        if shift is not None:
            natural += self.noise_scales[node] * shift[:, 0]
        return natural + self.noise_scales[node] * noise + push * aim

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
