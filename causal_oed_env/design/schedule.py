"""The account of an episode: what was chosen, what is left to spend, and what is still open."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.support.arrays import Bools, Floats, Ints, read_only

ROUNDING = 1 + 1e-9  # three experiments of 0.1 fit a budget of 0.3


@dataclass(frozen=True, eq=False)
class Rules:
    """The candidates and the limits that all episodes share. `Design.rules` makes them.

    Attributes:
        observation: experiment 1, which only observes.
        experiments: the candidates. An action is an index into them.
        rows_available: the rows on hand for each candidate. It is finite only in a recording.
        n_steps: the most experiments after the first.
        budget: the most that those may cost together; infinite if there is no budget.
        repeats: whether the same set of nodes may be set again.
        batch_size: how many experiments are chosen before any of their rows are seen.
    """

    observation: Experiment
    experiments: tuple[Experiment, ...]
    rows_available: Floats
    n_steps: int
    budget: float
    repeats: bool
    batch_size: int

    @cached_property
    def costs(self) -> Floats:
        """The cost of each candidate."""
        return read_only(np.array([each.cost for each in self.experiments]))

    @cached_property
    def n_rows(self) -> Ints:
        """The rows that each candidate yields."""
        return np.array([each.n_rows for each in self.experiments])

    @cached_property
    def exclusion_groups(self) -> Ints:
        """A label for each candidate, equal for those that use each other up.

        They do so by setting the same nodes or, with `repeats`, by drawing on the same rows.
        """
        return _numbered(
            each.setting if self.repeats else each.targets for each in self.experiments
        )

    @property
    def most_steps(self) -> int:
        """The length of the longest episode without a wasted step, if rows never run out."""
        is_open = self.start().action_mask
        n_distinct = math.inf if self.repeats else len(set(self.exclusion_groups[is_open]))
        return int(
            min(self.n_steps, n_distinct, self.budget * ROUNDING / self.costs[is_open].min())
        )

    def start(self) -> "Schedule":
        """Open the account of a new episode.

        Returns:
            The schedule in which nothing is chosen yet.
        """
        return Schedule(self, self._first_mask, self.n_steps, 0.0, (), {}, (), 0)

    @cached_property
    def _first_mask(self) -> Bools:
        is_affordable = self.costs <= self.budget * ROUNDING
        return read_only((self.n_rows <= self.rows_available) & is_affordable)


class Schedule(NamedTuple):
    """The account of one episode: what was chosen, what was spent, and what is still open.

    Attributes:
        rules: the candidates and the limits.
        action_mask: true for each candidate that may be chosen now.
        steps_left: the experiments that remain.
        spent: the cost so far, that of pending and wasted steps included.
        history: the actions that were run, in order.
        runs: how often each of those was run.
        pending: the actions of the unfinished batch.
        steps_in_batch: the steps taken in that batch, wasted ones included.
    """

    rules: Rules
    action_mask: Bools
    steps_left: int
    spent: float
    history: tuple[int, ...]
    runs: Mapping[int, int]  # the history as counts, so that a step need not read all of it
    pending: tuple[int, ...]
    steps_in_batch: int

    @property
    def budget_left(self) -> float:
        """What may still be spent. With no budget, the number of experiments that remain."""
        budget = self.rules.budget
        return self.steps_left if budget == math.inf else max(budget - self.spent, 0.0)

    @property
    def is_over(self) -> bool:
        """Whether no step is left, or no action is open."""
        return self.steps_left == 0 or 1 not in self.action_mask.tobytes()  # quicker than any()

    @property
    def batch_is_due(self) -> bool:
        """Whether the pending experiments are to be run now."""
        return self.steps_in_batch == self.rules.batch_size or self.is_over

    def choose(self, action: int) -> "Schedule":
        """Add an action to the batch. A masked one wastes a step, at the lowest cost.

        Args:
            action: an index into the candidates.

        Returns:
            A new schedule.
        """
        rules, is_open, pending = self.rules, self.action_mask, self.pending
        if is_open[action]:
            spent, pending = self.spent + rules.experiments[action].cost, (*pending, action)
            stays_open = rules.exclusion_groups != rules.exclusion_groups[action]
            if rules.repeats:
                taken = self._rows_like(action, pending)
                stays_open |= taken + rules.n_rows <= rules.rows_available
            is_open = is_open & stays_open
        else:
            spent = self.spent + float(rules.costs.min())
        if rules.budget < math.inf:
            is_open = is_open & (spent + rules.costs <= rules.budget * ROUNDING)
        steps_left, in_batch = self.steps_left - 1, self.steps_in_batch + 1
        return Schedule(
            rules, read_only(is_open), steps_left, spent, self.history, self.runs, pending, in_batch
        )

    def dispatched(self) -> "Schedule":
        """Close the batch.

        Returns:
            The schedule once the pending experiments have been run.
        """
        runs = dict(self.runs)
        for action in self.pending:
            runs[action] = runs.get(action, 0) + 1
        history = self.history + self.pending
        return Schedule(
            self.rules, self.action_mask, self.steps_left, self.spent, history, runs, (), 0
        )

    def due(self) -> list[tuple[Experiment, int]]:
        """List what the batch is to run.

        Returns:
            Each pending experiment, and how many rows of its setting come before its own.
        """
        rules, result = self.rules, []
        for place, action in enumerate(self.pending):
            experiment = rules.experiments[action]
            taken = 0 if experiment.targets else rules.observation.n_rows
            if rules.repeats:
                taken += self._rows_like(action, self.pending[:place])
            result.append((experiment, taken))
        return result

    def _rows_like(self, action: int, also: tuple[int, ...]) -> int:
        """The rows of the action's exclusion group, among those that were run and `also` these."""
        exclusion_groups, counts = (
            self.rules.exclusion_groups,
            [*self.runs.items(), *((each, 1) for each in also)],
        )
        return sum(
            n * self.rules.experiments[each].n_rows
            for each, n in counts
            if exclusion_groups[each] == exclusion_groups[action]
        )


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
