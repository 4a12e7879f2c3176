"""A policy that simulates each experiment before it chooses one."""

import math
from collections.abc import Sequence

import numpy as np

from agents.base import EstimatingAgent, is_overridden, open_actions, required_query
from agents.proposals import best_proposal
from causal_oed_env import Belief, CausalOEDError, Experiment, Query
from causal_oed_env.criteria import BoundedLoss, Estimates, Lookahead, QueryLike
from causal_oed_env.design import Choice
from causal_oed_env.posterior import Estimate
from causal_oed_env.support import Bools, Floats, unknown, whole_number

OBJECTIVES = ("hamming", "entropy", "query")
_ROUNDS = 3


class LookaheadAgent(EstimatingAgent):
    """The agent "lookahead", which simulates each experiment before it chooses one.

    An experiment's score is how far it is expected to lower a loss, at its real size and state. The
    agent draws worlds from the posterior, simulates the candidates in each with common noise, and
    reweights sampled graphs by the simulated rows. There are three rounds, and the best third of
    the candidates go on to the next, which has twice as many new worlds. A graph that was not
    sampled cannot be seen, which biases the scores: a gain in entropy cannot pass log(n_samples),
    and the other gains are too high. The errors cover that bias.

    With continuous actions, the three rounds of `act` search over the targets and their values.

    Args:
        objective: "hamming" for the expected distance of the median graph, Σ min(p, 1 − p) over the
            edges; "entropy" of the graph; or "query" for the entropy of a query's answer. By
            default the last if the agent has a query, and else the first.
        n_worlds: the worlds of the first round. A decision's cost is proportional to it.
        n_samples: the graphs that are reweighted.
        query: the question of the objective "query". By default the environment's.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the graphs, the worlds and the order among ties.

    Raises:
        CausalOEDError: if an argument is wrong, or a query is given with another objective.
    """

    def __init__(
        self,
        objective: str | None = None,
        n_worlds: int = 20,
        n_samples: int = 1000,
        query: QueryLike | None = None,
        per_cost: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(per_cost, seed)
        self.objective = objective or ("hamming" if query is None else "query")
        if self.objective not in OBJECTIVES:
            raise unknown("objective", objective, OBJECTIVES)
        if query is not None and self.objective != "query":
            raise CausalOEDError(
                f"The objective {objective!r} has no use for a query. Give one only."
            )
        self.n_worlds = whole_number("n_worlds", n_worlds, 2, 100_000)
        self.n_samples = whole_number("n_samples", n_samples, 2, 100_000)
        self.query = None if query is None else Query.of(query)

    def act(self, belief: Belief) -> Choice:
        is_ours = not is_overridden(self, LookaheadAgent, "scores", "gains")
        if not (open_actions(belief).any() and belief.continuous and is_ours):
            return super().act(belief)
        lookahead, loss = self._outlook(belief)

        def merit(experiments: Sequence[Experiment], number: int) -> Floats:
            gains = lookahead.gains(loss, experiments, self.n_worlds << number).mean(axis=1)
            return gains / [each.cost if self.per_cost else 1.0 for each in experiments]

        return best_proposal(belief, merit, self.rng)

    def gains(self, belief: Belief, wanted: Bools) -> Estimates:
        if not wanted.any():
            return Estimates(*np.zeros((2, len(wanted))))
        (lookahead, loss), racing = self._outlook(belief), np.flatnonzero(wanted)
        is_open = belief.action_mask if belief.action_mask[wanted].any() else wanted
        gains, biases = np.empty((2, len(wanted), 0))  # [action, world], NaN once an action is out
        for number in range(_ROUNDS):
            new = np.full((2, len(wanted), self.n_worlds << number), np.nan)
            new[:, racing] = lookahead.gains_with_bias(
                loss, [belief.experiments[a] for a in racing], new.shape[2]
            )
            gains, biases = np.hstack([gains, new[0]]), np.hstack([biases, new[1]])
            racing = racing[is_open[racing]]
            merit = (gains.mean(axis=1) / self._divisors(belief))[racing]
            racing = racing[np.lexsort([self.rng.random(len(racing)), -merit])]
            racing = racing[: max(2, math.ceil(len(racing) / 3))]
        pool = belief.posterior.effective_samples
        values, errors = _relative_to_leader(gains, int(racing[0]), wanted, pool)
        bias = np.nanmean(biases[wanted], axis=1)
        errors[wanted] = np.sqrt(errors[wanted] ** 2 + bias**2 + loss.error**2)
        return Estimates(values, errors)

    def _outlook(self, belief: Belief) -> tuple[Lookahead, BoundedLoss]:
        pending = belief.pending_experiments
        lookahead = Lookahead(belief.posterior, self.n_samples, pending, self.rng)
        return lookahead, self._loss(lookahead, belief)

    def _loss(self, lookahead: Lookahead, belief: Belief) -> BoundedLoss:
        if self.objective != "query":
            return lookahead.hamming_risk() if self.objective == "hamming" else lookahead.entropy()
        return lookahead.query_entropy(required_query(self.query, belief, "The objective 'query'"))


def _relative_to_leader(gains: Floats, leader: int, wanted: Bools, pool: float) -> Estimates:
    """The leader's gain in all worlds, plus each action's difference in the worlds they shared.

    The worlds come from a posterior that is worth `pool` independent graphs.
    """
    values, errors = np.zeros((2, len(gains)))
    level = Estimate.of(gains[leader], pool)
    for action in np.flatnonzero(wanted):
        behind = gains[action] - gains[leader]
        gap = Estimate.of(behind[~np.isnan(behind)], pool)
        values[action], errors[action] = level.value + gap.value, math.hypot(level.error, gap.error)
    return Estimates(values, errors)
