"""Good parents among some nodes, by adding and dropping one at a time in a Cholesky factor."""

import math
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.graphs.bits import has, nodes_in, none_like, only
from causal_oed_env.scores.bge.updates import project_out, size_constants
from causal_oed_env.scores.prior import FamilyPrior
from causal_oed_env.support.arrays import Floats, Ints, leaf_kernel

_MOST_PARENTS = 40


class Stepwise(NamedTuple):
    """Each node's Gram matrix, the prior, and room to work in."""

    grams: Floats
    constants: Floats  # [node, number of parents]
    prior: FamilyPrior
    rows: Floats  # of the factor, and then each column's square and its product with the node's
    columns: Ints
    inverse: Floats

    @classmethod
    def of(cls, grams: Floats, ess: float, prior: FamilyPrior) -> "Stepwise":
        size = grams.shape[1]
        constants = np.array([size_constants(gram[0, 0], ess, size) for gram in grams])
        room = np.zeros((size + 2, size)), np.zeros(size, np.int64), np.zeros(size)
        return cls(grams, constants, prior, *room)


@leaf_kernel
def stepwise_parents(
    room: Stepwise, node: int, eligible: Any, start: Any
) -> tuple[Any, float, Any]:
    """From `start`, to a set that no one step improves. O(k² V) for each parent dropped.

    Returns that set, its log weight, and the nodes that it would take if they were eligible.
    """
    gram, prior, own, parents = room.grams[node], room.prior, node + 1, start
    left, along, odds = room.rows[-2], room.rows[-1], prior.log_odds[:, node]
    while True:
        for column in range(len(gram)):
            left[column], along[column] = gram[column, column], gram[own, column]
        project_out(gram, room.rows, 0, 0, own, left, along)
        size, rest, waiting, wanted = 0, 0.0, parents, none_like(parents)
        while True:
            for parent in nodes_in(waiting):
                size, rest = size + 1, rest + odds[parent] - math.log(left[parent + 1]) / 2
                room.columns[size] = parent + 1
                project_out(gram, room.rows, size, parent + 1, own, left, along)
            weight = _weight(room, node, size, rest, left[own])
            top, waiting, wanted = weight + 1e-6, none_like(parents), none_like(parents)
            is_full = size >= min(prior.max_parents, _MOST_PARENTS)
            for other in nodes_in(waiting if is_full else prior.allowed[node] & ~parents):
                pivot = left[other + 1]
                explained = along[other + 1] ** 2 / pivot
                if gram[0, 0] * explained > left[own] or odds[other] > 0:  # or it cannot pay
                    more = rest + odds[other] - math.log(pivot) / 2
                    grown = _weight(room, node, size + 1, more, left[own] - explained)
                    if grown > weight:
                        wanted |= only(other, parents)
                    if grown > top and has(eligible, other):
                        top, waiting = grown, only(other, parents)
            if waiting == 0:
                break
            parents |= waiting
        needless = _needless(room, node, size, rest, weight)
        if needless < 0:
            return parents, weight, wanted
        parents ^= only(needless, parents)


@leaf_kernel
def _weight(room: Stepwise, node: int, size: int, rest: float, residual: float) -> float:
    degrees = room.grams[node, 0, 0] + size + 2
    return room.constants[node, size] + rest - degrees * math.log(residual) / 2


@leaf_kernel
def _needless(room: Stepwise, node: int, size: int, rest: float, weight: float) -> int:
    """The parent without which the set gains most, or −1. It inverts the factor by columns."""
    rows, inverse, needless, top = room.rows, room.inverse, -1, weight + 1e-6
    for level in range(1, size + 1):
        parent, square, slope = room.columns[level] - 1, 0.0, 0.0
        for later in range(level, size + 1):
            column, entry = room.columns[later], 1.0 if later == level else 0.0
            for between in range(level, later):
                entry -= rows[between, column] * inverse[between]
            inverse[later] = entry = entry / rows[later, column]
            square, slope = square + entry**2, slope + entry * rows[later, node + 1]
        fewer = rest - room.prior.log_odds[parent, node] - math.log(square) / 2
        shrunk = _weight(room, node, size - 1, fewer, rows[-2, node + 1] + slope**2 / square)
        if shrunk > top and not has(room.prior.required[node], parent):
            needless, top = parent, shrunk
    return needless
