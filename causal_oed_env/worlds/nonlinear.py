"""A network whose nodes are random nonlinear functions of their parents, plus noise."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.order import parents_first
from causal_oed_env.support.arrays import Floats, read_only
from causal_oed_env.support.checks import finite_array
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.support.seeding import Seed, Stream, generator
from causal_oed_env.worlds.noise_kinds import NOISE_KINDS
from causal_oed_env.worlds.random_functions import MECHANISMS, OneLayer
from causal_oed_env.worlds.simulator import Simulator, check_noise_sizes

_PILOT_ROWS = 500


class NonlinearNetwork(Simulator):
    """A world in which each node is a random function of its parents, plus noise.

    The functions are drawn once, and are then fixed. Each is shifted and scaled on a pilot sample
    of 500 rows, so that every node has about mean 0 and variance 1 while none is set. Values thus
    neither grow along a path nor give away the order. A node with no parent is noise alone.

    Args:
        adjacency: the graph, as a [parent, child] matrix of true and false.
        mechanism: "net" for a neural net with one layer of 5 ReLU units; or "gp" for a draw from a
            Gaussian process with a squared-exponential kernel of length scale 1, approximated by
            32 random Fourier features. Either takes all parents together, so they interact.
        noise: the noise's standard deviation over the function's, for all nodes or for each.
        noise_kind: "gaussian", or "student" for the heavy tails of Student's t with 4 degrees of
            freedom.
        names: the nodes' names. By default X0, X1, ...
        seed: fixes the functions.

    Attributes:
        adjacency: the graph, as a [parent, child] matrix.
        functions: by the index of each node that has parents, the function from their values
            [row, parent] to its mean.
        noise_scales: the standard deviation of each node's noise, after the scaling.

    Raises:
        CausalOEDError: if the graph is not a square matrix of true and false without cycles, the
            noise is not above 0, or the mechanism or the kind of noise is unknown.
    """

    def __init__(
        self,
        adjacency: ArrayLike,
        mechanism: str = "net",
        noise: ArrayLike = 0.5,
        noise_kind: str = "gaussian",
        names: Iterable[str] | None = None,
        seed: Seed = 0,
    ) -> None:
        check_kinds(mechanism, noise_kind)
        graph, ratios = finite_array("adjacency", adjacency, 2), finite_array("noise", noise)
        n_nodes = len(graph)
        if graph.shape != (n_nodes, n_nodes) or (graph != (graph != 0)).any():
            raise CausalOEDError(
                "adjacency must be a square matrix of true and false, [parent, child]. The "
                "functions are drawn at random, so it takes no weights."
            )
        check_noise_sizes(ratios, n_nodes)
        self.variables = Variables.continuous(n_nodes, names)
        self.adjacency = read_only(graph != 0)
        self.order = parents_first(self.adjacency, self.names)
        self.noise_kind = noise_kind
        totals = np.hypot(1, ratios) * np.ones(n_nodes)
        self.noise_scales = np.where(graph.any(axis=0), ratios / totals, 1.0)
        self.functions: dict[int, OneLayer] = {}
        rng = generator(seed, Stream.WORLD)
        pilot = self.noise(_PILOT_ROWS, rng)
        for node in self.order.tolist():
            pilot[:, node] = self._own_noise(node, pilot[:, node])
            if (inputs := pilot[:, self.adjacency[:, node]]).size:
                function = MECHANISMS[mechanism](inputs, rng)
                outputs = function(inputs)
                origin, factor = outputs.mean(), 1 / outputs.std() / totals[node]
                self.functions[node] = function.rescaled(origin, factor)
                pilot[:, node] += (outputs - origin) * factor

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        values, do = self.noise(experiment.n_rows, rng), experiment.do
        is_set = np.zeros(values.shape, np.bool_)
        for node in self.order.tolist():
            if node in do:
                values[:, node], is_set[:, node] = self.setting(node, do[node], values[:, node]), 1
            else:
                values[:, node] = self.mechanism(node, values, values[:, node], 0.0, np.zeros(1))
        return Dataset._trusted(self.variables, values, is_set)

    def noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        """Draw all the randomness that some rows need.

        Args:
            n_rows: the number of rows.
            rng: the source of the noise.

        Returns:
            A standard normal number for each row and node. It is `mechanism` that gives them heavy
            tails, so a value that is set at random is normal with either kind of noise.
        """
        return rng.standard_normal((n_rows, len(self.names)))

    def setting(self, node: int, value: float | None, noise: Floats) -> Any:
        return noise if value is None else value

    def mechanism(
        self,
        node: int,
        values: Floats,
        noise: Floats,
        aim: Any,
        push: Floats,
        shift: Floats | None = None,
    ) -> Floats:
        column = self._own_noise(node, noise) + push * aim
        if node in self.functions:
            column += self.functions[node](values[:, self.adjacency[:, node]])
        if shift is not None:
            column += self.noise_scales[node] * shift[:, 0]
        return column

    def _own_noise(self, node: int, normal: Floats) -> Floats:
        return self.noise_scales[node] * NOISE_KINDS[self.noise_kind](np.ascontiguousarray(normal))


def check_kinds(mechanism: object, noise_kind: object) -> None:
    if not isinstance(mechanism, str) or mechanism not in MECHANISMS:
        raise unknown("mechanism", mechanism, MECHANISMS)
    if not isinstance(noise_kind, str) or noise_kind not in NOISE_KINDS:
        raise unknown("noise_kind", noise_kind, NOISE_KINDS)
