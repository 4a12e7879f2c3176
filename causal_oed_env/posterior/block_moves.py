"""A Gibbs sampler whose move redraws the parents of a whole block of nodes, exactly.

Cut off a block's nodes, and each has its descendants among the others. A parent set then *depends*
on those nodes of the block whose descendants it touches, and the graph is acyclic just when these
dependencies are (Goudie and Mukherjee, 2016). Summing each list by dependency gives the table of a
small problem, which the exact engine samples. One move can thus turn round a whole cluster.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.arrays import Floats, Ints, kernel
from causal_oed_env.posterior.family_lists import PRUNING, Packed
from causal_oed_env.posterior.layers import NOWHERE, draw_layers, draw_parents
from causal_oed_env.posterior.orders import order_sums
from causal_oed_env.posterior.parent_sums import parent_sums
from causal_oed_env.posterior.roots import nondescendant_probabilities, rest_of_dags


class Plan(NamedTuple):
    """How blocks are chosen. It must not depend on the chain's state."""

    sizes: Ints  # of the blocks of one sweep
    appeal: Floats  # (V,) of a node as the first of a block; 0 for one that must not move
    affinity: Floats  # (V, V) how strongly a member draws another node in


@kernel
def sweep(lists: Packed, plan: Plan, graph: Ints, heat: float, rng: np.random.Generator) -> int:
    """Move `graph` in place, with the scores times `heat`, and count the moves that changed it."""
    n_changed = 0
    for size in plan.sizes:
        n_changed += _redraw(lists, graph, _choose_block(plan, size, rng), heat, rng)
    return n_changed


@kernel
def _choose_block(plan: Plan, size: int, rng: np.random.Generator) -> Ints:
    is_free, pull = plan.appeal > 0, plan.appeal.copy()
    block = np.empty(min(size, is_free.sum()), np.int64)
    for place in range(len(block)):
        running = np.cumsum(pull * is_free)
        block[place] = node = np.searchsorted(running, rng.random() * running[-1], "right")
        is_free[node] = False
        pull = plan.affinity[node] + pull * (place > 0)
    return block


@kernel
def _redraw(lists: Packed, graph: Ints, block: Ints, heat: float, rng: np.random.Generator) -> bool:
    """O(listed sets × size + 3^size)."""
    before = graph[block]
    graph[block] = 0
    below = _with_descendants(graph, block)
    table = np.empty((1 << len(block), len(block)))
    for place, node in enumerate(block):
        table[:, place] = _sum_by_dependency(lists, node, below, heat)
    dependencies = _draw_dag(table, rng)
    if dependencies.min() == NOWHERE:
        graph[block] = before
        return False
    for place, node in enumerate(block):
        wanted = dependencies[place]
        graph[node] = _draw_set(
            lists, node, below, wanted, heat, table[wanted, place], rng.random()
        )
    return bool((graph[block] != before).any())


@kernel
def _with_descendants(graph: Ints, block: Ints) -> Ints:
    """Each node of the block with all that it leads to. O(V × depth) a node."""
    below = 1 << block
    for place in range(len(block)):
        found = 0
        while found != below[place]:
            found = grown = below[place]
            for node in range(len(graph)):
                grown |= (graph[node] & found != 0) << node
            below[place] = grown
    return below


@kernel
def _dependency(parents: int, below: Ints) -> int:
    mask = 0
    for place in range(len(below)):
        mask |= (parents & below[place] != 0) << place
    return mask


@kernel
def _sum_by_dependency(lists: Packed, node: int, below: Ints, heat: float) -> Floats:
    """The log weight of the node's sets, by the block's nodes that they depend on."""
    best, total = np.full(1 << len(below), -np.inf), np.zeros(1 << len(below))
    own = below[below >> node & 1 == 1][0]
    for place in range(lists.starts[node], lists.starts[node + 1]):
        score = heat * lists.scores[place]
        if score < best[0] - 2 * PRUNING:
            break  # a set that depends on nothing is always there to take, and outweighs the rest
        if lists.parents[place] & own == 0:
            mask = _dependency(lists.parents[place], below)
            best[mask] = max(best[mask], score)
            if score > best[mask] - 2 * PRUNING:
                total[mask] += math.exp(score - best[mask])
    for mask in range(len(best)):
        if total[mask] > 1:
            best[mask] += math.log(total[mask])
    return best


@kernel
def _draw_dag(table: Floats, rng: np.random.Generator) -> Ints:
    """One draw of the exact engine, from a table [parent mask, node]."""
    sums, n_nodes = parent_sums(table), table.shape[1]
    orders = order_sums(sums)
    rest = rest_of_dags(sums, orders)
    _, reach = nondescendant_probabilities(sums, orders.exponent, rest)
    pools, needed = draw_layers(sums, orders.exponent, rest, reach, rng.random((1, n_nodes)))
    graph, every_set = np.empty(n_nodes, np.int64), np.arange(len(table))
    for node in range(n_nodes):
        graph[node] = draw_parents(sums, node, every_set, pools[node], needed[node], rng.random(1))[
            0
        ]
    return graph


@kernel
def _draw_set(
    lists: Packed, node: int, below: Ints, wanted: int, heat: float, log_total: float, left: float
) -> int:
    barred = drawn = 0
    for place in range(len(below)):
        barred |= 0 if wanted >> place & 1 else below[place]
    for place in range(lists.starts[node], lists.starts[node + 1]):
        if (
            lists.parents[place] & barred == 0
            and _dependency(lists.parents[place], below) == wanted
        ):
            drawn = lists.parents[place]
            left -= math.exp(heat * lists.scores[place] - log_total)
            if left < 0:
                break
    return drawn
