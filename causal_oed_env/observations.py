"""A belief as a flat Dict of bounded float32 arrays."""

import math
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from causal_oed_env.belief import Belief
from causal_oed_env.criteria.information import Information
from causal_oed_env.criteria.partitions import named_scheme
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.design.continuous import ContinuousActions
from causal_oed_env.design.schedule import Rules
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.seeding import Stream, generator

Observation = dict[str, NDArray[np.float32]]

_FARTHEST = 10.0  # of a mean or a spread, in the units of an action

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
    if rules.random_costs:
        sizes_and_bounds["costs"] = (n_actions, rules.dearest.costs.max())
    if rules.continuous:
        sizes_and_bounds["means"] = sizes_and_bounds["spreads"] = (n_nodes, _FARTHEST)
    for scheme in schemes:
        named_scheme(scheme)
        sizes_and_bounds[f"{scheme}_scores"] = (n_actions, most_entropy)
    return spaces.Dict(
        {
            key: spaces.Box(-high if key == "means" else 0.0, np.float32(high), (size,), np.float32)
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
    schedule = belief.schedule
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
        values["pending"] = _pending_counts(belief)
    if schedule.rules.random_costs:
        values["costs"] = belief.costs
    if schedule.rules.continuous:
        values["means"], values["spreads"] = _moments(belief.dataset, schedule.rules.continuous)
    if belief.query is not None:
        values["query_entropy"] = [belief.uncertainty.value]
    for scheme in schemes:
        values[f"{scheme}_scores"] = _scores(belief, scheme)
    return {key: np.array(value, np.float32) for key, value in values.items()}


def _pending_counts(belief: Belief) -> ArrayLike:
    """With continuous actions, a candidate counts wherever all of its nodes are set."""
    if not belief.continuous:
        return np.bincount(np.array(belief.pending, int), minlength=len(belief.experiments))
    batch = [set(each.targets) for each in belief.pending_experiments]
    return [
        sum(chosen.issuperset(each.targets) if each.targets else not chosen for chosen in batch)
        for each in belief.experiments
    ]


def _moments(rows: Dataset, actions: ContinuousActions) -> tuple[Floats, Floats]:
    """Of each node where it was not set. Both are 0 before there is such a row."""
    is_free, scaled = ~rows.intervened, actions.scaled(rows.values).clip(-1e100, 1e100)
    shares = is_free / np.maximum(is_free.sum(axis=0), 1)
    means = (shares * scaled).sum(axis=0)
    spreads = np.sqrt((shares * (scaled - means) ** 2).sum(axis=0))
    return means.clip(-_FARTHEST, _FARTHEST), spreads.clip(0, _FARTHEST)


def _scores(belief: Belief, name: str) -> Floats:
    scheme, known = named_scheme(name), _known_scores.setdefault(belief, {})
    if name not in known:
        rng = generator(belief.seed, Stream.OBSERVATION, len(belief.history))
        information = Information(scheme, belief.posterior, rng, query=belief.query)
        known[name] = information.gains(belief.experiments, belief.pending).values
    return known[name]
