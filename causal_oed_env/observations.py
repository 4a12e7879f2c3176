"""A belief as a flat Dict of bounded float32 arrays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from causal_oed_env.belief import Belief
from causal_oed_env.posterior.partitions import DEFAULT_SAMPLES, named_scheme, partition_scores
from causal_oed_env.seeding import Stream, generator

Observation = dict[str, NDArray[np.float32]]


def observation_space(
    n_nodes: int, n_actions: int, budget: float, schemes: Sequence[str] = ()
) -> spaces.Space[Any]:
    """The space of what `observe` returns."""
    # Above the entropy of the graph (log 3 a pair) and the sum of its edges' (log 4 a pair).
    most_entropy = n_nodes**2 * math.log(2)
    sizes_and_bounds = {
        "edge_probabilities": (n_nodes**2, 1.0),
        "intervened": (n_nodes, 1.0),
        "action_mask": (n_actions, 1.0),
        "budget_left": (1, budget),
        "entropy": (1, most_entropy),
    }
    for scheme in schemes:
        named_scheme(scheme)
        # A score counted from samples cannot pass the graph's own bound either.
        sizes_and_bounds[f"{scheme}_scores"] = (n_actions, most_entropy)
    return spaces.Dict(
        {
            key: spaces.Box(0.0, high, (size,), np.float32)
            for key, (size, high) in sizes_and_bounds.items()
        }
    )


def observe(belief: Belief, schemes: Sequence[str] = (), seed: int = 0) -> Observation:
    """New arrays, made from the belief alone. `seed` serves the scores that need samples."""
    intervened = np.zeros(len(belief.names), np.float32)
    intervened[belief.nodes_set] = 1
    observation = {
        "edge_probabilities": belief.posterior.edge_probabilities.ravel().astype(np.float32),
        "intervened": intervened,
        "action_mask": belief.action_mask.astype(np.float32),
        "budget_left": np.array([belief.budget_left], np.float32),
        "entropy": np.array([belief.posterior.entropy], np.float32),
    }
    for scheme in schemes:
        rng = generator(seed, Stream.OBSERVATION, len(belief.history))
        observation[f"{scheme}_scores"] = partition_scores(
            named_scheme(scheme), belief.posterior, belief.experiments, DEFAULT_SAMPLES, rng
        ).astype(np.float32)
    return observation
