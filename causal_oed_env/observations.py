"""A belief as a flat Dict of bounded float32 arrays."""

import math
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from causal_oed_env.belief import Belief
from causal_oed_env.criteria.information import Information
from causal_oed_env.criteria.partitions import named_scheme
from causal_oed_env.design.schedule import Rules
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.seeding import Stream, generator

Observation = dict[str, NDArray[np.float32]]

# Scores are the costly part, and both the environment and a policy ask for those of one belief.
_known_scores: WeakKeyDictionary[Belief, dict[str, Floats]] = WeakKeyDictionary()


def observation_space(
    n_nodes: int, rules: Rules, has_query: bool, schemes: Sequence[str]
) -> spaces.Space[Any]:
    """Make the space of what `observe` returns.

    Args:
        n_nodes: the number of nodes.
        rules: the candidates and the limits.
        has_query: whether the belief has a query.
        schemes: as in `observe`.

    Returns:
        A `Dict` of `Box` spaces.

    Raises:
        CausalOEDError: if a scheme is unknown.
    """
    n_actions = len(rules.experiments)
    # Above the entropy of the graph (log 3 a pair) and the sum of its edges' (log 4 a pair).
    most_entropy = n_nodes**2 * math.log(2)
    sizes_and_bounds = {
        "edge_probabilities": (n_nodes**2, 1.0),
        "intervened": (n_nodes, 1.0),
        "action_mask": (n_actions, 1.0),
        "budget_left": (1, rules.start().budget_left),
        "entropy": (1, most_entropy),
    }
    if rules.budget < math.inf:
        sizes_and_bounds["experiments_left"] = (1, rules.n_steps)
    if rules.batch_size > 1:
        sizes_and_bounds["pending"] = (n_actions, rules.batch_size)
    if has_query:
        sizes_and_bounds["query_entropy"] = (1, most_entropy)
    for scheme in schemes:
        named_scheme(scheme)
        sizes_and_bounds[f"{scheme}_scores"] = (n_actions, most_entropy)
    return spaces.Dict(
        {
            key: spaces.Box(0.0, np.float32(high), (size,), np.float32)
            for key, (size, high) in sizes_and_bounds.items()
        }
    )


def observe(belief: Belief, schemes: Sequence[str] = ()) -> Observation:
    """Make the observation that an environment would give, from the belief alone.

    Args:
        belief: what is known.
        schemes: the names of the schemes whose scores to add, as in `observe_scores`.

    Returns:
        A dict of new float32 arrays. `CausalOEDEnv` lists its entries.

    Raises:
        CausalOEDError: if a scheme is unknown.
    """
    schedule, experiments = belief.schedule, belief.experiments
    intervened = [0.0] * len(belief.names)
    for node in belief.nodes_set:
        intervened[node] = 1.0
    values: dict[str, Any] = {
        "edge_probabilities": belief.posterior.edge_probabilities.ravel(),
        "intervened": intervened,
        "action_mask": schedule.action_mask,
        "budget_left": [schedule.budget_left],
        "entropy": [belief.posterior.entropy],
    }
    if schedule.rules.budget < math.inf:
        values["experiments_left"] = [schedule.steps_left]
    if schedule.rules.batch_size > 1:
        values["pending"] = np.bincount(np.array(schedule.pending, int), minlength=len(experiments))
    if belief.query is not None:
        values["query_entropy"] = [belief.uncertainty.value]
    for scheme in schemes:
        values[f"{scheme}_scores"] = _scores(belief, scheme)
    return {key: np.array(value, np.float32) for key, value in values.items()}


def _scores(belief: Belief, name: str) -> Floats:
    scheme, known = named_scheme(name), _known_scores.setdefault(belief, {})
    if name not in known:
        rng = generator(belief.seed, Stream.OBSERVATION, len(belief.history))
        information = Information(scheme, belief.posterior, rng, query=belief.query)
        known[name] = information.gains(belief.experiments, belief.pending).values
    return known[name]
