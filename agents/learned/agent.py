"""A trained policy as an agent."""

import os
from pathlib import Path

from agents.base import Agent, is_overridden, open_actions
from agents.describe import describe
from agents.learned.layers import Layers
from agents.learned.stored import SHIPPED, read_policy
from causal_oed_env import Belief, CausalOEDError
from causal_oed_env.design import Choice
from causal_oed_env.support import Floats


class LearnedAgent(Agent):
    """Takes the open action that a trained network scores highest, whatever algorithm trained it.

    With continuous actions it chooses the targets and their values too. It needs no torch.

    Args:
        path: a folder that `train` wrote. By default the policy that ships with the package.
        seed: the source of the order among ties.

    Attributes:
        content: the network's description and digests of its weights, wherever they were stored.

    Raises:
        CausalOEDError: if the folder holds no policy, a damaged one, or one of a newer format. An
            "mlp" policy also raises when it acts in an environment that it does not fit.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, seed: int | None = None) -> None:
        super().__init__(seed)
        if not isinstance(path, str | os.PathLike | None):
            raise CausalOEDError(
                f"path must name a trained policy's folder, as text: not {path!r}."
            )
        self._scorer, weights = read_policy(SHIPPED if path is None else Path(path))
        self._layers = Layers(weights)
        self.content = describe([self._scorer.header, weights])

    def scores(self, belief: Belief) -> Floats:
        return self._scorer.scores(self._layers, belief)

    def act(self, belief: Belief) -> Choice:
        is_ours = not is_overridden(self, LearnedAgent, "scores")
        if open_actions(belief).any() and belief.continuous and is_ours:
            choice = self._scorer.proposal(self._layers, belief, self.rng)
            if choice is not None:
                return choice
        return super().act(belief)
