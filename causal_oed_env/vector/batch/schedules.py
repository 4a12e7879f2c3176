"""`Schedule` for many episodes at once, where rows never run out."""

import math

import numpy as np

from causal_oed_env.design.schedule import ROUNDING, Rules
from causal_oed_env.support.arrays import Bools, Floats, Ints


class Schedules:
    """The accounts of episodes under the same rules. Each array has one row an episode."""

    def __init__(self, n_envs: int, rules: Rules, targets: Bools) -> None:
        self._rules, self._targets, self._first_mask = rules, targets, rules.start().action_mask
        self._rows_before = np.where(targets.any(axis=1), 0, rules.observation.n_rows)
        self.action_mask = np.zeros((n_envs, len(targets)), np.bool_)
        self.steps_left, self._steps_in_batch, self.n_rows = np.zeros((3, n_envs), np.int64)
        self.spent = np.zeros(n_envs)
        self.pending = np.zeros(self.action_mask.shape, np.int64)  # how often each action is
        self.intervened = np.zeros((n_envs, targets.shape[1]), np.bool_)
        self._rows_taken = np.zeros_like(self.pending)  # by exclusion group
        self._chosen_nodes = np.zeros_like(self.intervened)

    @property
    def budget_left(self) -> Floats | Ints:
        budget = self._rules.budget
        return self.steps_left if budget == math.inf else np.maximum(budget - self.spent, 0.0)

    def is_over(self, envs: Ints) -> Bools:
        return (self.steps_left[envs] == 0) | ~self.action_mask[envs].any(axis=1)

    def start(self, envs: Ints) -> None:
        self.action_mask[envs], self.steps_left[envs] = self._first_mask, self._rules.n_steps
        self._steps_in_batch[envs] = self.spent[envs] = self.pending[envs] = 0
        self._rows_taken[envs] = self.intervened[envs] = self._chosen_nodes[envs] = 0
        self.n_rows[envs] = self._rules.observation.n_rows

    def choose(self, envs: Ints, actions: Ints) -> tuple[Bools, Ints]:
        """Say which actions were open, and for those how many rows of their setting came before."""
        rules, is_open = self._rules, self.action_mask[envs, actions]
        self.spent[envs] += np.where(is_open, rules.costs[actions], rules.costs.min())
        self.steps_left[envs] -= 1
        self._steps_in_batch[envs] += 1
        running, chosen = envs[is_open], actions[is_open]
        groups, taken = rules.exclusion_groups[chosen], self._rows_before[chosen]
        self.pending[running, chosen] += 1
        self.n_rows[running] += rules.n_rows[chosen]
        self._chosen_nodes[running] |= self._targets[chosen]
        if rules.repeats:
            taken += self._rows_taken[running, groups]
            self._rows_taken[running, groups] += rules.n_rows[chosen]
        else:
            self.action_mask[running] &= rules.exclusion_groups != groups[:, None]
        if rules.budget < math.inf:
            would_spend = self.spent[envs, None] + rules.costs
            self.action_mask[envs] &= would_spend <= rules.budget * ROUNDING
        return is_open, taken

    def dispatch(self, envs: Ints) -> Ints:
        """Close the batches that are due, and say which of them held an experiment."""
        due = envs[(self._steps_in_batch[envs] == self._rules.batch_size) | self.is_over(envs)]
        with_rows = due[self.pending[due].any(axis=1)]
        self._steps_in_batch[due] = self.pending[due] = 0
        self.intervened[due] = self._chosen_nodes[due]
        return with_rows
