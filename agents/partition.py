"""The entropy-partition policies of Zemplenyi and Miller (2021)."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from agents.base import Agent
from causal_oed_env import Belief, CausalOEDError, Posterior
from causal_oed_env.arrays import Bools, Floats, Ints
from causal_oed_env.errors import accepts, whole_number
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import to_adjacency
from causal_oed_env.posterior.base import MAX_SAMPLES
from causal_oed_env.posterior.criterion import as_labels
from causal_oed_env.posterior.order_dp import OrderPosterior
from causal_oed_env.posterior.partitions import (
    DEFAULT_SAMPLES,
    Scheme,
    named_scheme,
    partition_scores,
)

Partition = Callable[[Bools, int], Hashable]


class PartitionAgent(Agent):
    """Sets the node whose outcome splits the posterior most evenly.

    Args:
        scheme: "mec", "cs", "ds", "ps" or "pwc"; or a function `(graph, node)` from an adjacency
            matrix and the node to be set, to what setting it would reveal.
        n_samples: how many DAGs to draw for a score that has no closed form. Such a score is an
            estimate, and cannot exceed log(n_samples).
    """

    def __init__(
        self,
        scheme: str | Partition = "mec",
        n_samples: int = DEFAULT_SAMPLES,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        if callable(scheme) and not accepts(scheme, 2):
            raise CausalOEDError("A scheme of your own must take two arguments: (graph, node).")
        self.scheme = Scheme(partial(_ask, scheme)) if callable(scheme) else named_scheme(scheme)
        self.n_samples = whole_number("n_samples", n_samples, 1, MAX_SAMPLES)

    def scores(self, belief: Belief) -> Floats:
        posterior = self._posterior(belief)
        return partition_scores(
            self.scheme, posterior, belief.experiments, self.n_samples, self.rng
        )

    def _posterior(self, belief: Belief) -> Posterior:
        return belief.posterior


class OrderDPAgent(PartitionAgent):
    """The policy of Li and Leong (2009): "pwc" on the order-modular posterior."""

    def __init__(self, n_samples: int = DEFAULT_SAMPLES, seed: int | None = None) -> None:
        super().__init__("pwc", n_samples, seed)

    def _posterior(self, belief: Belief) -> Posterior:
        if isinstance(belief.posterior, OrderPosterior):
            return belief.posterior
        return OrderPosterior(belief.posterior.scores)


def _ask(partition: Partition, graphs: Graphs, node: int) -> Ints:
    """Call a user's scheme once for each distinct graph."""
    distinct, which = np.unique(graphs.parents, axis=0, return_inverse=True)
    answers = [partition(graph, node) for graph in to_adjacency(distinct)]
    return as_labels(answers, len(distinct))[which.ravel()]
