"""Which doubts about the direction of an edge each experiment would settle."""

from typing import NamedTuple

import numpy as np

from agents.field.outcomes import target_masks
from causal_oed_env import Belief
from causal_oed_env.graphs import Targets, edge_frequencies, revealed_parents
from causal_oed_env.support import Floats, Masks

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
    shares = edge_frequencies(graphs) - _shown(graphs, [*belief.dataset.rows_by_targets()])
    is_untested = (belief.posterior.edge_probabilities >= least) & (shares > 0.5)
    return [(names[parent], names[child]) for parent, child in np.argwhere(is_untested)]


def settled_by(belief: Belief) -> dict[str, list[Settled]]:
    """By experiment: the open directions that it tests itself, or that follow from those."""
    pairs, names = open_directions(belief.posterior.edge_probabilities), belief.names
    graphs = belief.posterior.sample_masks(_N_GRAPHS, belief.seed)
    done = [*belief.dataset.rows_by_targets()]
    known, held = _shown(graphs, done), edge_frequencies(graphs)
    by_targets: dict[tuple[int, ...], list[Settled]] = {}
    for targets in {each.targets for each in belief.experiments}:
        new, found = _shown(graphs, [*done, targets]) - known, []
        for one, other in pairs:
            linked = max(held[one, other] + held[other, one], 1 / _N_GRAPHS)
            chance = round((new[one, other] + new[other, one]) / linked, 12)
            is_tested = (one in targets) != (other in targets)
            if is_tested or chance >= _LEAST_CHANCE:
                found.append(Settled(names[one], names[other], 1.0 if is_tested else float(chance)))
        by_targets[targets] = sorted(found, key=lambda each: -each.chance)
    return {each.name: by_targets[each.targets] for each in belief.experiments}


def _shown(graphs: Masks, target_sets: list[Targets]) -> Floats:
    """The share of the graphs that hold each edge, and in which the experiments direct it."""
    return edge_frequencies(revealed_parents(graphs, target_masks(target_sets, graphs[0])))
