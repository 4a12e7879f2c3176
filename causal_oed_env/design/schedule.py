"""The account of an episode: what was chosen, what is left to spend, and what is still open."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.data.experiment import AtAnyValue, Experiment
from causal_oed_env.design.choices import Choice, read_action
from causal_oed_env.design.continuous import ContinuousActions
from causal_oed_env.design.costs import PriceList, RandomCosts
from causal_oed_env.support.arrays import Bools, Floats, Ints, read_only
from causal_oed_env.support.seeding import Stream, generator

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
        continuous: what a policy may make up, if the design has a `value_range`.
        random_costs: how each episode draws its costs, if it does. They are then the lowest in
            `env.rules`, and the episode's own in `belief.schedule.rules`.
    """

    observation: Experiment
    experiments: tuple[Experiment, ...]
    rows_available: Floats
    n_steps: int
    budget: float
    repeats: bool
    batch_size: int
    continuous: ContinuousActions | None = None
    random_costs: RandomCosts | None = None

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

    @cached_property
    def most_steps(self) -> int:
        """The length of the longest episode without a wasted step, if rows never run out."""
        if self.continuous:  # what a policy makes up may cost less than any candidate
            return self.n_steps
        is_open = self.start().action_mask
        n_distinct = math.inf if self.repeats else len(set(self.exclusion_groups[is_open]))
        return int(
            min(self.n_steps, n_distinct, self.budget * ROUNDING / self.costs[is_open].min())
        )

    @property
    def lowest_cost(self) -> float:
        """The least that a candidate costs in any episode."""
        return float(min(self.random_costs.choices) if self.random_costs else self.costs.min())

    @property
    def dearest(self) -> "Rules":
        """These rules with any random costs at their highest."""
        costs = self.random_costs
        return self._at(costs.all_at(max(costs.choices))) if costs else self

    def start(self) -> "Schedule":
        """Open the account of a new episode.

        Returns:
            The schedule in which nothing is chosen yet.
        """
        return Schedule(self, self._first_mask, self.n_steps, 0.0, (), {}, (), 0)

    def of_episode(self, seed: int) -> "Rules":
        """Draw what differs from one episode to the next.

        Args:
            seed: the episode's.

        Returns:
            The rules with their random costs drawn, or these if they have none.
        """
        if self.random_costs is None:
            return self
        return self._at(self.random_costs.draw(generator(seed, Stream.COSTS)))

    def read(self, action: Any) -> Choice:
        """Understand an action in any of its forms.

        Args:
            action: a candidate's index, which may be an array or a tensor with no axes; an
                `Experiment`, whose name and cost the design decides; or with continuous actions
                their array.

        Returns:
            The index if it is a candidate, and else the experiment.

        Raises:
            CausalOEDError: if the design does not allow it.
        """
        return read_action(action, self.experiments, self.continuous)

    def experiment(self, choice: Choice) -> Experiment:
        """Look up what a choice stands for.

        Args:
            choice: an entry of a `history` or of `pending`, or a result of `read`.

        Returns:
            The candidate at that index, or the experiment itself.
        """
        return choice if isinstance(choice, Experiment) else self.experiments[choice]

    def _to_come(self, steps_left: Any) -> Any:
        """`Schedule.steps_to_come`, for arrays too."""
        return np.maximum(steps_left - self.n_steps + self.most_steps, 0)

    def _at(self, prices: PriceList) -> "Rules":
        continuous = self.continuous and replace(self.continuous, _prices=prices)
        return replace(self, experiments=prices.priced(self.experiments), continuous=continuous)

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
        history: what was run, in order. Each is a candidate's index, or an `Experiment` that the
            policy made up.
        runs: how often each of those was run.
        pending: the same for the unfinished batch.
        steps_in_batch: the steps taken in that batch, wasted ones included.
    """

    rules: Rules
    action_mask: Bools
    steps_left: int
    spent: float
    history: tuple[Choice, ...]
    runs: Mapping[Choice, int]  # the history as counts, so that a step need not read all of it
    pending: tuple[Choice, ...]
    steps_in_batch: int

    @property
    def budget_left(self) -> float:
        """What may still be spent. With no budget, the number of experiments that remain."""
        budget = self.rules.budget
        return self.steps_left if budget == math.inf else max(budget - self.spent, 0.0)

    @property
    def steps_to_come(self) -> int:
        """`steps_left`, less those for which the candidates or the budget cannot last."""
        return int(self.rules._to_come(self.steps_left))

    @property
    def time_left(self) -> float:
        """What the area has yet to cover, which is the budget left or else `steps_to_come`."""
        return self.steps_to_come if self.rules.budget == math.inf else self.budget_left

    @property
    def is_over(self) -> bool:
        """Whether no step is left, or no action is open."""
        return self.steps_left == 0 or 1 not in self.action_mask.tobytes()  # quicker than any()

    @property
    def batch_is_due(self) -> bool:
        """Whether the pending experiments are to be run now."""
        return self.steps_in_batch == self.rules.batch_size or self.is_over

    def is_open(self, action: Choice) -> bool:
        """Say whether an action would bring rows, and not waste a step.

        Args:
            action: a result of `Rules.read`.

        Returns:
            Whether a candidate is not masked, or the budget covers an experiment that was made up.
        """
        if isinstance(action, Experiment):
            return self.spent + action.cost <= self.rules.budget * ROUNDING
        return bool(self.action_mask[action])

    def choose(self, action: Choice) -> "Schedule":
        """Add an action to the batch. One that is not open wastes a step, at the lowest cost.

        Args:
            action: a result of `Rules.read`.

        Returns:
            A new schedule.
        """
        rules, is_open, pending = self.rules, self.action_mask, self.pending
        if not self.is_open(action):
            spent = self.spent + float(rules.costs.min())
        else:
            spent, pending = self.spent + rules.experiment(action).cost, (*pending, action)
            if not (rules.continuous or isinstance(action, Experiment)):  # those use nothing up
                stays_open = rules.exclusion_groups != rules.exclusion_groups[action]
                if rules.repeats:
                    taken = self._rows_like(action, pending)
                    stays_open |= taken + rules.n_rows <= rules.rows_available
                is_open = is_open & stays_open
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
            Each pending experiment, and how many rows of its setting come before its own. With
            continuous actions, those are all rows with the same targets.
        """
        rules, result = self.rules, []
        for place, action in enumerate(self.pending):
            experiment = rules.experiment(action)
            taken = 0 if experiment.targets else rules.observation.n_rows
            if rules.repeats:
                taken += self._rows_like(action, self.pending[:place])
            if rules.continuous:
                given = experiment
                experiment = AtAnyValue(given.name, *given.setting, given.n_rows, given.cost)
            result.append((experiment, taken))
        return result

    def _rows_like(self, action: Choice, also: tuple[Choice, ...]) -> int:
        """The rows that share the action's stream, among those that were run and `also` these."""
        experiment = self.rules.experiment
        stream = attrgetter("targets" if self.rules.continuous else "setting")
        own, counts = stream(experiment(action)), [*self.runs.items(), *((k, 1) for k in also)]
        return sum(n * experiment(k).n_rows for k, n in counts if stream(experiment(k)) == own)


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
