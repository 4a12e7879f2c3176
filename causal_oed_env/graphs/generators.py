"""Random DAGs, as adjacency matrices [parent, child]."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from causal_oed_env.graphs.bits import MAX_NODES
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.checks import real_number, whole_number
from causal_oed_env.support.errors import unknown


def _erdos_renyi(n_nodes: int, edges_per_node: float, rng: np.random.Generator) -> Bools:
    """Each pair is joined with one probability, chosen to give `edges_per_node` on average."""
    draws, nodes = rng.random((n_nodes, n_nodes)), np.arange(n_nodes)
    return (draws < 2 * edges_per_node / (n_nodes - 1)) & (nodes[:, None] < nodes)


def _scale_free(n_nodes: int, edges_per_node: float, rng: np.random.Generator) -> Bools:
    """Each node takes about `edges_per_node` earlier parents, favouring those of high degree."""
    adjacency = np.zeros((n_nodes, n_nodes), np.bool_)
    for child in range(1, n_nodes):
        attachment = 1.0 + (adjacency.sum(axis=0) + adjacency.sum(axis=1))[:child]
        n_parents = min(child, int(edges_per_node + rng.random()))
        parents = rng.choice(child, n_parents, replace=False, p=attachment / attachment.sum())
        adjacency[parents, child] = True
    return adjacency


def _chain(n_nodes: int, edges_per_node: float, rng: np.random.Generator) -> Bools:
    """One directed path through all nodes."""
    return np.eye(n_nodes, k=1, dtype=np.bool_)


def _tree(n_nodes: int, edges_per_node: float, rng: np.random.Generator) -> Bools:
    """Each node but the root takes one earlier parent, uniformly."""
    adjacency = np.zeros((n_nodes, n_nodes), np.bool_)
    later = np.arange(1, n_nodes)
    adjacency[rng.integers(later), later] = True
    return adjacency


GENERATORS: dict[str, Callable[[int, float, np.random.Generator], Bools]] = {
    "erdos-renyi": _erdos_renyi,
    "scale-free": _scale_free,
    "chain": _chain,
    "tree": _tree,
}


@dataclass(frozen=True)
class RandomGraphs:
    """DAGs of one of the `GENERATORS`, shuffled so that a node's index says nothing of it."""

    n_nodes: int
    kind: str
    edges_per_node: float

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in GENERATORS:
            raise unknown("graph", self.kind, GENERATORS)
        whole_number("n_nodes", self.n_nodes, 2, MAX_NODES)
        real_number("edges_per_node", self.edges_per_node, zero=True)

    def draw(self, rng: np.random.Generator) -> Bools:
        adjacency = GENERATORS[self.kind](self.n_nodes, self.edges_per_node, rng)
        shuffle = rng.permutation(self.n_nodes)
        return adjacency.take(shuffle, 0).take(shuffle, 1)
