"""A planner that plays several experiments ahead, in worlds drawn from the posterior."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.base import Agent, EstimatingAgent, is_overridden, open_actions
from causal_oed_env import Belief, Estimate
from causal_oed_env.criteria import DrawnWorld, Estimates
from causal_oed_env.design import Choice
from causal_oed_env.support import Bools, Floats, whole_number

_SURE_ENOUGH = 1.0  # standard errors by which a rival must beat the policy's own choice


class RolloutAgent(EstimatingAgent):
    """The agent "rollout", which checks a policy's choice by playing the episode on.

    In each world that it draws from the posterior, it runs an experiment and lets the policy choose
    the next ones. All experiments meet the same worlds and the same noise. The score is the drop in
    the loss, averaged over the steps played, as the area is. The loss is the Hamming distance that
    the posterior expects of its median graph, or the entropy of the environment's query. Each step
    has a posterior of its own. The drawn worlds take every intervention as perfect.

    `act` tries the policy's own choice and the candidates that it ranks next. It keeps that choice
    unless another is ahead by a standard error.

    Args:
        policy: the agent that plays on.
        depth: the experiments that are played, the first included. Under a budget, it plays for as
            long as so many of the mean cost would last.
        n_worlds: the worlds that are drawn. A decision's cost is proportional to it.
        n_candidates: the experiments that `act` tries.
        seed: the source of the worlds, their rows and the policy's randomness.

    Raises:
        CausalOEDError: if an argument is wrong.
    """

    def __init__(
        self, policy: Agent, depth: int, n_worlds: int, n_candidates: int, seed: int | None = None
    ) -> None:
        self.policy, self.depth = policy, whole_number("depth", depth, 1, 10_000)
        self.n_worlds = whole_number("n_worlds", n_worlds, 2, 100_000)
        self.n_candidates = whole_number("n_candidates", n_candidates, 2)
        super().__init__(seed=seed)

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self.policy.reset(int(self.rng.integers(2**32)))

    def act(self, belief: Belief) -> Choice:
        is_open = open_actions(belief)
        if not is_open.any() or is_overridden(self, RolloutAgent, "scores", "gains"):
            return super().act(belief)
        own = belief.schedule.rules.read(self.policy.act(belief))
        ranked = [
            a for a in np.argsort(-self.policy.scores(belief), kind="stable").tolist() if is_open[a]
        ]
        tried = [*dict.fromkeys([own, *ranked])][: self.n_candidates]
        if len(tried) == 1:
            return own
        drops = self._drops(belief, tried)
        leads = drops - drops[0]
        errors = leads.std(axis=1, ddof=1) / math.sqrt(self.n_worlds)
        return tried[int(np.argmax(leads.mean(axis=1) - _SURE_ENOUGH * errors))]

    def gains(self, belief: Belief, wanted: Bools) -> Estimates:
        values, errors = np.zeros((2, len(wanted)))
        actions = np.flatnonzero(wanted).tolist()
        if actions and belief.schedule.steps_left:
            for action, drops in zip(actions, self._drops(belief, actions), strict=True):
                values[action], errors[action] = Estimate.of(
                    drops, belief.posterior.effective_samples
                )
        return Estimates(values, errors)

    def _drops(self, belief: Belief, actions: Sequence[Choice]) -> Floats:
        """[action, world]."""
        variables = belief.gathered[0].variables
        worlds = DrawnWorld.draw(belief.posterior, variables, self.n_worlds, self.rng)
        noises = self.rng.integers(2**63, size=len(worlds)).tolist()
        return np.array(
            [
                [self._played(belief, a, *each) for each in zip(worlds, noises, strict=True)]
                for a in actions
            ]
        )

    def _played(self, belief: Belief, action: Choice, world: DrawnWorld, noise: int) -> float:
        """The mean drop in the loss, over a span of time that is the same for all actions."""
        rules = belief.schedule.rules
        has_budget = rules.budget < math.inf
        usual, unit = (rules.costs.mean(), rules.lowest_cost) if has_budget else (1.0, 1.0)
        span = min(self.depth * usual, belief.schedule.time_left) or unit
        time, area, n_run = 0.0, 0.0, 0
        while True:
            cost = rules.experiment(action).cost if has_budget else 1.0
            schedule = belief.schedule.choose(action)
            if time == 0 and not belief.schedule.is_open(action):  # it is rated as if it were
                schedule = schedule._replace(pending=(*schedule.pending, action))
            # A drop counts from when it is paid for. One that comes too late counts in part.
            lasts = (
                span - time - cost + unit if time + cost <= span else unit * (span - time) / cost
            )
            time += cost
            is_last = time >= span * (1 - 1e-9) or schedule.is_over
            if is_last or schedule.batch_is_due:
                due = enumerate(schedule.due(), n_run)
                rows = [world.run(each, np.random.default_rng([noise, k])) for k, (each, _) in due]
                after, n_run = belief.after(schedule, rows), n_run + len(rows)
                area, belief = area + lasts * (_loss(belief) - _loss(after)), after
            else:
                belief = replace(belief, schedule=schedule)
            if is_last:
                return area / span
            action = rules.read(self.policy.act(belief))


def _loss(belief: Belief) -> float:
    if belief.query:
        return belief.uncertainty.value
    return float((0.5 - np.abs(belief.posterior.edge_probabilities - 0.5)).sum())
