"""Which doubts about the direction of an edge each experiment would settle."""

from typing import NamedTuple

import numpy as np

from causal_oed_env import Belief
from causal_oed_env.graphs import revealed_parents, to_adjacency, to_mask
from causal_oed_env.support import Floats, Ints

_N_GRAPHS = 2000
_LEAST_LINK, _LEAST_DOUBT, _LEAST_CHANCE = 0.5, 0.05, 0.1


class Settled(NamedTuple):
    """Two linked nodes, and the chance that enough rows would show which is the cause."""

    one: str
    other: str
    chance: float


def open_directions(edges: Floats) -> list[tuple[int, int]]:
    """The pairs that are probably linked, and could be so either way round."""
    linked = edges + edges.T
    is_open = (linked >= _LEAST_LINK) & (np.minimum(edges, edges.T) >= _LEAST_DOUBT * linked)
    return [(one, other) for one, other in np.argwhere(np.triu(is_open)).tolist()]


def untested_directions(belief: Belief, least: float) -> list[tuple[str, str]]:
    """The edges of at least that probability whose direction the experiments would not show."""
    graphs, names = belief.posterior.sample_masks(_N_GRAPHS, belief.seed), belief.names
    shares = to_adjacency(graphs & ~revealed_parents(graphs, _targets_so_far(belief))).mean(axis=0)
    is_untested = (belief.posterior.edge_probabilities >= least) & (shares > 0.5)
    return [(names[parent], names[child]) for parent, child in np.argwhere(is_untested)]


def settled_by(belief: Belief) -> dict[str, list[Settled]]:
    """By experiment: the open directions that it tests itself, or that follow from those."""
    pairs, names = open_directions(belief.posterior.edge_probabilities), belief.names
    graphs = belief.posterior.sample_masks(_N_GRAPHS, belief.seed)
    done = _targets_so_far(belief)
    known = revealed_parents(graphs, done)
    n_with_edge = to_adjacency(graphs).sum(axis=0)
    by_targets: dict[tuple[int, ...], list[Settled]] = {}
    for targets in {each.targets for each in belief.experiments}:
        shown = revealed_parents(graphs, np.array([*done, to_mask(targets)], np.int64))
        n_new, found = to_adjacency(shown & ~known).sum(axis=0), []
        for one, other in pairs:
            n_linked = max(n_with_edge[one, other] + n_with_edge[other, one], 1)
            chance = (n_new[one, other] + n_new[other, one]) / n_linked
            is_tested = (one in targets) != (other in targets)
            if is_tested or chance >= _LEAST_CHANCE:
                found.append(Settled(names[one], names[other], 1.0 if is_tested else float(chance)))
        by_targets[targets] = sorted(found, key=lambda each: -each.chance)
    return {each.name: by_targets[each.targets] for each in belief.experiments}


def _targets_so_far(belief: Belief) -> Ints:
    return np.array([to_mask(targets) for targets in belief.dataset.rows_by_targets()], np.int64)
