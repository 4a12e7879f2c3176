"""The paper's partition schemes: what setting some nodes would reveal of the graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.arrays import Floats, Ints
from causal_oed_env.errors import unknown
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import Cut, joint_class_labels
from causal_oed_env.graphs.masks import to_mask
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.criterion import entropy_terms, joint_labels
from causal_oed_env.posterior.exact import ExactPosterior
from causal_oed_env.posterior.tabular import TabularPosterior


@dataclass(frozen=True)
class Scheme:
    """What one or more experiments reveal together. Each is given as the nodes that it cuts off.

    Attributes:
        answers: for sampled graphs, one or more arrays of labels. Their entropies are summed.
        closed_form: the score of each single node, or None if the posterior cannot say.
        n_samples: how many graphs to draw by default.
    """

    answers: Callable[[Graphs, Sequence[Cut]], Sequence[Ints]]
    closed_form: Callable[[Posterior], Floats | None] | None = None
    n_samples: int = 4000


def _equivalence_class(graphs: Graphs, cuts: Sequence[Cut]) -> list[Ints]:
    return [joint_class_labels(graphs.parents, cuts)]


def _children(graphs: Graphs, cuts: Sequence[Cut]) -> list[Ints]:
    sets = [graphs.children[:, node] & ~to_mask(cut) for cut in cuts for node in cut]
    return [joint_labels(sets, len(graphs))]


def _descendants(graphs: Graphs, cuts: Sequence[Cut]) -> list[Ints]:
    after = [graphs if len(cut) == 1 else graphs.cut_off(cut) for cut in cuts]
    sets = [each.descendants[:, n] for each, cut in zip(after, cuts, strict=True) for n in cut]
    return [joint_labels(sets, len(graphs))]


def _parents(graphs: Graphs, cuts: Sequence[Cut]) -> list[Ints]:
    return [joint_labels([graphs.parents[:, node] for cut in cuts for node in cut], len(graphs))]


def _edges_into_each_node(graphs: Graphs, cuts: Sequence[Cut]) -> list[Ints]:
    return [
        parents & to_mask(node for cut in cuts if child not in cut for node in cut)
        for child, parents in enumerate(graphs.parents.T)
    ]


def _descendant_entropies(posterior: Posterior) -> Floats | None:
    if not isinstance(posterior, ExactPosterior):
        return None
    return entropy_terms(posterior.nondescendant_probabilities).sum(axis=0)


def _parent_entropies(posterior: Posterior) -> Floats | None:
    if not isinstance(posterior, TabularPosterior):
        return None
    return entropy_terms(posterior.family_probabilities).sum(axis=0)


def _outgoing_edge_entropies(posterior: Posterior) -> Floats:
    edges = posterior.edge_probabilities
    return np.sum(entropy_terms(edges) + entropy_terms(1 - edges), axis=1)


SCHEMES = {
    "mec": Scheme(_equivalence_class, n_samples=500),
    "cs": Scheme(_children),
    "ds": Scheme(_descendants, _descendant_entropies),
    "ps": Scheme(_parents, _parent_entropies),
    "pwc": Scheme(_edges_into_each_node, _outgoing_edge_entropies),
}


def named_scheme(name: str) -> Scheme:
    """One of the `SCHEMES`."""
    if not isinstance(name, str) or name not in SCHEMES:
        raise unknown("partition scheme", name, SCHEMES)
    return SCHEMES[name]
