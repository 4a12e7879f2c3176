"""Which pairs of nodes a picture joins, and whether by an arrow."""

from typing import NamedTuple

import numpy as np

from causal_oed_env.rendering.text import FAINTEST
from causal_oed_env.support.arrays import Bools, Floats

EVEN_ODDS = 0.5
_ARROW_SHARE = 0.95  # of a pair's probability, that one direction needs for an arrow
_FLOOR_STEP = 0.05
_MOST_LINKS_PER_NODE = 5


class Link(NamedTuple):
    """A pair of nodes, in its likelier direction, with the probability that they are adjacent."""

    parent: int
    child: int
    probability: float
    is_directed: bool

    def is_wrong(self, wrong: Bools) -> bool:
        """An arrow claims its direction; a line claims only that one of the two is true."""
        forwards, backwards = wrong[self.parent, self.child], wrong[self.child, self.parent]
        return bool(forwards and (self.is_directed or backwards))


def probability_floor(edges: Floats) -> float:
    """The least probability of a link that is drawn: higher where faint ones would hide the rest.

    A floor, unlike a count, treats equally likely pairs alike.
    """
    adjacent = _adjacency_probabilities(edges)
    floors = np.arange(FAINTEST, 1, _FLOOR_STEP).round(2).tolist()
    # There is room for a link a node, or for the likely links, and for half a link a node more.
    most = max(len(edges), (adjacent >= EVEN_ODDS).sum()) + len(edges) / 2
    # With no rows, a uniform prior makes every pair likely.
    most = min(most, _MOST_LINKS_PER_NODE * len(edges))
    return next((floor for floor in floors if (adjacent >= floor).sum() <= most), floors[-1])


def links_of(edges: Floats, floor: float) -> list[Link]:
    """One link for each pair that is adjacent with at least the probability `floor`."""
    adjacent, links = _adjacency_probabilities(edges), []
    for first, second in np.argwhere(adjacent >= floor).tolist():
        forwards, backwards = float(edges[first, second]), float(edges[second, first])
        # Rounding error must not decide which end of an even pair is on top.
        ends = (second, first) if backwards > forwards + 1e-9 else (first, second)
        is_directed = max(forwards, backwards) >= _ARROW_SHARE * (forwards + backwards)
        links.append(Link(*ends, float(adjacent[first, second]), is_directed))
    return links


def _adjacency_probabilities(edges: Floats) -> Floats:
    return np.triu(edges + edges.T, 1).clip(max=1).round(6)
