"""The truth beside the posterior, as text."""

import numpy as np

from causal_oed_env.belief import Belief
from causal_oed_env.graphs.order import a_cycle
from causal_oed_env.metrics import hamming_distance
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.text import printable

FAINTEST = 0.05  # less likely edges are not shown


def as_text(belief: Belief, truth: Bools) -> str:
    """Every edge that is true or at all likely. A star marks the nodes set so far.

    Args:
        belief: gives the posterior and the nodes that were set.
        truth: the true graph's adjacency matrix.

    Returns:
        A table with one line for each edge.
    """
    names = [printable(name) for name in belief.names]
    for node in belief.nodes_set:
        names[node] += "*"
    edges, median = belief.posterior.edge_probabilities, belief.posterior.median_graph
    width = max(map(len, names))
    lines = [
        headline(belief, truth),
        f"set so far (*): {', '.join(names[node] for node in belief.nodes_set) or 'none'}",
        f"{'edge':<{2 * width + 4}}  true  posterior",
    ]
    for parent, child in np.argwhere(truth | (edges >= FAINTEST)):
        is_true, probability = truth[parent, child], edges[parent, child]
        verdict = "" if median[parent, child] == is_true else "missed" if is_true else "false"
        lines.append(
            f"{names[parent]:<{width}} -> {names[child]:<{width}}  {'yes' if is_true else 'no':<4}"
            f"  {probability:.2f} {'#' * round(10 * probability):<10} {verdict}".rstrip()
        )
    if cycle := a_cycle(truth, belief.names):
        lines.append(f"The truth has a cycle, which no graph of the posterior has: {cycle}")
    return "\n".join(lines) + "\n"


def headline(belief: Belief, truth: Bools) -> str:
    posterior = belief.posterior
    about = "about " if posterior.entropy_error else ""
    return (
        f"Experiment {len(belief.gathered)}: entropy {about}{posterior.entropy:.2f} nats, "
        f"Hamming distance {hamming_distance(posterior, truth)}, budget left {belief.budget_left:g}"
    )
