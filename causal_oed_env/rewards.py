"""Rewards: functions of the belief before a step, the belief after it, and the true graph."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from causal_oed_env.belief import Belief
from causal_oed_env.design.schedule import Rules
from causal_oed_env.metrics import hamming_distance
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.checks import accepts
from causal_oed_env.support.errors import CausalOEDError, unknown

Reward = Callable[[Belief, Belief, Bools], float]


def _entropy_drop(before: Belief, after: Belief, truth: Bools) -> float:
    return before.uncertainty.value - after.uncertainty.value


def _hamming_drop(before: Belief, after: Belief, truth: Bools) -> float:
    return hamming_distance(before.posterior, truth) - hamming_distance(after.posterior, truth)


def _area_drop(before: Belief, after: Belief, truth: Bools) -> float:
    drop, schedule = _entropy_drop if before.query else _hamming_drop, after.schedule
    share = share_of_area(schedule.rules, schedule.steps_left, schedule.spent)
    return drop(before, after, truth) * float(share)


def share_of_area(rules: Rules, steps_left: Any, spent: Any) -> Any:
    """The share of an episode's area that a drop counts for, if it comes now. Arrays serve too."""
    if rules.budget == math.inf:
        share = 1 - (rules.n_steps - steps_left - 1) / rules.most_steps
    else:
        share = 1 - (spent - rules.lowest_cost) / rules.budget
    return np.clip(share, 0.0, 1.0)


REWARDS: dict[str, Reward] = {
    "entropy": _entropy_drop,
    "hamming": _hamming_drop,
    "area": _area_drop,
}


def choose_reward(reward: str | Reward) -> Reward:
    """One of the `REWARDS` by name, or the user's own."""
    if not callable(reward):
        if not isinstance(reward, str) or reward not in REWARDS:
            raise unknown("reward", reward, REWARDS)
        return REWARDS[reward]
    if not accepts(reward, 3):
        raise CausalOEDError(
            "A reward of your own is called as reward(before, after, truth), with two beliefs and "
            "the true adjacency matrix. Give it these three parameters."
        )
    return reward
