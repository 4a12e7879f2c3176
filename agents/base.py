"""What every policy has in common."""

from abc import ABC, abstractmethod

import numpy as np

from causal_oed_env import Belief, CausalOEDError
from causal_oed_env.arrays import Floats
from causal_oed_env.seeding import Stream, generator

_ROUNDING = 1e-9


class Agent(ABC):
    """Takes the open action of highest score. A subclass need only say what the scores are.

    Args:
        seed: starts `rng`, which breaks ties and serves any sampling. It is independent of an
            environment with the same seed.
    """

    def __init__(self, seed: int | None = None) -> None:
        self.reset(seed)

    def reset(self, seed: int | None = None) -> None:
        """Start afresh from a seed. A study calls this before each episode."""
        self.rng = generator(seed, Stream.AGENT)

    @abstractmethod
    def scores(self, belief: Belief) -> Floats:
        """One number for each action, masked ones too. Higher is better."""

    def act(self, belief: Belief) -> int:
        """The best open action. Ties go by lot, as the first index would often be the root."""
        return self._best(self.scores(belief), belief)

    def _best(self, scores: Floats, belief: Belief) -> int:
        open_actions = np.flatnonzero(belief.action_mask)
        if not len(open_actions):
            raise CausalOEDError("No action is open, so there is none to choose. Call reset().")
        scores = np.asarray(scores, np.float64)
        if scores.shape != belief.action_mask.shape or np.isnan(scores[open_actions]).any():
            raise CausalOEDError(
                f"{type(self).__name__}.scores must return {len(belief.action_mask)} numbers, one "
                f"for each action and none NaN, not {scores!r}."
            )
        best = scores[open_actions].max()
        margin = _ROUNDING * max(1.0, abs(best)) if np.isfinite(best) else 0.0
        tied = open_actions[scores[open_actions] >= best - margin]
        return int(tied[self.rng.integers(len(tied))])
