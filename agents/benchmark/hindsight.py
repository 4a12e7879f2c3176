"""The best order in hindsight: a bound, which knows the graph and the noise as no agent may."""

import copy
import heapq
import math
from itertools import count
from typing import Any

from agents.benchmark.tasks import Task
from causal_oed_env import Belief, CausalOEDEnv
from causal_oed_env.design import Choice, Rules, Schedule

_MOST_SETS = 1000  # each takes a posterior


def can_be_listed(rules: Rules) -> bool:
    """Whether there are few enough sets of experiments."""
    n_open = int(rules.start().action_mask.sum())
    n_sets = sum(math.comb(n_open, n) for n in range(rules.most_steps + 1))
    return not rules.repeats and n_sets <= _MOST_SETS


class Hindsight:
    """Acts as an agent, so that a study measures it. It plans in its own copy of each episode.

    A seed fixes the rows of each experiment, so the posterior depends only on the set that was
    run. The least area is then a shortest path over those sets, which may also stop early.
    """

    def __init__(self, task: Task, **settings: Any) -> None:
        self.metric, self.budget = task.metric, task.budget
        self._env = task.scenario.make(**settings, batch_size=1)

    def reset(self, seed: int) -> None:
        value = self._env.reset(seed=seed)[1][self.metric]
        self._after: dict[frozenset[Choice], tuple[CausalOEDEnv, float]] = {
            frozenset(): (self._env, value)
        }
        self._plan: tuple[Choice, ...] | None = None

    def act(self, belief: Belief) -> Choice:
        return self._order(belief)[len(belief.history + belief.pending)]

    def finished(self, belief: Belief) -> bool:
        return len(belief.history) == len(self._order(belief))

    def _order(self, belief: Belief) -> tuple[Choice, ...]:
        if self._plan is None:
            self._plan = self._shortest_path(belief.schedule)
        return self._plan

    def _shortest_path(self, start: Schedule) -> tuple[Choice, ...]:
        """Dijkstra's search. A path's length is the sum of the metric over the budget spent."""
        queue, numbers, seen = [(0.0, True, 0, start)], count(1), set()
        while True:
            length, goes_on, _, schedule = heapq.heappop(queue)
            if not goes_on:
                return schedule.history
            state = frozenset(schedule.history), frozenset(schedule.pending)
            if state in seen:
                continue
            seen.add(state)
            now = self._value(schedule.history)
            if not schedule.pending:
                whole = length + now * (self.budget - schedule.spent)
                heapq.heappush(queue, (whole, False, next(numbers), schedule))
            for action in () if schedule.is_over else schedule.action_mask.nonzero()[0].tolist():
                after = schedule.choose(action)
                after = after.dispatched() if after.batch_is_due else after
                added = now * (after.spent - schedule.spent - 1) + self._value(after.history)
                heapq.heappush(queue, (length + added, True, next(numbers), after))

    def _value(self, history: tuple[Choice, ...]) -> float:
        return self._state(history)[1]

    def _state(self, history: tuple[Choice, ...]) -> tuple[CausalOEDEnv, float]:
        if (key := frozenset(history)) not in self._after:
            env = copy.copy(self._state(history[:-1])[0])  # a step replaces its parts
            self._after[key] = env, env.step(history[-1])[-1][self.metric]
        return self._after[key]
