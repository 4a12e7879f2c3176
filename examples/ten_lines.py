"""A policy for `causal-oed benchmark`: set the node whose outgoing edges are most in doubt."""

import numpy as np


def policy(observation, mask):
    n_nodes = len(observation["intervened"])
    edges = observation["edge_probabilities"].reshape(n_nodes, n_nodes)
    doubt = (edges * (1 - edges)).sum(axis=1)
    merit = np.repeat(doubt, len(mask) // n_nodes)  # a node may have an action for each state
    return np.where(mask, merit / observation.get("costs", 1), -np.inf).argmax()
