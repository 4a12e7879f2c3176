"""Searching for the best experiment where the agent chooses the targets and their values."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from causal_oed_env import Belief, Experiment
from causal_oed_env.design import Choice, ContinuousActions
from causal_oed_env.support import Floats

# Scores experiments on common random numbers. The second argument is the round, from 0: later
# rounds compare closer rivals, and so deserve more draws.
Merit = Callable[[Sequence[Experiment], int], Floats]

_Values = Mapping[int, Any]  # by node
_FINALISTS = 3


def best_proposal(belief: Belief, merit: Merit, rng: np.random.Generator) -> Choice:
    """A local search in three rounds, which finds a value to an eighth of the range.

    1. Each node alone, at both ends of the range and in the middle; and the open candidates.
    2. The leaders with their values moved by a quarter, and unions of the best nodes.
    3. The leaders, and the first of them with one value moved by an eighth or to the other end, or
       with one node more or less.
    """
    space = belief.continuous
    assert space is not None

    def ranked(tried: Iterable[_Values], number: int) -> list[_Values]:
        made = dict.fromkeys(belief.propose(do) for do in tried if len(do) <= space.max_targets)
        affordable = [*filter(belief.schedule.is_open, made)]
        order = np.lexsort([rng.random(len(affordable)), -merit(affordable, number)])
        return [affordable[place].do for place in order]

    levels = space.high, space.low, (space.low + space.high) / 2
    singles = [{node: level} for node in space.nodes for level in levels]
    first = ranked([*singles, *(each.do for each in belief.experiments)], 0)
    best_values: dict[int, float] = {}  # of each node, the best nodes first
    for node, value in (pair for do in first for pair in do.items()):
        best_values.setdefault(node, value)
    unions = [dict([*best_values.items()][:n]) for n in range(2, len(best_values) + 1)]
    moved = [near for do in first[:_FINALISTS] for near in _moved(do, space, 1 / 4)]
    second = ranked([*first[:_FINALISTS], *moved, *unions], 1)
    leader = second[0]
    rivals = *_moved(leader, space, 1 / 8), *_regrouped(leader, best_values, space)
    return belief.schedule.rules.read(belief.propose(ranked([*second[:_FINALISTS], *rivals], 2)[0]))


def _moved(do: _Values, space: ContinuousActions, share: float) -> Iterator[_Values]:
    step = share * (space.high - space.low)
    for node, value in do.items():
        for near in (max(value - step, space.low), min(value + step, space.high)):
            yield {**do, node: near}


def _regrouped(do: _Values, best_values: _Values, space: ContinuousActions) -> Iterator[_Values]:
    """Only where several nodes are set, as the first round has tried the rest."""
    for node, value in best_values.items():
        if node not in do:
            yield {**do, node: value}
        elif len(do) > 1:
            yield {other: each for other, each in do.items() if other != node}
            is_high = 2 * do[node] > space.low + space.high
            yield {**do, node: space.low if is_high else space.high}
