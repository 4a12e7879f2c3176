"""Entropies counted among sampled graphs. Such a count is too low, and its error must say so."""

import math
from dataclasses import dataclass

import numpy as np

from causal_oed_env.criteria.entropy import surprisals
from causal_oed_env.graphs.hashing import first_alike
from causal_oed_env.posterior.base import Estimate
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.errors import warn


@dataclass(frozen=True, eq=False)
class Nats:
    """One number for each sampled graph, whose mean estimates an entropy but for `bias`."""

    draws: Floats
    bias: float = 0.0

    def __add__(self, other: "Nats") -> "Nats":
        return Nats(self.draws + other.draws, self.bias + other.bias)

    def __sub__(self, other: "Nats") -> "Nats":
        return Nats(self.draws - other.draws, self.bias - other.bias)

    def estimate(self, pool: float) -> Estimate:
        """`pool` is how many independent graphs the posterior is worth."""
        value, noise = Estimate.of(self.draws, pool)
        # An answer of chance 3 / n goes unseen one time in twenty. This is half of its entropy.
        n_independent = min(len(self.draws), pool)
        unseen = 1.5 * (1 + math.log(max(n_independent / 3, 1))) / n_independent
        return Estimate(value, math.hypot(noise, self.bias, unseen))


def counted_entropy(labels: Ints, pool: float) -> Nats:
    """The surprisal of each of T equally likely draws. Their mean cannot pass log T."""
    independent = labels[: math.ceil(min(len(labels), pool))]
    return Nats(surprisals(labels, np.ones(len(labels))), -_shortfall(_counts(independent)))


def warn_near_ceiling(counted: Nats) -> Nats:
    if np.mean(counted.draws > np.log(len(counted.draws) / 1.5)) > 0.5:
        warn(
            "Most sampled graphs are alone in their part, so an entropy counted from them is near "
            "its ceiling of log(n_samples), and too low. Draw more samples, or ask less."
        )
    return counted


def entropy_of_each_row(labels: Ints) -> Nats:
    """With the correction of Miller and Madow, which takes away a part of the bias."""
    entropies, biases = _row_entropies(labels)
    return Nats(entropies, float(biases.mean()))


@kernel
def _row_entropies(labels: Ints) -> tuple[Floats, Floats]:
    entropies, biases = np.empty((2, len(labels)))
    for row in range(len(labels)):
        counts = _counts(labels[row])
        shares = counts / labels.shape[1]
        correction = (len(shares) - 1) / (2 * labels.shape[1])
        entropies[row] = correction - (shares * np.log(shares)).sum()
        biases[row] = correction - _shortfall(counts)
    return entropies, biases


@kernel
def _shortfall(counts: Ints) -> float:
    """About how far a counted entropy lies below the true one, after Chao, Wang and Jost (2013).

    The answers that came once or twice tell how much never came.
    """
    n_draws, once, twice = counts.sum(), (counts == 1).sum(), (counts == 2).sum()
    total = once * math.log1p(once / (2 * twice + 1))
    for count in counts:
        total += count * (_log_less_digamma(count) - _log_less_digamma(n_draws))
    return total / n_draws


@kernel
def _log_less_digamma(count: int) -> float:
    """To within 1%."""
    return 1 / (2 * count) + 1 / (12 * count**2)


@kernel
def _counts(labels: Ints) -> Ints:
    counts = np.zeros(len(labels), np.int64)
    for first in first_alike(labels):
        counts[first] += 1
    return counts[counts > 0]
