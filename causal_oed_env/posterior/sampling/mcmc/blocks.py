"""Which nodes to move together. The choice must not depend on the chain's state."""

from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.sampling.mcmc.small_dags import LARGEST_BLOCK
from causal_oed_env.support.arrays import Floats, Ints, kernel

# The blocks of each size in a sweep, for each node; and for each unit of slowness.
_USUAL, _FOR_SLOW = {2: 0.25, 3: 0.35, 4: 0.45, 5: 0.08, 6: 0.02}, {4: 4, 6: 4, 8: 1.5}
_SWEEPS = 100  # worth of blocks are chosen, among which each move picks one


class Blocks(NamedTuple):
    nodes: Ints  # [block, member]
    sizes: Ints
    n_moves: int  # in a sweep


def choose_blocks(edges_by_chain: Floats, slowness: float, rng: np.random.Generator) -> Blocks:
    """Blocks that follow the likely edges, and most of all those in doubt.

    Where the chains differ on an edge they mix slowly, so it gets more blocks.
    """
    edges, spread = edges_by_chain.mean(axis=0), edges_by_chain.std(axis=0)
    n_nodes, turning, slow = (
        len(edges),
        np.sqrt(np.minimum(edges, edges.T)),
        spread**2 + spread.T**2,
    )
    slow = slow / max(slow.sum(), 1e-12)
    joins, firsts = 0.5 * (edges + edges.T) + 2 * turning + 0.1 / n_nodes, turning.sum(axis=1) + 0.3
    parts = []
    for counts, times, focus in ((_USUAL, n_nodes, 2), (_FOR_SLOW, slowness, 4)):
        sizes = np.repeat([*counts], [round(_SWEEPS * times * each) for each in counts.values()])
        sizes, chances = sizes.clip(max=n_nodes), firsts / firsts.sum() + focus * slow.sum(axis=1)
        starts = rng.choice(n_nodes, len(sizes), p=chances / chances.sum())
        parts.append((_grown(starts, sizes, joins + focus * n_nodes * slow, rng), sizes))
    nodes, sizes = map(np.concatenate, zip(*parts, strict=True))
    return Blocks(nodes, sizes, len(sizes) // _SWEEPS)


@kernel
def _grown(firsts: Ints, sizes: Ints, joins: Floats, rng: np.random.Generator) -> Ints:
    """Each member draws further nodes in, as strongly as `joins` says."""
    nodes, pulls = np.zeros((len(sizes), LARGEST_BLOCK), np.int64), np.empty(len(joins))
    for block, node in enumerate(firsts):
        pulls[:], nodes[block, 0] = 0.0, node
        for member in range(1, sizes[block]):
            pulls[node], total = -np.inf, 0.0
            for other in range(len(pulls)):
                pulls[other] += joins[node, other]
                total += max(pulls[other], 0.0)
            left = rng.random() * total
            for other, pull in enumerate(pulls):
                if pull > 0:
                    node, left = other, left - pull
                    if left < 0:
                        break
            nodes[block, member] = node
    return nodes
