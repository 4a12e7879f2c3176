"""The belief as arrays for a graph network."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs

from causal_oed_env.observations import Observation
from causal_oed_env.support.checks import require_members
from causal_oed_env.wrappers.graph_features import FEATURE_COLUMNS, features


class ObserveFeatures(gym.ObservationWrapper[Observation, int, Any], RecordConstructorArgs):
    """Observe the belief as arrays over nodes, pairs of nodes and candidates.

    These are the `features` that the agent "learned" sees. They take the place of the observation,
    so put any other observation wrapper around this one, not inside it.

    Args:
        env: a `CausalOEDEnv`, with or without wrappers.

    Raises:
        CausalOEDError: if it is another kind of environment.
    """

    def __init__(self, env: gym.Env[Any, int]) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        base: Any = env.unwrapped
        require_members(base, "ObserveFeatures", "experiments", advice="Wrap a CausalOEDEnv.")
        n_nodes, n_actions = base.observation_space["intervened"].shape[0], len(base.experiments)
        axes = {
            "nodes": (n_nodes,),
            "edges": (n_nodes, n_nodes),
            "candidates": (n_actions,),
            "effects": (n_actions, n_nodes),
        }
        boxes: dict[str, spaces.Space[Any]] = {
            key: spaces.Box(-np.inf, np.inf, (*axes[key], len(columns)))
            for key, columns in FEATURE_COLUMNS.items()
        }
        boxes["targets"] = spaces.Box(0, 1, (n_actions, n_nodes))
        boxes["action_mask"] = spaces.Box(0, 1, (n_actions,))
        self.observation_space = spaces.Dict(boxes)  # type: ignore[assignment]

    def observation(self, observation: Any) -> Observation:
        """Make the observation from the environment's belief.

        Args:
            observation: is not used.

        Returns:
            What `features` gives.
        """
        return features(self.get_wrapper_attr("belief"))
