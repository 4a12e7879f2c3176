"""A search for one DAG of high score."""

import numpy as np

from causal_oed_env.graphs import is_acyclic
from causal_oed_env.support import Floats, Ints, kernel

_TABU_LENGTH = 10


@kernel
def tabu_search(scores: Floats, required: Ints, rng: np.random.Generator) -> Ints:
    """From a random DAG, take the best change of one edge whose pair was not just changed.

    Such a tabu change is let through if it beats every graph seen.
    Stops after `_TABU_LENGTH` changes without a new best graph. O(V²) a change, cycles aside.
    """
    n_nodes = len(required)
    graph = _random_start(scores, required, rng)
    best, total, best_total = graph.copy(), 0.0, 0.0
    changed_at = np.full((n_nodes, n_nodes), -_TABU_LENGTH)
    step = best_step = 0
    while step - best_step < _TABU_LENGTH:
        step += 1
        gain, chosen = -np.inf, (0, 0)
        for parent in range(n_nodes):
            for child in range(n_nodes):
                change = _gain(scores, graph, parent, child)
                is_tabu = step - changed_at[parent, child] < _TABU_LENGTH
                may_go = not is_tabu or total + change > best_total + 1e-9
                if may_go and change > gain and is_acyclic(_changed(graph, parent, child)):
                    gain, chosen = change, (parent, child)
        if gain == -np.inf:
            break
        graph, total = _changed(graph, *chosen), total + gain
        changed_at[chosen] = changed_at[chosen[::-1]] = step
        if total > best_total + 1e-9:
            best, best_total, best_step = graph, total, step
    return best


@kernel
def _random_start(scores: Floats, required: Ints, rng: np.random.Generator) -> Ints:
    graph = required.copy()
    for _ in range(2 * len(graph)):
        parent, child = divmod(int(rng.random() * len(graph) ** 2), len(graph))
        if _gain(scores, graph, parent, child) > -np.inf and is_acyclic(
            _changed(graph, parent, child)
        ):
            graph = _changed(graph, parent, child)
    return graph


@kernel
def _gain(scores: Floats, graph: Ints, parent: int, child: int) -> float:
    gain = scores[graph[child] ^ 1 << parent, child] - scores[graph[child], child]
    return gain + scores[graph[parent] & ~(1 << child), parent] - scores[graph[parent], parent]


@kernel
def _changed(graph: Ints, parent: int, child: int) -> Ints:
    """The graph with that edge deleted if it is there, and else added in place of its reverse."""
    changed = graph.copy()
    changed[parent] &= ~(1 << child)
    changed[child] ^= 1 << parent
    return changed
