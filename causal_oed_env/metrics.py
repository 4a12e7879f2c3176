"""How far a posterior is from the true graph."""

import numpy as np

from causal_oed_env.belief import Belief
from causal_oed_env.posterior.base import LEAST_MEDIAN, Posterior
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel


def hamming_distance(posterior: Posterior, truth: Bools) -> int:
    """The entries in which the median graph differs from the truth. A reversed edge costs 2."""
    return int(np.count_nonzero(posterior.median_graph != truth))


def measure(belief: Belief, truth: Bools, before: Belief | None = None) -> dict[str, float]:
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
        "entropy_drop_error": 0.0 if before is None else belief.drop_error(before),
    }
    if belief.query is not None:
        metrics["query_entropy"], metrics["query_entropy_error"] = belief.uncertainty
    return metrics


def measure_batch(edges: Floats, entropy: Floats, truths: Bools) -> dict[str, np.ndarray]:
    """`measure` for many exact posteriors, along the first axis."""
    (n_edges, n_found, n_false), expected = _compare_each(edges, edges >= LEAST_MEDIAN, truths)
    n_absent = truths[0].size - len(truths[0]) - n_edges
    return {
        "hamming": n_edges - n_found + n_false,
        "tpr": np.where(n_edges > 0, n_found / np.maximum(n_edges, 1), 1.0),
        "fpr": n_false / np.maximum(n_absent, 1),
        "expected_hamming": expected,
        "entropy": entropy,
        "entropy_error": np.zeros(len(entropy)),
        "entropy_drop_error": np.zeros(len(entropy)),
    }


@kernel
def _compare_each(edges: Floats, medians: Bools, truths: Bools) -> tuple[Ints, Floats]:
    counts, expected = np.empty((3, len(edges)), np.int64), np.empty(len(edges))
    for k in range(len(edges)):
        found = _compare(edges[k], medians[k], truths[k])
        counts[0, k], counts[1, k], counts[2, k], expected[k] = found
    return counts, expected


@kernel
def _compare(edges: Floats, median: Bools, truth: Bools) -> tuple[int, int, int, float]:
    """The true edges, those found, the false ones, and the expected distance."""
    n_edges, n_found, n_false, expected = 0, 0, 0, 0.0
    for parent in range(len(truth)):
        for child in range(len(truth)):
            is_true, is_held = truth[parent, child], median[parent, child]
            n_edges, n_found = n_edges + is_true, n_found + (is_held & is_true)
            n_false += is_held & ~is_true
            expected += abs(edges[parent, child] - is_true)
    return n_edges, n_found, n_false, expected
