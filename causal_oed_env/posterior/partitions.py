"""The paper's partition schemes: what setting some nodes would reveal of the graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from causal_oed_env.arrays import Floats, Ints
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.errors import unknown
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.equivalence import class_labels
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.criterion import partition_entropies
from causal_oed_env.posterior.exact import ExactPosterior
from causal_oed_env.posterior.tabular import TabularPosterior

DEFAULT_SAMPLES = 4000


@dataclass(frozen=True)
class Scheme:
    """How to score the setting of a node.

    Attributes:
        answers: from sampled graphs and the node, one answer for each graph.
        closed_form: every node's score without sampling, or None if the posterior cannot say.
    """

    answers: Callable[[Graphs, int], Ints] | None
    closed_form: Callable[[Posterior], Floats | None] | None = None


def entropy_terms(probabilities: Floats) -> Floats:
    """−p log p, with 0 at p = 0."""
    return -probabilities * np.log(np.where(probabilities > 0, probabilities, 1.0))


def _equivalence_class(graphs: Graphs, node: int) -> Ints:
    return class_labels(graphs.parents, np.arange(graphs.parents.shape[1]) == node)


def _children(graphs: Graphs, node: int) -> Ints:
    return graphs.children[:, node]


def _descendants(graphs: Graphs, node: int) -> Ints:
    return graphs.descendants[:, node]


def _parents(graphs: Graphs, node: int) -> Ints:
    return graphs.parents[:, node]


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
    return (entropy_terms(edges) + entropy_terms(1 - edges)).sum(axis=1)


SCHEMES = {
    "mec": Scheme(_equivalence_class),
    "cs": Scheme(_children),
    "ds": Scheme(_descendants, _descendant_entropies),
    "ps": Scheme(_parents, _parent_entropies),
    "pwc": Scheme(None, _outgoing_edge_entropies),
}


def named_scheme(name: str) -> Scheme:
    """One of the `SCHEMES`."""
    if not isinstance(name, str) or name not in SCHEMES:
        raise unknown("partition scheme", name, SCHEMES)
    return SCHEMES[name]


def partition_scores(
    scheme: Scheme,
    posterior: Posterior,
    experiments: Sequence[Experiment],
    n_samples: int,
    rng: np.random.Generator,
) -> Floats:
    """Each experiment's score in nats: from the closed form if there is one, else from samples."""
    nodes = [experiment.targets[0] for experiment in experiments]
    by_node = scheme.closed_form(posterior) if scheme.closed_form else None
    if by_node is not None:
        return np.maximum(by_node[nodes], 0.0)
    assert scheme.answers
    graphs = Graphs(posterior.sample_masks(n_samples, rng))
    partitions = [partial(_answer, scheme.answers, node) for node in nodes]
    return partition_entropies(graphs, partitions, vectorized=True)


def _answer(answers: Callable[[Graphs, int], Ints], node: int, graphs: Graphs) -> Ints:
    return answers(graphs, node)
