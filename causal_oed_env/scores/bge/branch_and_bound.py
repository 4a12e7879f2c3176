"""The best parents among some nodes, by branch and bound (after Furnival and Wilson, 1974).

It begins with all of them as parents, and drops one at a time, which updates the inverse of their
matrix in O(k²). So it also finds parents whose effects cancel until all of them are in.

A branch holds the sets between some *forced* parents and all that are *left*. None of these sets
can leave a smaller residual than all do, and no parent's pivot can be smaller than it is given all
the others. Those two facts bound the score, so a branch that is cut holds no better set.
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.scores.bge.updates import size_constants
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel


class _Regressions(NamedTuple):
    """Indexed first by the number of parents that are left."""

    parents: Ints
    inverses: Floats
    slopes: Floats
    residuals: Floats
    log_determinants: Floats


@kernel
def best_parents(
    gram: Floats,
    ess: float,
    node: int,
    candidates: Ints,
    n_required: int,
    log_odds: Floats,
    most: int,
    n_steps: int,
) -> tuple[Ints, bool]:
    """The best set of at most `most` candidates, and whether `n_steps` sufficed to prove it so.

    The required parents come first, and each parent adds its `log_odds` to the score.
    """
    size, weight = len(candidates), gram[0, 0]
    fits, constants = _with_all(gram, node, candidates), size_constants(weight, ess, size + 1)
    best, top = candidates[:n_required].copy(), -np.inf
    for left in range(size, n_required - 1, -1):  # a good set early on cuts more branches
        _sort_optional(fits, left, n_required)
        score = _score(fits, left, constants, weight, log_odds)
        if left <= most and score > top:
            best, top = fits.parents[left, :left].copy(), score
        if left > n_required:
            _drop(fits, left, left - 1)
    # A branch drops one parent and forces those before it.
    dropped, left = np.full(size + 1, n_required), size
    while left <= size and n_steps:
        place = dropped[left]
        if place >= left or place > most:
            left += 1
            continue
        dropped[left] += 1
        if _bound(fits, left, place, constants, weight, log_odds) > top:
            _drop(fits, left, place)
            left, n_steps = left - 1, n_steps - 1
            _sort_optional(fits, left, place)
            dropped[left], score = place, _score(fits, left, constants, weight, log_odds)
            if left <= most and score > top:
                best, top = fits.parents[left, :left].copy(), score
    return best, left > size


@kernel
def _with_all(gram: Floats, node: int, candidates: Ints) -> _Regressions:
    """By sweeping out the intercept and then each candidate (Goodnight, 1979)."""
    size, columns = len(candidates), np.append(np.append(0, candidates + 1), node + 1)
    matrix, log_determinant = gram[columns][:, columns].copy(), 0.0
    for swept in range(size + 1):
        pivot, row = matrix[swept, swept], matrix[swept].copy()
        log_determinant += math.log(pivot) if swept else 0.0
        for one in range(size + 2):
            share = row[one] / pivot
            for other in range(size + 2):
                matrix[one, other] -= share * row[other]
        for one in range(size + 2):
            matrix[one, swept] = matrix[swept, one] = row[one] / pivot
        matrix[swept, swept] = -1 / pivot
    fits = _Regressions(
        np.empty((size + 1, size), np.int64),
        np.empty((size + 1, size, size)),
        np.empty((size + 1, size)),
        np.full(size + 1, matrix[-1, -1]),
        np.full(size + 1, log_determinant),
    )
    for one in range(size):
        fits.parents[size, one], fits.slopes[size, one] = candidates[one], matrix[one + 1, -1]
        for other in range(size):
            fits.inverses[size, one, other] = -matrix[one + 1, other + 1]
    return fits


@leaf_kernel
def _loss(fits: _Regressions, left: int, place: int) -> float:
    """How much the residual grows without this parent."""
    return fits.slopes[left, place] ** 2 / fits.inverses[left, place, place]


@leaf_kernel
def _drop(fits: _Regressions, left: int, place: int) -> None:
    old, new, pivot = (
        fits.inverses[left],
        fits.inverses[left - 1],
        fits.inverses[left, place, place],
    )
    fits.residuals[left - 1] = fits.residuals[left] + _loss(fits, left, place)
    fits.log_determinants[left - 1] = fits.log_determinants[left] + math.log(pivot)
    for one in range(left - 1):
        was = one + (one >= place)
        share, fits.parents[left - 1, one] = old[place, was] / pivot, fits.parents[left, was]
        fits.slopes[left - 1, one] = fits.slopes[left, was] - share * fits.slopes[left, place]
        for other in range(left - 1):
            column = np.uint64(other + (other >= place))
            new[one, other] = old[was, column] - share * old[place, column]


@leaf_kernel
def _sort_optional(fits: _Regressions, left: int, n_forced: int) -> None:
    """The strongest first, so that the largest branches are those that lack a strong parent."""
    parents, slopes, inverse = fits.parents[left], fits.slopes[left], fits.inverses[left]
    for one in range(n_forced, left - 1):
        other, most = one, _loss(fits, left, one)
        for place in range(one + 1, left):
            loss = _loss(fits, left, place)
            if loss > most:
                other, most = place, loss
        if other != one:
            _swap(parents, one, other)
            _swap(slopes, one, other)
            for k in range(left):
                _swap(inverse[k], one, other)
            for k in range(left):
                _swap(inverse[:, k], one, other)


@leaf_kernel
def _swap(entries: Floats | Ints, one: int, other: int) -> None:
    entries[one], entries[other] = entries[other], entries[one]


@leaf_kernel
def _score(
    fits: _Regressions, left: int, constants: Floats, weight: float, log_odds: Floats
) -> float:
    spread = fits.log_determinants[left] + (weight + left + 2) * math.log(fits.residuals[left])
    score = constants[left] - spread / 2
    for parent in fits.parents[left, :left]:
        score += log_odds[parent]
    return score


@leaf_kernel
def _bound(
    fits: _Regressions, left: int, place: int, constants: Floats, weight: float, log_odds: Floats
) -> float:
    """Of the sets that lack this parent and hold all before it. Further constants only shrink."""
    log_residual = math.log(fits.residuals[left] + _loss(fits, left, place))
    bound = constants[place] - (weight + 2) * log_residual / 2
    step = constants[place + 1] - constants[place]
    for other in range(left):
        log_pivot = -math.log(fits.inverses[left, other, other])
        gain = log_odds[fits.parents[left, other]] - (log_pivot + log_residual) / 2
        if other != place:
            bound += gain if other < place else max(gain + step, 0.0)
    return bound
