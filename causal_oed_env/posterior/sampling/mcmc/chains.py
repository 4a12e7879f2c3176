"""Running several chains of block moves, each with hotter companions if it needs them."""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.sampling.mcmc.block_moves import BlockChoice, after_sweep, sweep
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyLists, FlatLists
from causal_oed_env.support.arrays import Floats, Ints, kernel

BLOCK_MOVES = ("block", "exchange")
COLD: Floats = np.ones(1)
LADDER: Floats = np.geomspace(1, 0.2, 8)


class Stretch(NamedTuple):
    """States (T, V) of one chain, and the lists among which it then moved."""

    lists: FamilyLists
    states: Ints


def block_choice(edges: Floats) -> BlockChoice:
    """Blocks that follow the likely edges, and most of all those in doubt."""
    n_nodes, variance = len(edges), edges * (1 - edges)
    sizes = np.array([3] * (n_nodes // 2 + 1) + [6] * (n_nodes // 6) + [9])
    join_weights = (
        0.5 * np.sqrt(edges + edges.T) + 2 * np.sqrt(variance + variance.T) + 0.1 / n_nodes
    )
    return BlockChoice(sizes, np.sqrt((variance + variance.T).sum(axis=1)) + 0.3, join_weights)


@kernel
def anneal(
    lists: FlatLists, choice: BlockChoice, graph: Ints, betas: Floats, rng: np.random.Generator
) -> None:
    """One sweep at each inverse temperature in turn."""
    work = 0
    for beta in betas:
        sweep(lists, choice, graph, beta, rng)
        work = after_sweep(lists, work)


@kernel
def run_chain(
    lists: FlatLists,
    choice: BlockChoice,
    graphs: Ints,
    betas: Floats,
    n_sweeps: int,
    tallies: Ints,
    rng: np.random.Generator,
) -> Ints:
    """The coldest graph after each sweep, by parallel tempering.

    `graphs` holds one for each inverse temperature in `betas`, and is moved in place.
    Neighbours offer to exchange their graphs (Geyer, 1991). `tallies` counts
    [kind of move, tried or made].
    """
    trace, work = np.empty((n_sweeps, graphs.shape[1]), np.int64), 0
    for step in range(n_sweeps):
        tallies[0, 0] += len(choice.sizes)
        for rung, beta in enumerate(betas):
            tallies[0, 1] += sweep(lists, choice, graphs[rung], beta, rng) * (rung == 0)
            work = after_sweep(lists, work)
        for rung in range(step % 2, len(betas) - 1, 2):
            gain = log_weight(lists, graphs[rung + 1]) - log_weight(lists, graphs[rung])
            tallies[1, 0] += 1
            if math.log(rng.random()) < (betas[rung] - betas[rung + 1]) * gain:
                graphs[rung : rung + 2] = graphs[rung : rung + 2][::-1].copy()
                tallies[1, 1] += 1
        trace[step] = graphs[0]
    return trace


@kernel
def log_weight(lists: FlatLists, graph: Ints) -> float:
    total = 0.0
    for node, parents in enumerate(graph):
        place, end = lists.starts[node], lists.starts[node + 1]
        while place < end and lists.parents[place] != parents:
            place += 1
        total += lists.scores[place] if place < end else -np.inf
    return total
