"""Sums of family weights over subsets, and the way back from them to single families.

Weights span millions of nats, so each is held as a double times a power of two. Changing scale is
then a multiplication, where sums of logarithms would need an `exp` and a `log`.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.masks import without_node
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import any_lane, from_bits, integer_type, truncated, where

LOG_2 = math.log(2)
ZERO_EXPONENT = -(2**50)  # marks a weight of 0; one for each node still adds up within 64 bits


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
def parent_sums(scores: Floats) -> ParentSums:
    """Zeta transforms of the scores [parents, node]: a maximum, then a sum. O(V² 2^V).

    Each node's families are copied out, as they are half of its column and then lie side by side.
    """
    n_sets, n_nodes = scores.shape
    exponent, best = np.empty(scores.shape, integer_type(scores)), scores[0].copy()
    weight, total = np.empty_like(scores), np.empty_like(scores)
    own, scale = np.empty(n_sets // 2, scores.dtype), np.empty(n_sets // 2, exponent.dtype)
    sums = np.empty_like(own)
    for node in range(n_nodes):
        heed_interrupts(scores.size)
        highest = best[node]
        for family in range(len(own)):
            own[family] = scores[without_node(family, node), node]
            highest = max(highest, own[family])
        best[node] = highest
        for family in range(len(own)):
            scale[family] = truncated(max((own[family] - highest) / LOG_2, ZERO_EXPONENT))
        for member in range(n_nodes - 1):
            for pair in range(len(own) // 2):
                fewer = without_node(pair, member)
                more = fewer | np.uint64(1 << member)
                scale[more] = max(scale[more], scale[fewer])
        for family in range(len(own)):
            log_weight, own[family] = own[family] - highest - scale[family] * LOG_2, 0.0
            if any_lane(log_weight > -700):
                own[family] = where(log_weight > -700, math.exp(log_weight), 0.0)
            sums[family] = own[family]
        _transform(sums, scale, n_nodes - 1, True)
        for family in range(len(own)):
            parents = without_node(family, node)
            twin = parents | np.uint64(1 << node)
            weight[parents, node], weight[twin, node] = own[family], 0.0
            total[parents, node] = total[twin, node] = sums[family]
            exponent[parents, node] = exponent[twin, node] = scale[family]
    return ParentSums(exponent, weight, total, best)


@kernel
def family_probabilities(sums: ParentSums, chosen_from: Floats) -> Floats:
    """p(P) = w(P) Σ g(U) / A(U) over U ⊇ P. O(V² 2^V).

    g, `chosen_from[U, node]`, is the chance that U is the set from which the node takes parents.
    """
    (n_sets, n_nodes), result = chosen_from.shape, np.empty_like(chosen_from)
    own, scale = np.empty(n_sets // 2, result.dtype), np.empty(n_sets // 2, sums.exponent.dtype)
    for node in range(n_nodes):
        heed_interrupts(result.size)
        for family in range(len(own)):
            eligible = without_node(family, node)
            chance, scale[family] = chosen_from[eligible, node], sums.exponent[eligible, node]
            own[family] = where(chance > 0, chance / sums.total[eligible, node], 0.0)
        _transform(own, scale, n_nodes - 1, False)
        for family in range(len(own)):
            parents = without_node(family, node)
            result[parents, node] = own[family] * sums.weight[parents, node]
            result[parents | np.uint64(1 << node), node] = 0.0
    return result


@leaf_kernel
def _transform(sums: Floats, scale: Ints, n_members: int, is_upwards: bool) -> None:
    """Sum in place over subsets, which is upwards, or else over supersets, keeping scale."""
    for member in range(n_members):
        for pair in range(len(sums) // 2):
            fewer = without_node(pair, member)
            more = fewer | np.uint64(1 << member)
            source, target = (fewer, more) if is_upwards else (more, fewer)
            sums[target] += sums[source] * power_of_two(scale[fewer] - scale[more])
