"""Sums of family weights over subsets, and the way back from them to single families.

Weights span millions of nats, so each is held as a double times a power of two. Changing scale is
then a multiplication, where sums of logarithms would need an `exp` and a `log`.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import (
    any_lane,
    from_bits,
    integer_type,
    to_bits,
    truncated,
    where,
)

LOG_2 = math.log(2)
ZERO_EXPONENT = -(2**50)  # marks a weight of 0; one for each node still adds up within 64 bits

_ROUNDER = 1.5 * 2**52  # adding it rounds to a whole number, which is left in the lowest bits
_LOG_2_HEAD = 0.693145751953125  # so short that its multiples are exact
_LOG_2_TAIL = 1.4286068203094173e-06
_TAYLOR = tuple(1 / math.factorial(k) for k in range(14))


class ParentSums(NamedTuple):
    """Arrays [set, node] of w(P) and of A(U) = Σ w(P) over P ⊆ U, in units of the best family."""

    exponent: Ints  # the scale of both: the power of two of the best family within the set
    weight: Floats  # w / 2^exponent
    total: Floats  # A / 2^exponent
    best: Floats  # (V,) the log weight of each node's best family


@kernel
def power_of_two(exponent: int) -> float:
    """2^exponent, built from its bits; 0 when too small for a double."""
    return from_bits(max(exponent + 1023, 0) << 52)


@kernel
def _exponential(x: float) -> float:
    """e^x for x < 1 to within two roundings, and 0 below −700. Unlike `math.exp`, it vectorises."""
    shifted = max(x, -700.0) * (1 / LOG_2) + _ROUNDER
    doublings = shifted - _ROUNDER
    rest = max(x, -700.0) - doublings * _LOG_2_HEAD - doublings * _LOG_2_TAIL
    even, odd, square = 0.0, 0.0, rest * rest
    for k in range(len(_TAYLOR) - 2, 0, -2):
        even, odd = even * square + _TAYLOR[k], odd * square + _TAYLOR[k + 1]
    series = 1.0 + (rest + square * (even + rest * odd))
    return where(x > -700, series * from_bits(to_bits(shifted) + 1023 << 52), 0.0)


@kernel
def parent_sums(scores: Floats) -> ParentSums:
    """Zeta transforms of the scores [parents, node]: a maximum, then a sum. O(V² 2^V)."""
    n_sets, n_nodes = scores.shape
    best = scores[0].copy()
    for parents in range(n_sets):
        for node in range(n_nodes):
            best[node] = max(best[node], scores[parents, node])

    exponent = np.empty(scores.shape, integer_type(scores))
    for parents in range(n_sets):
        for node in range(n_nodes):
            doublings = (scores[parents, node] - best[node]) / LOG_2
            exponent[parents, node] = truncated(max(doublings, ZERO_EXPONENT))
    for member in range(n_nodes):
        heed_interrupts(exponent.size)
        scale = _by_membership(exponent, member)
        for block in range(len(scale)):
            for k in range(scale.shape[2]):
                scale[block, 1, k] = max(scale[block, 1, k], scale[block, 0, k])

    weight = np.empty_like(scores)
    for parents in range(n_sets):
        for node in range(n_nodes):
            doublings = exponent[parents, node]
            weight[parents, node] = scores[parents, node] - best[node] - doublings * LOG_2
    entries = weight.reshape(-1)
    for entry in range(len(entries)):
        entries[entry] = _exponential(entries[entry])

    total = weight.copy()
    _transform(total, exponent, 0, 1)
    return ParentSums(exponent, weight, total, best)


@kernel
def family_probabilities(sums: ParentSums, chosen_from: Floats) -> Floats:
    """p(P) = w(P) Σ g(U) / A(U) over U ⊇ P. O(V² 2^V).

    g, `chosen_from[U, node]`, is the chance that U is the set from which the node takes parents.
    """
    n_sets, n_nodes = chosen_from.shape
    result = np.zeros_like(chosen_from)
    for eligible in range(n_sets):
        for node in range(n_nodes):
            chance = chosen_from[eligible, node]
            if any_lane(chance > 0):
                result[eligible, node] = where(chance > 0, chance / sums.total[eligible, node], 0.0)
    _transform(result, sums.exponent, 1, 0)
    for parents in range(n_sets):
        for node in range(n_nodes):
            result[parents, node] *= sums.weight[parents, node]
    return result


@kernel
def _transform(table: Floats, exponent: Ints, source: int, target: int) -> None:
    """Sum in place over subsets (from 0 to 1) or over supersets (from 1 to 0), keeping scale."""
    for member in range(table.shape[1]):
        heed_interrupts(table.size)
        sums, scale = _by_membership(table, member), _by_membership(exponent, member)
        for block in range(len(sums)):
            for k in range(sums.shape[2]):
                rescale = power_of_two(scale[block, 0, k] - scale[block, 1, k])
                sums[block, target, k] += sums[block, source, k] * rescale


@kernel
def _by_membership(table: np.ndarray, member: int) -> np.ndarray:
    """A view of [set, node] whose middle axis pairs each set without `member` with it added."""
    return table.reshape((-1, 2, table.shape[1] << member))
