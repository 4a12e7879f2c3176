"""Markov equivalence classes.

Two DAGs share their skeleton and v-structures exactly when they have the same standard imset,
the formal sum over nodes of [parents ∪ {node}] − [parents] (Studený, 2005). Putting a 64-bit hash
in place of each set turns that sum into a label of the class. Two given classes share a label
with a chance of about 2⁻⁶⁴.
"""

import numpy as np

from causal_oed_env.arrays import Bools, Ints, kernel


@kernel
def scramble(bits: int) -> int:
    """A one-to-one hash of 64 bits: the finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    mixed = np.uint64(bits) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed ^ mixed >> np.uint64(31))  # type: ignore[return-value]


@kernel
def class_labels(parents: Ints, cut: Bools) -> Ints:
    """The class of each of the graphs (T, V) without its edges into the `cut` nodes. O(T V)."""
    n_graphs, n_nodes = parents.shape
    labels = np.zeros(n_graphs, np.int64)
    for graph in range(n_graphs):
        for node in range(n_nodes):
            kept = 0 if cut[node] else parents[graph, node]
            labels[graph] += scramble(kept | 1 << node) - scramble(kept)
    return labels
