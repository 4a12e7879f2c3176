"""What every policy has in common."""

from abc import ABC, abstractmethod

import numpy as np

from causal_oed_env import Belief, CausalOEDError, Query
from causal_oed_env.criteria import Estimates
from causal_oed_env.design import Choice
from causal_oed_env.support import Bools, Floats, Stream, flag, generator

_ROUNDING = 1e-9


class Agent(ABC):
    """A policy that takes the open action of highest score. A subclass need only write `scores`.

    An agent sees a `Belief`, as in `agent.act(env.unwrapped.belief)`. An action is *open* if the
    belief's `action_mask` allows it. To choose real values too, write an `act` that returns
    `belief.propose({node: value})`.

    Args:
        seed: starts `rng`.

    Attributes:
        rng: the generator that breaks ties and serves any sampling. It is independent of an
            environment with the same seed.

    Raises:
        CausalOEDError: if the seed is not a whole number of at least 0.
    """

    def __init__(self, seed: int | None = None) -> None:
        self.reset(seed)

    def reset(self, seed: int | None = None) -> None:
        """Start afresh. A study calls this before each episode.

        Args:
            seed: starts `rng`. By default it is fresh randomness.

        Raises:
            CausalOEDError: if the seed is not a whole number of at least 0.
        """
        self.rng = generator(seed, Stream.AGENT)

    @abstractmethod
    def scores(self, belief: Belief) -> Floats:
        """Say how good each experiment would be.

        Args:
            belief: all that is known now.

        Returns:
            One number for each action, masked ones too. Higher is better.
        """

    def act(self, belief: Belief) -> Choice:
        """Choose the next experiment. Ties go by lot, as the first index would often be the root.

        Args:
            belief: all that is known now.

        Returns:
            The open action of highest score.

        Raises:
            CausalOEDError: if `belief` is not a `Belief`, no action is open, or `scores` does not
                give one number for each action.
        """
        is_open = open_actions(belief)
        return self._best(self.scores(belief), is_open)

    def finished(self, belief: Belief) -> bool:
        """Say whether to stop early. A study then ends the agent's episode.

        Args:
            belief: all that is known now.

        Returns:
            Whether the agent wants no more experiments. By default it never says so.
        """
        return False

    def _best(self, scores: Floats, action_mask: Bools) -> int:
        candidates = np.flatnonzero(action_mask)
        if not len(candidates):
            raise CausalOEDError("No action is open, so there is none to choose. Call reset().")
        scores = np.asarray(scores, np.float64)
        if scores.shape != action_mask.shape or np.isnan(scores[candidates]).any():
            raise CausalOEDError(
                f"{type(self).__name__}.scores must return {len(action_mask)} numbers, one "
                f"for each action and none NaN, not {scores!r}."
            )
        best = scores[candidates].max()
        margin = _ROUNDING * max(1.0, abs(best)) if np.isfinite(best) else 0.0
        tied = candidates[scores[candidates] >= best - margin]
        return int(tied[self.rng.integers(len(tied))])


class EstimatingAgent(Agent):
    """An agent whose scores are gains with standard errors. A subclass need only write `gains`.

    Args:
        per_cost: divide each gain by the experiment's cost.
        seed: the source of the agent's randomness.

    Raises:
        CausalOEDError: if an argument is wrong.
    """

    def __init__(self, per_cost: bool = False, seed: int | None = None) -> None:
        super().__init__(seed)
        self.per_cost = flag("per_cost", per_cost)

    @abstractmethod
    def gains(self, belief: Belief, wanted: Bools) -> Estimates:
        """Estimate what experiments would gain, whatever they cost.

        Args:
            belief: all that is known now.
            wanted: true for the actions to estimate. The others may be left at 0.

        Returns:
            A gain and its standard error for each action.
        """

    def estimate(self, belief: Belief, wanted: Bools | None = None) -> Estimates:
        """Compute the scores together with their standard errors.

        Args:
            belief: all that is known now.
            wanted: true for the actions to score; by default all. The others may be left at 0.

        Returns:
            The `gains`, divided by the costs if the agent is `per_cost`.

        Raises:
            CausalOEDError: if the agent cannot score this belief, as when it needs a query and has
                none.
        """
        everything = np.ones_like(belief.action_mask)
        values, errors = self.gains(belief, everything if wanted is None else wanted)
        return Estimates(values / self._divisors(belief), errors / self._divisors(belief))

    def scores(self, belief: Belief) -> Floats:
        return self.estimate(belief).values

    @property
    def scores_are_estimates(self) -> bool:
        """False where a subclass has `scores` of its own, which `estimate` knows nothing of."""
        return not is_overridden(self, EstimatingAgent, "scores")

    def act(self, belief: Belief) -> Choice:
        """Choose the next experiment. Masked ones are not scored, unless a subclass has `scores`.

        Args:
            belief: all that is known now.

        Returns:
            The open action of highest score.

        Raises:
            CausalOEDError: as `Agent.act` and `estimate` do.
        """
        is_open = open_actions(belief)
        if not self.scores_are_estimates or not is_open.any():
            return super().act(belief)
        return self._best(self.estimate(belief, is_open).values, is_open)

    def _divisors(self, belief: Belief) -> Floats | float:
        return belief.costs if self.per_cost else 1.0


def is_overridden(agent: Agent, kind: type, *methods: str) -> bool:
    """Whether a subclass rates the candidates in its own way, through one of these methods."""
    return any(getattr(type(agent), name) is not getattr(kind, name) for name in methods)


def required_query(own: Query | None, belief: Belief, who: str) -> Query:
    """An agent's own query, or else the environment's."""
    query = own or belief.query
    if query is None:
        raise CausalOEDError(
            f"{who} needs a query. Give the environment or the agent one, as in "
            "query='ancestor(A, B)'."
        )
    return query


def open_actions(belief: Belief) -> Bools:
    if not isinstance(belief, Belief):
        raise CausalOEDError(
            f"An agent acts on a Belief, not a {type(belief).__name__}. Call "
            "agent.act(env.unwrapped.belief)."
        )
    return belief.action_mask
