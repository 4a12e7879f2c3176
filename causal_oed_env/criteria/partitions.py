"""The paper's partition schemes: what setting some nodes would reveal of the graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from causal_oed_env.criteria.entropy import entropy_terms, joint_labels
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import Targets, joint_class_labels
from causal_oed_env.graphs.hashing import mask_labels
from causal_oed_env.graphs.node_sets import common, to_mask, without
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.support.arrays import Floats, Ints, Masks
from causal_oed_env.support.errors import unknown


@dataclass(frozen=True)
class Scheme:
    """What one or more experiments reveal together. Each is given as the nodes that it sets.

    Attributes:
        answers: for sampled graphs, one or more arrays of labels. Their entropies are summed.
        closed_form: the score of each single node, or None if the posterior cannot say. It rests
            on the edge probabilities or on exact quantities, so it is exact where the edges are.
        n_samples: how many graphs to draw by default.
        weighs_classes: whether the answers are equivalence classes, which are small enough to be
            weighed in full instead of counted among the samples.
    """

    answers: Callable[[Graphs, Sequence[Targets]], Sequence[Ints]]
    closed_form: Callable[[Posterior], Floats | None] | None = None
    n_samples: int = 4000
    # It says how the score is computed and not what it is, so a stored study does not hold it.
    weighs_classes: bool = field(default=False, metadata={"stored": False})


def _equivalence_class(graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    return [joint_class_labels(graphs.parents, target_sets)]


def _children(graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    sets = [
        without(graphs.children[:, node], to_mask(targets, graphs.parents.shape[1]))
        for targets in target_sets
        for node in targets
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
    def tested(child: int) -> Masks:
        nodes = (node for targets in target_sets if child not in targets for node in targets)
        return to_mask(nodes, graphs.parents.shape[1])

    return [mask_labels(common(own, tested(child))) for child, own in enumerate(graphs.parents.T)]


def _descendant_entropies(posterior: Posterior) -> Floats | None:
    return _entropy_of_each_column(posterior.exactly("nondescendant_probabilities"))


def _parent_entropies(posterior: Posterior) -> Floats | None:
    return _entropy_of_each_column(posterior.exactly("family_probabilities"))


def _entropy_of_each_column(chances: Floats | None) -> Floats | None:
    return None if chances is None else entropy_terms(chances).sum(axis=0)


def _outgoing_edge_entropies(posterior: Posterior) -> Floats:
    edges = posterior.edge_probabilities
    return np.sum(entropy_terms(edges) + entropy_terms(1 - edges), axis=1)


SCHEMES = {
    "mec": Scheme(_equivalence_class, n_samples=500, weighs_classes=True),
    "cs": Scheme(_children),
    "ds": Scheme(_descendants, _descendant_entropies),
    "ps": Scheme(_parents, _parent_entropies),
    "pwc": Scheme(_edges_into_each_node, _outgoing_edge_entropies),
}


def named_scheme(name: str) -> Scheme:
    """Look up one of the `SCHEMES`.

    Args:
        name: "mec", "cs", "ds", "ps" or "pwc".

    Returns:
        The scheme.

    Raises:
        CausalOEDError: if there is none of that name.
    """
    if not isinstance(name, str) or name not in SCHEMES:
        raise unknown("partition scheme", name, SCHEMES)
    return SCHEMES[name]
