"""The equivariant network as a policy, in NumPy."""

from collections.abc import Sequence

import numpy as np

from agents.learned.layers import Layers
from agents.learned.network import Graph, embedded, gains_of, scores_of
from causal_oed_env import Belief, Experiment
from causal_oed_env.prospects import Offers, Summary, prospect_arrays
from causal_oed_env.support import Floats

_MOST_NODES = 4000  # of all the experiments that are rated at once, which bounds the memory


class Rating:
    """Rates any experiments in one belief, which is summarised and embedded once."""

    def __init__(self, layers: Layers, belief: Belief) -> None:
        self._layers, self.summary = layers, Summary.of(belief)
        self._graph: Graph | None = None

    def __call__(self, experiments: Sequence[Experiment]) -> Floats:
        n_nodes, parts = len(self.summary.edges), []
        at_once = max(_MOST_NODES // n_nodes, 1)
        for start in range(0, len(experiments), at_once):
            offers = Offers.of(experiments[start : start + at_once], n_nodes)
            seen = {key: each[None] for key, each in prospect_arrays(self.summary, offers).items()}
            self._graph = self._graph or embedded(self._layers, seen)
            parts.append(scores_of(gains_of(self._layers, seen, self._graph), seen)[0])
        return np.concatenate(parts, dtype=np.float64)
