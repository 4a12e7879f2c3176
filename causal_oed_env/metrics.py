"""How far a posterior is from the true graph."""

import numpy as np

from causal_oed_env.belief import Belief
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.support.arrays import Bools, Floats, kernel


def hamming_distance(posterior: Posterior, truth: Bools) -> int:
    """The entries in which the median graph differs from the truth. A reversed edge costs 2."""
    return int(np.count_nonzero(posterior.median_graph != truth))


def measure(belief: Belief, truth: Bools) -> dict[str, float]:
    """The metrics of `info`. With no edge to find TPR is 1, and with none to avoid FPR is 0."""
    posterior = belief.posterior
    edges = posterior.edge_probabilities
    n_edges, n_found, n_false, expected = _compare(edges, posterior.median_graph, truth)
    n_absent = truth.size - len(truth) - n_edges
    metrics = {
        "hamming": n_edges - n_found + n_false,
        "tpr": n_found / n_edges if n_edges else 1.0,
        "fpr": n_false / n_absent if n_absent else 0.0,
        "expected_hamming": expected,
        "entropy": posterior.entropy,
        "entropy_error": posterior.entropy_error,
    }
    if belief.query is not None:
        metrics["query_entropy"], metrics["query_entropy_error"] = belief.uncertainty
    return metrics


@kernel
def _compare(edges: Floats, median: Bools, truth: Bools) -> tuple[int, int, int, float]:
    """The true edges, those found, the false ones, and the expected distance."""
    return truth.sum(), (median & truth).sum(), (median & ~truth).sum(), np.abs(edges - truth).sum()
