"""Running several chains of block moves, each with hotter companions if it needs them."""

import math

import numpy as np

from causal_oed_env.arrays import Floats, Ints, kernel
from causal_oed_env.posterior.block_moves import Plan, sweep
from causal_oed_env.posterior.family_lists import Packed

KINDS = ("block", "exchange")
COLD: Floats = np.ones(1)
LADDER: Floats = np.geomspace(1, 0.2, 8)


def make_plan(edges: Floats) -> Plan:
    """Blocks that follow the likely edges, and most of all those in doubt."""
    n_nodes, doubt = len(edges), edges * (1 - edges)
    sizes = np.array([3] * (n_nodes // 2 + 1) + [6] * (n_nodes // 6) + [9])
    affinity = 0.5 * np.sqrt(edges + edges.T) + 2 * np.sqrt(doubt + doubt.T) + 0.1 / n_nodes
    return Plan(sizes, np.sqrt((doubt + doubt.T).sum(axis=1)) + 0.3, affinity)


@kernel
def anneal(lists: Packed, plan: Plan, graph: Ints, heats: Floats, rng: np.random.Generator) -> None:
    """One sweep at each heat in turn."""
    for heat in heats:
        sweep(lists, plan, graph, heat, rng)


@kernel
def run_chain(
    lists: Packed,
    plan: Plan,
    graphs: Ints,
    heats: Floats,
    n_sweeps: int,
    tallies: Ints,
    rng: np.random.Generator,
) -> Ints:
    """The coldest graph after each sweep. `graphs` holds one for each heat, and is moved in place.

    Neighbouring heats offer to exchange their graphs (Geyer, 1991). `tallies` counts
    [kind of move, tried or made].
    """
    trace = np.empty((n_sweeps, graphs.shape[1]), np.int64)
    for step in range(n_sweeps):
        tallies[0, 0] += len(plan.sizes)
        for rung, heat in enumerate(heats):
            tallies[0, 1] += sweep(lists, plan, graphs[rung], heat, rng) * (rung == 0)
        for rung in range(step % 2, len(heats) - 1, 2):
            gain = log_weight(lists, graphs[rung + 1]) - log_weight(lists, graphs[rung])
            tallies[1, 0] += 1
            if math.log(rng.random()) < (heats[rung] - heats[rung + 1]) * gain:
                graphs[rung : rung + 2] = graphs[rung : rung + 2][::-1].copy()
                tallies[1, 1] += 1
        trace[step] = graphs[0]
    return trace


@kernel
def log_weight(lists: Packed, graph: Ints) -> float:
    total = 0.0
    for node, parents in enumerate(graph):
        place, end = lists.starts[node], lists.starts[node + 1]
        while place < end and lists.parents[place] != parents:
            place += 1
        total += lists.scores[place] if place < end else -np.inf
    return total
