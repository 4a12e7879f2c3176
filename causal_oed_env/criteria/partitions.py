"""The paper's partition schemes: what setting some nodes would reveal of the graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.criteria.entropy import entropy_terms, joint_labels
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import Targets, joint_class_labels
from causal_oed_env.graphs.masks import to_mask
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.exact.dags.engine import ExactPosterior
from causal_oed_env.posterior.exact.tabular import TabularPosterior
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import unknown


@dataclass(frozen=True)
class Scheme:
    """What one or more experiments reveal together. Each is given as the nodes that it sets.

    Attributes:
        answers: for sampled graphs, one or more arrays of labels. Their entropies are summed.
        closed_form: the score of each single node, or None if the posterior cannot say.
        n_samples: how many graphs to draw by default.
    """

    answers: Callable[[Graphs, Sequence[Targets]], Sequence[Ints]]
    closed_form: Callable[[Posterior], Floats | None] | None = None
    n_samples: int = 4000


def _equivalence_class(graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    return [joint_class_labels(graphs.parents, target_sets)]


def _children(graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    sets = [
        graphs.children[:, node] & ~to_mask(targets) for targets in target_sets for node in targets
    ]
    return [joint_labels(sets, len(graphs))]


def _descendants(graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    after = [graphs if len(targets) == 1 else graphs.cut_off(targets) for targets in target_sets]
    sets = [
        each.descendants[:, n]
        for each, targets in zip(after, target_sets, strict=True)
        for n in targets
    ]
    return [joint_labels(sets, len(graphs))]


def _parents(graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    return [
        joint_labels(
            [graphs.parents[:, node] for targets in target_sets for node in targets], len(graphs)
        )
    ]


def _edges_into_each_node(graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    return [
        parents
        & to_mask(node for targets in target_sets if child not in targets for node in targets)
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
