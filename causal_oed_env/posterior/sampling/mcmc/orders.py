"""A search for good graphs to start from, among orders of the nodes (Teyssier and Koller, 2005).

An order stands for the best graph that fits it. Moving one node changes the parents of all that it
passes, so this search gets out of dense graphs in which a chain would be caught.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.graphs.bits import has, none_like, only
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets
from causal_oed_env.scores.bge.stepwise import Stepwise, stepwise_parents
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts


class Ranked(NamedTuple):
    """The lists end to end, each with its heaviest set first."""

    starts: Ints
    sets: Masks
    weights: Floats

    @classmethod
    def of(cls, lists: Sequence[KnownSets]) -> "Ranked":
        """A set that is lighter than the first, of the required parents, is never the best."""
        ranks = [np.argsort(-own.weights, kind="stable") for own in lists]
        ranks = [own[: own.argmin() + 1] for own in ranks]
        sets, weights = zip(
            *((a.sets[b], a.weights[b]) for a, b in zip(lists, ranks, strict=True)), strict=True
        )
        return cls(np.cumsum([0, *map(len, ranks)]), np.concatenate(sets), np.concatenate(weights))


class _Choices(NamedTuple):
    """For each node, its best set, the weight of that, and the nodes that might improve on it."""

    sets: Masks
    weights: Floats
    wanted: Masks


@kernel
def anneal_order(
    lists: Ranked | None,
    stepwise: Stepwise | None,
    required: Masks,
    order: Ints,
    factors: Floats,
    rng: np.random.Generator,
) -> Masks:
    """For each factor on the scores, move each node once. Return the best graph of the last order.

    The best parents come from the lists, or from a stepwise search, whichever is given.
    """
    n_nodes, order, work = len(order), order.copy(), 0
    now, passed, own = _room(required), _room(required), _room(required)
    totals, before = np.empty(n_nodes), none_like(required[0])
    for node in order:
        _put(now, node, _best(lists, stepwise, required, node, before, required[node]))
        before |= only(node, before)
    for factor in factors:
        for node in rng.permutation(n_nodes):
            work = heed_interrupts(work + 200 * n_nodes)
            was = np.flatnonzero(order == node)[0]
            order[was:-1] = order[was + 1 :].copy()
            _weigh_places(
                totals, own, passed, now, lists, stepwise, required, order[:-1], node, was
            )
            place = _drawn_place(totals, factor, rng.random())
            for other in order[min(was, place) : max(was, place)]:
                _put(now, other, _get(passed, other))
            _put(now, node, _get(own, place))
            order[place + 1 :] = order[place:-1].copy()
            order[place] = node
    return now.sets


@leaf_kernel
def _weigh_places(
    totals: Floats,
    own: _Choices,
    passed: _Choices,
    now: _Choices,
    lists: Ranked | None,
    stepwise: Stepwise | None,
    required: Masks,
    rest: Ints,
    node: int,
    was: int,
) -> None:
    """For each place of the node among the `rest`, the order's weight and the node's `own` choice.

    `passed` gets the choice that each of the rest would make if the node came on its other side.
    """
    before, itself, of_others = none_like(required[0]), only(node, required[0]), 0.0
    choice = _best(lists, stepwise, required, node, before, before)
    _put(own, 0, choice)
    totals[0] = choice[1]
    for place, other in enumerate(rest):
        changed = parents, weight, wanted = _get(now, other)
        if place < was and has(wanted, node):
            changed = _best(lists, stepwise, required, other, before | itself, parents)
        elif has(parents, node):
            changed = _best(lists, stepwise, required, other, before, parents ^ itself)
        _put(passed, other, changed)
        of_others += weight - changed[1] if place < was else changed[1] - weight
        before |= only(other, before)
        if has(choice[2], other):
            choice = _best(lists, stepwise, required, node, before, choice[0])
        _put(own, place + 1, choice)
        totals[place + 1] = of_others + choice[1]


@leaf_kernel
def _best(
    lists: Ranked | None,
    stepwise: Stepwise | None,
    required: Masks,
    node: int,
    eligible: Any,
    start: Any,
) -> tuple[Any, float, Any]:
    wanted = required[node] & ~eligible
    if wanted == 0:
        if stepwise is not None:
            return stepwise_parents(stepwise, node, eligible, start | required[node])
        if lists is not None:
            for entry in range(np.uint64(lists.starts[node]), np.uint64(lists.starts[node + 1])):
                if lists.sets[entry] & ~eligible == 0:
                    return lists.sets[entry], lists.weights[entry], wanted
                wanted |= lists.sets[entry]
    return required[node], -math.inf, wanted


@kernel
def _drawn_place(totals: Floats, factor: float, noise: float) -> int:
    """By weight. It overwrites the totals."""
    top, running = totals.max(), 0.0
    for place, total in enumerate(totals):
        running += math.exp(factor * (total - top)) if factor * (top - total) < 20 else 0.0
        totals[place] = running
    return int(np.searchsorted(totals, noise * running, "right"))


@kernel
def _room(like: Masks) -> _Choices:
    return _Choices(like.copy(), np.empty(len(like)), like.copy())


@leaf_kernel
def _get(choices: _Choices, index: int) -> tuple[Any, float, Any]:
    return choices.sets[index], choices.weights[index], choices.wanted[index]


@leaf_kernel
def _put(choices: _Choices, index: int, choice: tuple[Any, float, Any]) -> None:
    choices.sets[index], choices.weights[index], choices.wanted[index] = choice
