"""Families' scores from the Gram matrix of the design. The kernels also compile for lanes."""

import math

import numpy as np

from causal_oed_env.graphs.bits import has, highest_first
from causal_oed_env.graphs.node_sets import largest_size
from causal_oed_env.scores.basis.model import BASIS_SIZE, RegressionPrior
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts


@kernel
def basis_scores(gram: Floats, prior: RegressionPrior, node: int, sets: Ints) -> Floats:
    """log w = c(N) − ½ log(|Λ + XᵀX| / |Λ|) − ½ (N + d) log(s + yᵀy − yᵀX (Λ + XᵀX)⁻¹ Xᵀy).

    X is the ones and the parents' columns, and Λ, d and s are the prior's. Both terms come from the
    factorisation L D Lᵀ, which takes the parents from the highest down. The rows of L are kept from
    set to set, as far as their highest bits agree. That takes O(k) for each set of k parents in a
    whole table, and at most O(k³).
    """
    n_nodes, child = (len(gram) - 1) // BASIS_SIZE, 1 + BASIS_SIZE * node
    most_parents = largest_size(sets, n_nodes)
    n_places = 1 + BASIS_SIZE * most_parents
    # Place i of the factorisation holds `columns[i]`. `scaled` is L D [column, place], up to date
    # for a node as far as `reached[node]`; `lower` is L [place, place]; `inverses` is 1 / D.
    columns, reached = np.zeros(n_places, np.int64), np.zeros(n_nodes, np.int64)
    scaled = np.empty((len(gram), n_places), gram.dtype)
    lower, inverses = np.empty((n_places, n_places), gram.dtype), np.empty(n_places, gram.dtype)
    member = np.full(most_parents + 2, -1)  # by level: the parent that was taken in there
    log_ratios = np.empty(most_parents + 1, gram.dtype)  # by level: of the two determinants
    left = np.empty(n_places, gram.dtype)  # by place: what is left of yᵀy

    n_rows, degrees = gram[0, 0], gram[0, 0] + prior.degrees
    inverses[0] = 1.0 / (n_rows + prior.precision)
    log_ratios[0] = math.log(n_rows / prior.precision + 1.0)
    scaled[child, 0] = gram[0, child]
    left[0] = gram[child, child] - gram[0, child] * gram[0, child] * inverses[0]
    constant = math.lgamma(degrees / 2.0) - n_rows * (math.log(math.pi) / 2)
    constant += prior.degrees / 2 * math.log(prior.squares) - math.lgamma(prior.degrees / 2)

    result, work = np.empty(len(sets), gram.dtype), 0
    for index, parents in enumerate(sets):
        if has(parents, node):
            result[index] = -np.inf
            continue
        level = 0
        for parent in highest_first(parents):
            start, level = 1 + BASIS_SIZE * level, level + 1
            if member[level] == parent:
                continue
            member[level], member[level + 1], first = parent, -1, 1 + BASIS_SIZE * parent
            work = heed_interrupts(work + BASIS_SIZE**2 * start)
            for place in range(reached[parent], start):
                for column in range(first, first + BASIS_SIZE):
                    _eliminate(gram, scaled, lower, columns, column, place)
            for other in range(n_nodes):
                reached[other] = min(reached[other], start)
            reached[parent], log_ratios[level] = start, 1.0
            for place in range(start, start + BASIS_SIZE):
                columns[place] = column = first + place - start
                pivot = prior.precision + _take_in(gram, scaled, lower, inverses, column, place)
                inverses[place] = 1.0 / pivot
                log_ratios[level] *= pivot * (1 / prior.precision)
                for later in range(column + 1, first + BASIS_SIZE):
                    _eliminate(gram, scaled, lower, columns, later, place)
                along = _eliminate(gram, scaled, lower, columns, child, place)
                left[place] = left[place - 1] - along * along * inverses[place]
            log_ratios[level] = log_ratios[level - 1] + math.log(log_ratios[level])
        log_left = math.log(prior.squares + max(left[BASIS_SIZE * level], 0.0))
        result[index] = constant - (log_ratios[level] + degrees * log_left) / 2.0
    return result


@leaf_kernel
def _eliminate(
    gram: Floats, scaled: Floats, lower: Floats, columns: Ints, column: int, place: int
) -> float:
    """Fill in one entry of L D, given those to its left."""
    own, at = np.uint32(column), np.uint32(place)
    entry = gram[np.uint32(columns[at]), own]
    for earlier in range(at):
        entry -= scaled[own, earlier] * lower[at, earlier]
    scaled[own, at] = entry
    return entry


@leaf_kernel
def _take_in(
    gram: Floats, scaled: Floats, lower: Floats, inverses: Floats, column: int, place: int
) -> float:
    """Make the column's row of L that of this place. It returns the pivot, without the prior."""
    own, at = np.uint32(column), np.uint32(place)
    pivot = gram[own, own]
    for earlier in range(at):
        lower[at, earlier] = entry = scaled[own, earlier] * inverses[earlier]
        pivot -= entry * scaled[own, earlier]
    return max(pivot, 0.0)
