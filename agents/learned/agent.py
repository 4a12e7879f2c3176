"""A trained policy as an agent."""

import os
from pathlib import Path

import torch

from agents.base import Agent
from agents.describe import describe
from agents.learned.network import one_thread
from agents.learned.stored import SHIPPED, read_policy
from causal_oed_env import Belief, CausalOEDError
from causal_oed_env.support import Floats


class LearnedAgent(Agent):
    """Takes the open action that a trained network scores highest, whatever algorithm trained it.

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
        self._scorer = read_policy(SHIPPED if path is None else Path(path))
        self.content = describe([self._scorer.header, self._scorer.network.state_dict()])

    def scores(self, belief: Belief) -> Floats:
        with one_thread(), torch.no_grad():
            return self._scorer(belief).double().numpy()
