"""The family weights that the sampler offers, for reasoning about graphs that it did not draw."""

import math
from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs.bits import none_like
from causal_oed_env.graphs.hashing import distinct_labels, mask_labels
from causal_oed_env.posterior.exact.parent_sums import LOG_2, power_of_two
from causal_oed_env.posterior.sampling.mcmc.scaled import scaled
from causal_oed_env.posterior.sampling.mcmc.unlisted import UnlistedSets
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel
from causal_oed_env.support.interrupts import heed_interrupts

_DRAWS = 4.0  # times those of a chain
_NEGLIGIBLE = 26  # powers of two below the heaviest set


class ListedWeights:
    """It weighs any set exactly. Its sums are over the lists and a draw of the unlisted sets."""

    def __init__(self, unlisted: Sequence[UnlistedSets], rng: np.random.Generator) -> None:
        self._unlisted, self._seed = unlisted, int(rng.integers(2**63))
        self._sorted: dict[int, tuple[Masks, Floats, Ints]] = {}

    def log_weights(self, node: int, parents: Masks) -> Floats:
        return self._unlisted[node].known.weigh(np.asarray(parents))

    def log_totals(self, node: int, eligible_sets: Masks) -> Floats:
        firsts, which = distinct_labels(mask_labels(np.ascontiguousarray(eligible_sets)))
        return _log_totals(*self._heaviest_first(node), eligible_sets[firsts])[which]

    def draw(self, node: int, eligible_sets: Masks, noise: Floats) -> Masks:
        totals = self.log_totals(node, eligible_sets)
        return _draw(*self._heaviest_first(node), eligible_sets, totals, noise)

    def _heaviest_first(self, node: int) -> tuple[Masks, Floats, Ints]:
        if node not in self._sorted:
            source, rng = self._unlisted[node], np.random.default_rng([self._seed, node])
            (draw,) = source.draws(source.known.sets[None, :0], rng, _DRAWS)
            sets = np.concatenate([source.known.sets, draw.sets])
            weights = np.concatenate([source.known.weights, draw.scores + draw.log_counts])
            order = np.argsort(-weights)
            self._sorted[node] = sets[order], *_scaled_all(weights[order])
        return self._sorted[node]


@kernel
def _scaled_all(log_weights: Floats) -> tuple[Floats, Ints]:
    weights, exponents = np.empty(len(log_weights)), np.empty(len(log_weights), np.int64)
    for place, log_weight in enumerate(log_weights):
        weights[place], exponents[place] = scaled(log_weight)
    return weights, exponents


@kernel
def _log_totals(sets: Masks, weights: Floats, exponents: Ints, eligible_sets: Masks) -> Floats:
    result, work, falling = np.full(len(eligible_sets), -np.inf), 0, -exponents
    for index, eligible in enumerate(eligible_sets):
        work, first = heed_interrupts(work + len(sets)), 0
        while first < len(sets) and sets[first] & ~eligible != 0:
            first += 1
        if first < len(sets):
            scale, total = exponents[first], 0
            # Whole numbers are added, as their sum vectorises.
            for place in range(
                np.uint64(first), np.uint64(np.searchsorted(falling, _NEGLIGIBLE - scale))
            ):
                weight = int(weights[place] * power_of_two(exponents[place] - scale + 40))
                total += weight if sets[place] & ~eligible == 0 else 0
            result[index] = math.log(total) + (scale - 40) * LOG_2
    return result


@kernel
def _draw(
    sets: Masks,
    weights: Floats,
    exponents: Ints,
    eligible_sets: Masks,
    totals: Floats,
    noise: Floats,
) -> Masks:
    drawn, work = np.empty(len(eligible_sets), sets.dtype), 0
    for index, eligible in enumerate(eligible_sets):
        work, drawn[index] = heed_interrupts(work + len(sets)), ~none_like(eligible)
        total, scale = scaled(max(totals[index], -1e17))
        left = noise[index] * total
        for place, members in enumerate(sets):
            if members & ~eligible == 0:
                drawn[index] = members
                left -= weights[place] * power_of_two(exponents[place] - scale)
                if left < 0:
                    break
    return drawn
