"""An agent as a policy for other libraries."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils.env_checker import data_equivalence

from agents.policy.layers import is_vectorized
from agents.policy.view import in_action_space, moment, steps_taken
from agents.specs import agent_maker
from causal_oed_env import Belief, CausalOEDError
from causal_oed_env.support import Stream, generator, whole_number


class AgentPolicy:
    """An agent as a policy, for `evaluate_policy` and for loops that collect data.

    An agent needs the belief, which holds more than the observation does. So the policy is tied to
    one environment, and reads the belief there. Each episode gets a fresh copy of the agent. An
    episode runs to its end, even if the agent has `finished`.

    Args:
        agent: in any form that `run_study` takes, such as "mec".
        env: the very environment that the policy will act in, with any wrappers that leave
            actions alone. It may be a vector environment, of Gymnasium or of Stable-Baselines3.
        seed: together with an episode's own seed, the source of the agent's randomness.

    Raises:
        CausalOEDError: if the agent or the seed is wrong, or `env` is none of our environments, or
            rescales continuous actions.
    """

    def __init__(self, agent: Any, env: Any, seed: int = 0) -> None:
        self._maker, self._env, self._seed = agent_maker(agent), env, whole_number("seed", seed)
        self._is_vector = is_vectorized(env) or isinstance(env, gym.vector.VectorEnv)
        if not self._is_vector and not hasattr(type(getattr(env, "unwrapped", None)), "belief"):
            raise CausalOEDError(
                f"AgentPolicy needs the CausalOEDEnv that it will act in, not {env!r:.80}."
            )
        space = getattr(env, "single_action_space", env.action_space)
        # Unbounded is what ClipAction makes of it, which leaves our actions alone.
        if isinstance(space, gym.spaces.Box) and not (
            np.isin(space.high, (1, np.inf)).all() and np.array_equal(space.low, -space.high)
        ):
            raise CausalOEDError(
                f"An agent's continuous actions go from -1 to 1, but a wrapper takes {space}. "
                "Leave that wrapper out."
            )
        self._agents: dict[int, Any] = {}
        self._last_beliefs: list[Belief] = []
        self._observation: Any = None

    def __call__(self, observation: Any = None) -> Any:
        """Choose the next experiment.

        Args:
            observation: what the environment last returned.

        Returns:
            The action, or an array with one for each environment.

        Raises:
            CausalOEDError: as `predict` does.
        """
        actions = self.predict(observation)[0]
        return actions if actions.ndim else int(actions)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
        action_masks: Any = None,
    ) -> tuple[np.ndarray, None]:
        """Choose the next experiment, as a model of Stable-Baselines3 does.

        Args:
            observation: what the environment last returned.
            state: is not used.
            episode_start: true for each environment whose episode has just begun.
            deterministic: is not used. Ties go by lot, from the seed.
            action_masks: is not used. The belief has the mask.

        Returns:
            The actions, with an axis over environments if the observation has one; and None.

        Raises:
            CausalOEDError: if the observations come from another environment than the policy's.
        """
        beliefs = self._beliefs()
        moments, before = [*map(moment, beliefs)], [*map(moment, self._last_beliefs)]
        seen = deepcopy(observation) if isinstance(observation, dict | np.ndarray) else None
        has_moved = not data_equivalence(seen, self._observation, exact=True)
        # The same seed begins the same episode again, but with a new belief.
        may_be_repeated = np.any(episode_start) and beliefs != self._last_beliefs
        if moments == before and has_moved and not may_be_repeated and seen is not None:
            raise CausalOEDError(
                "The observation has changed, but the environment of this AgentPolicy has not. "
                "Give AgentPolicy the same environment that is being stepped."
            )
        self._observation, self._last_beliefs = seen, beliefs
        space = beliefs[0].continuous
        shape, kind = ((space.size,), np.float32) if space else ((), np.int64)
        actions: np.ndarray = np.zeros((len(beliefs), *shape), kind)
        for index, belief in enumerate(beliefs):
            if self._is_vector and belief.schedule.is_over:
                continue  # its next step resets it, whatever the action
            is_same_episode = index in self._agents and before[index][0] == belief.seed
            if steps_taken(belief) == 0 or not is_same_episode:
                rng = generator(self._seed, Stream.AGENT, belief.seed)
                self._agents[index] = deepcopy(self._maker)(int(rng.integers(2**31)))
            actions[index] = in_action_space(self._agents[index].act(belief), belief)
        is_batch = self._is_vector or _has_batch_axis(seen, self._env.observation_space)
        return actions if is_batch else actions.reshape(shape), None

    def _beliefs(self) -> list[Belief]:
        if is_vectorized(self._env):
            return self._env.get_attr("belief")
        base = self._env.unwrapped
        return [*base.call("belief")] if self._is_vector else [base.belief]


def _has_batch_axis(observation: Any, space: Any) -> bool:
    """`evaluate_policy` makes a single environment a vector of one."""
    if isinstance(observation, Mapping):
        return any(_has_batch_axis(observation.get(key), space[key]) for key in space)
    return isinstance(observation, np.ndarray) and observation.ndim > len(space.shape)
