"""Estimating the tables of a known graph from rows."""

import math
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.support.checks import real_number
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.given_graph import adjacency_of
from causal_oed_env.worlds.plain import PlainNetwork, table_shapes


def fitted(graph: Any, data: Dataset, ess: float) -> PlainNetwork:
    """Posterior means under BDeu: (count + ess / table size), normalised in each row."""
    if not isinstance(data, Dataset):
        raise CausalOEDError(f"data must be a Dataset, not a {type(data).__name__}.")
    if not data.variables.is_categorical:
        raise CausalOEDError(
            "Tables are fitted to states, not to real numbers. Discretise the data."
        )
    ess = real_number("ess", ess)
    families = [np.flatnonzero(column).tolist() for column in adjacency_of(graph, data.variables).T]
    states = dict(zip(data.names, data.states, strict=True))
    parents = {name: [data.names[p] for p in families[node]] for node, name in enumerate(states)}
    tables = {}
    for node, (name, shape) in enumerate(table_shapes(states, parents).items()):
        # A row in which the node was set says nothing of how it follows its parents.
        seen = data.values[:, [*families[node], node]][~data.intervened[:, node]]
        size = math.prod(shape)
        counts = np.bincount(np.ravel_multi_index(tuple(seen.T), shape), minlength=size)
        weights = counts.reshape(shape) + ess / size
        tables[name] = weights / weights.sum(axis=-1, keepdims=True)
    return PlainNetwork(states, parents, tables)
