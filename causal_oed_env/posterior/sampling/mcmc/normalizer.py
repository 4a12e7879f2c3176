"""The normaliser of a posterior that can only be sampled, by sequential Monte Carlo.

The DAGs that fit one order weigh Π A(nodes before i, i), which is exact. Dividing by the chance
that a DAG fits the order gives Z. That chance may be tiny, so it is reached in steps: graphs pay a
rising price for each edge that runs against the order. At each step a population of them is
reweighted, resampled and moved (Del Moral, Doucet and Jasra, 2006).
"""

import math
from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs.bits import size_of
from causal_oed_env.graphs.masks import to_adjacency, to_masks
from causal_oed_env.posterior.base import Estimate
from causal_oed_env.posterior.sampling.mcmc.blocks import Blocks
from causal_oed_env.posterior.sampling.mcmc.chains import Stretch, run_chain
from causal_oed_env.posterior.sampling.mcmc.pools import Pool
from causal_oed_env.posterior.sampling.sampled import error_of_mean
from causal_oed_env.support.arrays import Floats, Masks, kernel

_FEWEST_POPULATIONS, _KEPT = 8, 0.7  # the last is the share of a population that a step leaves
_MOST_STEPS = 1000


def central_order(graph: Masks, edges: Floats) -> Masks:
    """The nodes before each, in an order that the graph fits and few other likely edges break."""
    adjacency, is_left = (
        to_adjacency(graph) & (edges + edges.T > 0.3),
        np.ones(len(graph), np.bool_),
    )
    before = np.zeros_like(adjacency)
    for _ in graph:
        against = is_left @ edges - 0.5 * edges @ is_left
        node = np.where(is_left & ~adjacency[is_left].any(axis=0), against, np.inf).argmin()
        before[:, node], is_left[node] = ~is_left, False
    return to_masks(before)


def log_normalizer(
    stretches: Sequence[Stretch], before: Masks, blocks: Blocks, size: int, rng: np.random.Generator
) -> Estimate:
    """A population of `size` graphs estimates 1 / Z from one chain. Their spread is the error."""
    n_parts = math.ceil(_FEWEST_POPULATIONS / len(stretches))
    pools = [each.pool for each in stretches for _ in range(n_parts)]
    graphs = [part for each in stretches for part in np.array_split(each.places, n_parts)]
    fixed = [pool.scores + pool.log_counts for pool in pools]
    tilts, fitting = zip(*map(_against, pools, fixed, [before] * len(pools)), strict=True)
    log_chances, price, tallies = np.zeros(len(pools)), 0.0, np.zeros((2, 2), np.int64)
    for _ in range(_MOST_STEPS):
        gains = [tilt[own].sum(axis=1) for tilt, own in zip(tilts, graphs, strict=True)]
        shares = np.array([np.mean(own == 0) for own in gains])
        if np.average(shares, weights=np.exp(log_chances - log_chances.max())) > _KEPT / 2:
            break
        step = _longest_step(gains, min(_KEPT, 2 * size / len(gains[0])), max(price, 2.0))
        price += step
        for index, own in enumerate(gains):
            weights = np.exp(step * (own - own.max()))
            log_chances[index] += step * own.max() + math.log(weights.mean())
            marks = (rng.random() + np.arange(size)) * weights.sum() / size
            graphs[index] = graphs[index][np.searchsorted(weights.cumsum()[:-1], marks)].astype(int)
            problem = pools[index], fixed[index], tilts[index], np.full((1, size), price)
            run_chain(*problem, blocks, graphs[index], tallies, 1, rng)
    with np.errstate(divide="ignore"):
        return _pooled(log_chances + np.log(shares if shares.any() else 0.5 / size) - fitting)


def _longest_step(gains: Sequence[Floats], kept: float, step: float) -> float:
    """That leaves the populations this share of their effective size."""
    below = [own - own.max() for own in gains]
    while (
        np.mean([np.exp(step * own).mean() ** 2 / np.exp(2 * step * own).mean() for own in below])
        < kept
    ):
        step *= 0.8
    return step


def _pooled(log_inverses: Floats) -> Estimate:
    """A mean of widely scattered values is mostly too low, so then their scatter counts too."""
    inverses = np.exp(log_inverses - log_inverses.max())
    ratios = inverses / inverses.mean()
    middle, high = np.quantile(np.log(np.maximum(ratios, math.exp(-10))), [0.5, 0.9])
    error = math.hypot(error_of_mean(ratios), (high - middle) ** 2 / math.sqrt(2 * len(ratios)))
    return Estimate(-math.log(inverses.mean()) - float(log_inverses.max()), error)


@kernel
def _against(pool: Pool, log_weights: Floats, before: Masks) -> tuple[Floats, float]:
    """Minus each set's edges against the order; and the log weight of the DAGs that have none."""
    tilt, log_total = np.empty(len(pool.sets)), 0.0
    for node, eligible in enumerate(before):
        start, end = pool.strata[pool.first_strata[node]], pool.strata[pool.first_strata[node + 1]]
        top, total = -np.inf, 0.0
        for place in range(start, end):
            tilt[place] = -size_of(pool.sets[place] & ~eligible)
            top = max(top, log_weights[place] if tilt[place] == 0 else -np.inf)
        for place in range(start, end):
            total += math.exp(log_weights[place] - top) if tilt[place] == 0 else 0.0
        log_total += top + math.log(total)
    return tilt, log_total
