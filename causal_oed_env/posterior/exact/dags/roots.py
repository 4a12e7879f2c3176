"""Sums over all DAGs, by inclusion-exclusion over roots (Tian and He, 2009).

Take a set U of nodes as placed, with all their parents among them. Let rest(U) be the weight of
all acyclic ways to give the other nodes parents. Some of those are roots, with every parent in U:

    rest(U) = Σ over non-empty T outside U of (−1)^(|T|+1) rest(U ∪ T) Π_{i ∈ T} A(U, i)

and rest(∅) is the normaliser. A term weighs the DAGs in which all of T are roots, so it only
shrinks as T grows. A term whose DAGs hold less than `NEGLIGIBLE` of the posterior is cut with all
that grow from it. At worst a pass costs O(3^V).
"""

from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.exact.order_sums import OrderSums
from causal_oed_env.posterior.exact.parent_sums import ParentSums, power_of_two
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import any_lane, where

NEGLIGIBLE = 1e-22


class Terms(NamedTuple):
    """Room for the terms of one U. Term 0 is the empty T; each other adds a node to an earlier."""

    placed: Ints  # U ∪ T
    share: Floats  # (−1)^(|T|+1) Π A, with the change of scale from U ∪ T to U
    grown_from: Ints
    ends: Ints  # the terms whose last node is i run from ends[i] to ends[i + 1]


@kernel
def room_for_terms(sums: ParentSums) -> Terms:
    size, n_nodes = sums.total.shape
    return Terms(
        np.empty(size, np.uint32),
        np.empty(size, sums.total.dtype),
        np.empty(size, np.uint32),
        np.empty(n_nodes + 1, np.int64),
    )


@leaf_kernel
def list_terms(terms: Terms, sums: ParentSums, scale: Ints, placed: int, cutoff: float) -> int:
    """Fill in the terms of the set `placed` whose share is above `cutoff`, and count them.

    With lanes, a term is listed if any lane needs it, and is 0 in the others.
    """
    terms.placed[0], terms.share[0] = placed, -1.0
    terms.ends[0] = n_terms = 1
    for node in range(sums.total.shape[1]):
        if not placed >> node & 1:
            factor, shift = -sums.total[placed, node], sums.exponent[placed, node]
            share = -factor * power_of_two(shift + scale[placed | 1 << node] - scale[placed])
            is_root = abs(share) > cutoff  # if it all but never is, nor is it with others
            if any_lane(is_root):
                factor, bit = where(is_root, factor, 0.0), np.uint32(1 << node)
                for earlier in range(np.uint32(n_terms)):
                    before, new = terms.placed[earlier], np.uint32(n_terms)
                    rescale = power_of_two(shift + scale[before | bit] - scale[before])
                    share = terms.share[earlier] * factor * rescale
                    counts = abs(share) > cutoff
                    if any_lane(counts):
                        terms.placed[new], terms.grown_from[new] = before | bit, earlier
                        terms.share[new] = where(counts, share, 0.0)
                        n_terms += 1
        terms.ends[node + 1] = n_terms
    return n_terms


@kernel
def rest_of_dags(sums: ParentSums, orders: OrderSums) -> Floats:
    """rest(U) for every U, on the scale of the sums over orders."""
    n_sets, n_nodes = sums.total.shape
    terms, rest = room_for_terms(sums), np.zeros_like(orders.rest)
    rest[-1] = 1.0
    # The sum over orders counts a DAG at most V! times, which bounds the normaliser from below.
    cutoff, work = NEGLIGIBLE, 0
    for k in range(1, n_nodes + 1):
        cutoff /= k
    for placed in range(n_sets - 2, -1, -1):
        is_reached = orders.reach[placed] > cutoff
        if any_lane(is_reached):
            least = where(is_reached, cutoff / orders.reach[placed], np.inf)
            n_terms = list_terms(terms, sums, orders.exponent, placed, least)
            total = 0.0
            for term in range(1, n_terms):
                total += terms.share[term] * rest[terms.placed[term]]
            rest[placed], work = total, heed_interrupts(work + n_terms)
    return rest


@kernel
def nondescendant_probabilities(
    sums: ParentSums, scale: Ints, rest: Floats
) -> tuple[Floats, Floats]:
    """[U, node]: the chance that U is all but the node and its descendants; and the reach of U.

    That chance is ∂ log rest(∅) / ∂ log A(U, node), the sum of the terms of U that hold the node.
    reach(U) × rest(U) is the chance that U holds all its own parents.
    """
    n_sets, n_nodes = sums.total.shape
    terms, reach, result = room_for_terms(sums), np.zeros_like(rest), np.zeros_like(sums.total)
    subtree, work = np.empty_like(rest), 0
    reach[0] = 1 / rest[0]
    for placed in range(n_sets - 1):
        is_reached = reach[placed] > NEGLIGIBLE
        if not any_lane(is_reached):
            continue
        subtree[0], least = 0.0, where(is_reached, NEGLIGIBLE / reach[placed], np.inf)
        n_terms = list_terms(terms, sums, scale, placed, least)
        for term in range(1, n_terms):
            flow = reach[placed] * terms.share[term]
            reach[terms.placed[term]] += flow
            subtree[term] = flow * rest[terms.placed[term]]
        for node in range(n_nodes - 1, -1, -1):
            total = 0.0
            for term in range(terms.ends[node], terms.ends[node + 1]):
                total += subtree[term]
                subtree[terms.grown_from[term]] += subtree[term]
            result[placed, node] = max(total, 0.0)
        work = heed_interrupts(work + n_terms)
    return result, reach
