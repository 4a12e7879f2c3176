"""The equivariant network as a policy, in NumPy."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from agents.learned.layers import Layers
from agents.learned.network import Graph, Seen, embedded, gains_of, scores_of
from causal_oed_env import Belief, Experiment
from causal_oed_env.prospects import Offers, Summary, prospect_arrays
from causal_oed_env.support import Floats

_MOST_PAIRS = 20_000  # of all the experiments that are rated at once, which bounds the memory


class Rating:
    """Rates any experiments in one belief. What they have in common is worked out once."""

    def __init__(self, layers: Layers, depth: int, belief: Belief) -> None:
        self._layers, self._depth, self.summary = layers, depth, Summary.of(belief)

    def __call__(self, experiments: Sequence[Experiment]) -> Floats:
        at_once = max(_MOST_PAIRS // (self._graph.pairs.shape[1] + 1), 1)
        parts = []
        for start in range(0, len(experiments), at_once):
            seen = self._seen(experiments[start : start + at_once])
            parts.append(scores_of(gains_of(self._layers, seen, self._graph), seen)[0])
        return np.concatenate(parts, dtype=np.float64)

    @cached_property
    def _graph(self) -> Graph:
        return embedded(self._layers, self._seen(()), self._depth)

    def _seen(self, experiments: Sequence[Experiment]) -> Seen:
        described = prospect_arrays(self.summary, Offers.of(experiments, len(self.summary.edges)))
        return {key: array[None] for key, array in described.items()}
