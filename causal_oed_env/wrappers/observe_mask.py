"""The observation and the action mask side by side."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs

from causal_oed_env.support.checks import flag, require_members


class ObserveMask(gym.ObservationWrapper[dict[str, Any], int, Any], RecordConstructorArgs):
    """Observe `{"obs": ..., "mask": ...}`, the form in which many libraries look for a mask.

    `mask` is a boolean array, true for each open action.

    Args:
        env: a `CausalOEDEnv`, with or without wrappers.
        flatten: make `obs` one vector, as `FlattenObservation` does. Otherwise it is the
            observation of `env` as it is.

    Raises:
        CausalOEDError: if it is another kind of environment.
    """

    def __init__(self, env: gym.Env[Any, int], flatten: bool = True) -> None:
        RecordConstructorArgs.__init__(self, flatten=flatten)
        super().__init__(env)
        advice = "Wrap a CausalOEDEnv."
        require_members(env.unwrapped, "ObserveMask", "action_masks()", advice=advice)
        self._flatten, inner = flag("flatten", flatten), env.observation_space
        base: Any = env.unwrapped
        is_continuous = isinstance(env.action_space, spaces.Box)  # the mask is the candidates'
        n_actions = len(base.experiments) if is_continuous else spaces.flatdim(env.action_space)
        self.observation_space = spaces.Dict(
            obs=spaces.flatten_space(inner) if flatten else inner,
            mask=spaces.Box(0, 1, (n_actions,), np.bool_),
        )

    def observation(self, observation: Any) -> dict[str, Any]:
        """Put the mask beside an observation.

        Args:
            observation: that of the wrapped environment.

        Returns:
            A dict of `obs` and `mask`.
        """
        if self._flatten:
            observation = spaces.flatten(self.env.observation_space, observation)
        mask = np.array(self.get_wrapper_attr("action_masks")(), np.bool_)
        return {"obs": observation, "mask": mask}
