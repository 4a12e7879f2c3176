"""A Gibbs sampler whose move redraws the parents of a whole block of nodes, exactly.

Cut off a block's nodes, and each has its descendants among the others. A parent set then *depends*
on those nodes of the block whose descendants it touches, and the graph is acyclic just when these
dependencies are (Goudie and Mukherjee, 2016). Summing each list by dependency gives the table of a
small problem, which the exact engine samples. One move can thus turn round a whole cluster.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.exact.dags.layers import draw_layers
from causal_oed_env.posterior.exact.dags.roots import nondescendant_probabilities, rest_of_dags
from causal_oed_env.posterior.exact.order_sums import order_sums
from causal_oed_env.posterior.exact.parent_draws import NOWHERE, draw_parents
from causal_oed_env.posterior.exact.parent_sums import parent_sums
from causal_oed_env.posterior.sampling.mcmc.family_lists import PRUNING, FlatLists
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


class BlockChoice(NamedTuple):
    """How blocks are chosen. It must not depend on the chain's state."""

    sizes: Ints  # of the blocks of one sweep
    first_weights: Floats  # (V,) of a node as the first of a block; 0 for one that must not move
    join_weights: Floats  # (V, V) how strongly a member draws another node in


@kernel
def sweep(
    lists: FlatLists, choice: BlockChoice, graph: Ints, beta: float, rng: np.random.Generator
) -> int:
    """Move `graph` in place, with the scores times `beta`, and count the moves that changed it."""
    n_changed = 0
    for size in choice.sizes:
        n_changed += _redraw(lists, graph, _choose_block(choice, size, rng), beta, rng)
    return n_changed


@kernel
def after_sweep(lists: FlatLists, work: int) -> int:
    """`heed_interrupts`, with the steps of a sweep: it reads each list about three times."""
    return heed_interrupts(work + 3 * len(lists.parents) + 20_000)


@kernel
def _choose_block(choice: BlockChoice, size: int, rng: np.random.Generator) -> Ints:
    is_free, weights = choice.first_weights > 0, choice.first_weights.copy()
    block = np.empty(min(size, is_free.sum()), np.int64)
    for place in range(len(block)):
        running = np.cumsum(weights * is_free)
        block[place] = node = np.searchsorted(running, rng.random() * running[-1], "right")
        is_free[node] = False
        weights = choice.join_weights[node] + weights * (place > 0)
    return block


@kernel
def _redraw(
    lists: FlatLists, graph: Ints, block: Ints, beta: float, rng: np.random.Generator
) -> bool:
    """O(listed sets × size + 3^size)."""
    before = graph[block]
    graph[block] = 0
    below = _with_descendants(graph, block)
    table = np.empty((1 << len(block), len(block)))
    for place, node in enumerate(block):
        table[:, place] = _sum_by_dependency(lists, node, below, beta)
    dependencies = _draw_dag(table, rng)
    if dependencies.min() == NOWHERE:
        graph[block] = before
        return False
    for place, node in enumerate(block):
        wanted = dependencies[place]
        graph[node] = _draw_set(
            lists, node, below, wanted, beta, table[wanted, place], rng.random()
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
def _sum_by_dependency(lists: FlatLists, node: int, below: Ints, beta: float) -> Floats:
    """The log weight of the node's sets, by the block's nodes that they depend on."""
    best, total = np.full(1 << len(below), -np.inf), np.zeros(1 << len(below))
    own = below[below >> node & 1 == 1][0]
    for place in range(lists.starts[node], lists.starts[node + 1]):
        score = beta * lists.scores[place]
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
    eligible_sets, needed = draw_layers(
        sums, orders.exponent, rest, reach, rng.random((1, n_nodes))
    )
    graph, every_set = np.empty(n_nodes, np.int64), np.arange(len(table))
    for node in range(n_nodes):
        graph[node] = draw_parents(
            sums, node, every_set, eligible_sets[node], needed[node], rng.random(1)
        )[0]
    return graph


@kernel
def _draw_set(
    lists: FlatLists,
    node: int,
    below: Ints,
    wanted: int,
    beta: float,
    log_total: float,
    left: float,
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
            left -= math.exp(beta * lists.scores[place] - log_total)
            if left < 0:
                break
    return drawn
