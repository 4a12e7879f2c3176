"""The normaliser of a posterior that can only be sampled, by multilevel splitting.

The DAGs that fit one order weigh Π A(nodes before i, i), which is exact. Dividing by the chance
that a DAG fits the order gives Z. That chance may be tiny, but it is a product of large ones:
that the next node has all its parents before it, given that the earlier nodes do. Each is counted
in a population of graphs, which is refilled and stirred whenever too few of them still fit.
"""

import math
from collections.abc import Sequence

import numpy as np

from causal_oed_env.posterior.base import Estimate
from causal_oed_env.posterior.sampling.mcmc.block_moves import BlockChoice, after_sweep, sweep
from causal_oed_env.posterior.sampling.mcmc.chains import Stretch
from causal_oed_env.posterior.sampling.mcmc.family_lists import FlatLists
from causal_oed_env.posterior.sampling.sampled import error_of_mean
from causal_oed_env.support.arrays import Ints, kernel

_POPULATIONS, _SIZE = 8, 150
_FEWEST_FITTING = 0.4


def log_normalizer(
    stretches: Sequence[Stretch], choice: BlockChoice, rng: np.random.Generator
) -> Estimate:
    """Each population estimates 1 / Z from one chain, and their spread gives the error."""
    n_parts = math.ceil(_POPULATIONS / len(stretches))
    lists = [each.lists for each in stretches for _ in range(n_parts)]
    states = [part for each in stretches for part in np.array_split(each.states, n_parts)]
    # One more population picks the order, as one that picked its own would flatter it.
    lists.append(lists[0])
    graphs = np.array([rng.choice(own, _SIZE) for own in [*states, np.concatenate(states)]])
    n_nodes = graphs.shape[2]
    fits, log_chances = np.ones(graphs.shape[:2], np.bool_), np.zeros(len(graphs))
    placed, first_weights = np.zeros(1, np.int64), choice.first_weights.copy()
    for n_left in range(n_nodes, 0, -1):
        if fits.mean() < _FEWEST_FITTING or not fits.any(axis=1).all():
            log_chances += np.log(np.maximum(fits.sum(axis=1), 0.5) / _SIZE)
            survivors = [
                own[fit] if fit.any() else graphs[fits]
                for own, fit in zip(graphs, fits, strict=True)
            ]
            graphs, fits = (
                np.array([rng.choice(own, _SIZE) for own in survivors]),
                np.ones_like(fits),
            )
            sizes = np.array([3] * (n_left // 2 + 1) + [6] * (n_left // 8))
            moves = BlockChoice(sizes, first_weights, choice.join_weights)
            for own_lists, own in zip(lists, graphs, strict=True):
                _rejuvenate(own_lists.flat, moves, own, rng)
        is_root = (graphs & ~placed == 0) & fits[:, :, None] & (first_weights > 0)
        node = int(np.argmax(is_root[-1].sum(axis=0)))
        log_chances -= [own.log_totals(node, placed)[0] for own in lists]
        fits, first_weights[node] = is_root[:, :, node], 0.0
        placed |= np.int64(1) << node
    chances = np.exp(log_chances[:-1] - log_chances[:-1].max()) * fits[:-1].mean(axis=1)
    return Estimate(
        -math.log(chances.mean()) - float(log_chances[:-1].max()),
        error_of_mean(chances / chances.mean()),
    )


@kernel
def _rejuvenate(
    lists: FlatLists, choice: BlockChoice, graphs: Ints, rng: np.random.Generator
) -> None:
    work = 0
    for graph in range(len(graphs)):
        sweep(lists, choice, graphs[graph], 1.0, rng)
        work = after_sweep(lists, work)
