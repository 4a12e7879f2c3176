"""The linear networks on which Annadani et al. (2024) train CAASL."""

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.generators import RandomGraphs
from causal_oed_env.worlds.gaussian import GaussianNetwork

_NOISE_SHAPE = 10.0


class CaaslNetworks:
    """Erdős–Rényi graphs, with weights N(0, 1 / parents) and noise variances InvGamma(10, 1).

    Args:
        n_nodes: the number of nodes.
        edges_per_node: the edges that are expected for each.
    """

    def __init__(self, n_nodes: int = 10, edges_per_node: float = 3.0) -> None:
        self.graphs = RandomGraphs(n_nodes, "erdos-renyi", edges_per_node)
        self.variables = Variables.continuous(n_nodes)

    def draw(self, rng: np.random.Generator) -> GaussianNetwork:
        """Draw an episode's world.

        Args:
            rng: the source of the graph, the weights and the noise's sizes.

        Returns:
            A new network.
        """
        adjacency = self.graphs.draw(rng)
        n_parents = np.maximum(adjacency.sum(axis=0), 1)
        weights = rng.standard_normal(adjacency.shape) / np.sqrt(n_parents)
        variances = 1 / rng.gamma(_NOISE_SHAPE, size=len(adjacency))
        return GaussianNetwork(weights * adjacency, np.sqrt(variances))
