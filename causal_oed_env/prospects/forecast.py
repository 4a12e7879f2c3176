"""What rows suggest that experiments would show, in the same terms for every kind of node."""

from typing import NamedTuple

import numpy as np

from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel

# Above the ½, ⅔ and ¾ that equivalent graphs give an edge, so that rounding decides nothing.
_LIKELY = 0.77
_JOINED = 1e-4


class Forecast(NamedTuple):
    """For V nodes, K pairs of them and A experiments. Divergences are in nats a row.

    A pair's two *ways* are the edge from its first node to its second, and the reverse. An edge is
    judged given the other likely parents of its child.

    Attributes:
        nodes: (V, 3). The rows in which it was not set; its entropy or log spread; and the share of
            that entropy or variance which its likely parents leave.
        strengths: (K, way, 5). The divergence that the edge explains, with the other parents and
            without. Then two second opinions on it, as log Bayes factors under other priors than
            the score's; and the parameters that it adds, or for continuous nodes those it joins.
        evidence: (A, K, way, 3). The divergence for the edge if it is there; that against it if it
            is not; and a row's share of all that is known of it.
        effects: (A, V, 4). How far the node moves, as a divergence and as a distance; its entropy
            or relative spread then; and the log of the rows behind this, or its mean then.
    """

    nodes: Floats
    strengths: Floats
    evidence: Floats
    effects: Floats

    @classmethod
    def blank(cls, n_nodes: int, n_pairs: int, n_experiments: int) -> "Forecast":
        return cls(
            np.zeros((n_nodes, 3)),
            np.zeros((n_pairs, 2, 5)),
            np.zeros((n_experiments, n_pairs, 2, 3)),
            np.zeros((n_experiments, n_nodes, 4)),
        )


@kernel
def likely_ways(edges: Floats, pairs: Ints) -> list[tuple[int, int, int, int]]:
    """The pair, the way, the parent and the child of each edge that is worth a forecast."""
    return [
        (pair, way, pairs[pair, way], pairs[pair, 1 - way])
        for pair in range(len(pairs))
        for way in range(2)
        if edges[pairs[pair, 0], pairs[pair, 1]] + edges[pairs[pair, 1], pairs[pair, 0]] >= _JOINED
    ]


@kernel
def with_last(nodes: Ints, last: int) -> Ints:
    """The nodes without this one, and then this one."""
    return np.array([each for each in nodes if each != last] + [last])


@kernel
def likely_parents(edges: Floats, node: int, sizes: Ints, most: int) -> Ints:
    """The likeliest first, as long as the product of their `sizes` is at most `most`."""
    chosen, is_taken, n_chosen = np.empty(len(edges), np.int64), np.zeros(len(edges), np.bool_), 0
    while True:
        best, chance = -1, _LIKELY
        for parent in range(len(edges)):
            if edges[parent, node] > chance + 1e-6 and not is_taken[parent]:
                best, chance = parent, edges[parent, node]
        if best < 0 or sizes[best] > most:
            return chosen[:n_chosen]
        chosen[n_chosen], is_taken[best] = best, True
        n_chosen, most = n_chosen + 1, most // sizes[best]


@leaf_kernel
def total_of(numbers: Floats) -> float:
    """NumPy's own sum takes longer to compile."""
    total = 0.0
    for each in numbers:
        total += each
    return total
