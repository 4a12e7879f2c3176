"""Policies that ignore the posterior."""

from collections.abc import Sequence

import numpy as np

from agents.base import Agent, is_overridden, open_actions
from causal_oed_env import Belief, CausalOEDError, Experiment
from causal_oed_env.design import Choice
from causal_oed_env.support import Floats, unknown, whole_number

_TRIES = 100  # to draw an experiment that the budget covers, before a candidate is taken


class RandomAgent(Agent):
    """The agent "random", which takes any open action, uniformly: all of them tie.

    With continuous actions it draws uniformly from their `Box`.

    Args:
        seed: the source of its choices.
    """

    def scores(self, belief: Belief) -> Floats:
        return np.zeros(len(belief.experiments))

    def act(self, belief: Belief) -> Choice:
        space = belief.continuous if open_actions(belief).any() else None
        if space and not is_overridden(self, RandomAgent, "scores"):
            for _ in range(_TRIES):
                drawn = space.decode(self.rng.uniform(-1, 1, space.size))
                if belief.schedule.is_open(drawn):
                    return drawn
        return super().act(belief)


class FixedAgent(Agent):
    """The agent "fixed", which takes the next open action of a given sequence.

    Once none is left, it takes any open action.

    Args:
        sequence: actions as indices, nodes' names or experiments' names. By default, all as listed.
        seed: the source of its choices after the sequence.

    Raises:
        CausalOEDError: if the sequence is not a list. An unknown entry raises when the agent acts.
    """

    def __init__(
        self, sequence: Sequence[int | str] | None = None, seed: int | None = None
    ) -> None:
        super().__init__(seed)
        is_list = np.iterable(sequence) and not isinstance(sequence, str | set | frozenset)
        if sequence is not None and not is_list:
            raise CausalOEDError(
                f"sequence must be a list of actions, such as ['A', 'B'], not {sequence!r}."
            )
        self.sequence = None if sequence is None else tuple(sequence)

    def scores(self, belief: Belief) -> Floats:
        entries = range(len(belief.experiments)) if self.sequence is None else self.sequence
        waiting = [_action(entry, belief) for entry in entries]
        for action in belief.history + belief.pending:
            if not isinstance(action, Experiment) and action in waiting:
                waiting.remove(action)
        scores = np.zeros(len(belief.experiments))
        for urgency, action in enumerate(reversed(waiting), start=1):
            scores[action] = urgency
        return scores


def _action(entry: int | str, belief: Belief) -> int:
    if not isinstance(entry, str):
        return whole_number("An action of the sequence", entry, 0, len(belief.experiments) - 1)
    names = [each.name for each in belief.experiments]
    if entry in names:
        return names.index(entry)
    for action, experiment in enumerate(belief.experiments):
        if [entry] == [belief.names[node] for node in experiment.targets]:
            return action
    raise unknown("action in the sequence:", entry, names)
