"""A policy that maps observations to actions, as an agent."""

import os
from contextlib import nullcontext
from typing import Any

import gymnasium as gym
import numpy as np

from agents.base import Agent, open_actions
from agents.global_seeds import seeded_globally
from agents.policy.layers import CopiedWrappers, is_vectorized
from agents.policy.predicting import as_action, has_predict, is_policy_function, predicted
from agents.policy.spaces import require_fit
from agents.policy.view import View, steps_taken
from agents.policy.wrapping import EvidentWrapper, Wrap, named_wrappers
from causal_oed_env import Belief, CausalOEDError, Experiment
from causal_oed_env.design import Choice
from causal_oed_env.support import Floats, accepts, flag, warn


class PolicyAgent(Agent):
    """An agent that asks a policy of yours, which sees observations, what to do.

    The policy gets exactly the observation that the environment returned, after any `wrappers`.
    Its action is taken even if it is masked, and then wastes the step. With continuous actions it
    returns an array of their `Box`, or still a candidate's index.

    A policy may remember, as may its wrappers. Call `act` at every step of an episode, in order.
    The agent sees for itself when a new episode begins. It then drops the `state` of `predict`,
    makes the wrappers afresh, and calls the policy's `reset()` if it has one.

    Args:
        policy: a function `(observation, mask)` that returns an action; an object with `predict`,
            as in Stable-Baselines3; or the .zip file of such a model. Opening that file runs the
            code in it, so open only those that you trust. A model of Stable-Baselines3 is copied,
            so further training does not change the agent.
        wrappers: those of the policy's training: a class or a function that wraps an environment,
            its name, or a list of these from the inside out; or the wrapped environment itself. By
            default they are taken from a model's own environment. They never see the truth.
        normalize: the `VecNormalize` of its training, or the file that this saved. It is applied
            last. By default it is found with the wrappers. False says that none is missing.
        deterministic: is passed to `predict`.
        seed: the source of a model's samples, if it is not `deterministic`.

    Attributes:
        policy: the function, or the object whose `predict` is called.

    Raises:
        CausalOEDError: if an argument is wrong, or a file holds no model or no statistics.
    """

    def __init__(
        self,
        policy: Any,
        *,
        wrappers: Any = None,
        normalize: Any = None,
        deterministic: bool = True,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self.deterministic = flag("deterministic", deterministic)
        self._model: Any = None
        if getattr(policy, "__name__", None) == "predict" and hasattr(policy, "__self__"):
            policy = policy.__self__  # its second argument would be a state, and not the mask
        if isinstance(policy, str | os.PathLike) or _is_of_stable_baselines(policy):
            from agents.learned.rl.models import FrozenModel  # only now, as it imports torch

            if wrappers is None:
                wrappers = getattr(policy, "env", None)
            policy = self._model = FrozenModel(policy)
        elif not has_predict(policy) and not is_policy_function(policy):
            raise CausalOEDError(
                "A policy is a function (observation, mask), an object with predict(observation), "
                f"or a model's .zip file, not {policy!r:.80}."
            )
        self.policy, self._wrappers = policy, self._wrappers_from(wrappers, normalize)
        self._may_lack_statistics, self._knows_wrappers = normalize is None, wrappers is not None

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self._is_seeded = seed is not None
        self._view: View | None = None
        self._state: Any = None  # of `predict`, before this step
        self._next_state: Any = None
        self._is_first = True
        self._proposed: Choice = 0

    def act(self, belief: Belief) -> Choice:
        """Ask the policy for the next experiment.

        Args:
            belief: all that is known now.

        Returns:
            The policy's action, which may be a masked one.

        Raises:
            CausalOEDError: if no action is open, the policy does not fit the environment or returns
                no action, or its wrappers use the truth or change actions.
        """
        if not open_actions(belief).any():
            raise CausalOEDError("No action is open, so there is none to choose. Call reset().")
        view, is_joining = self._view, False
        if view is not None and view.is_just_before(belief):
            view.advance(belief, self._proposed)
            self._state, self._is_first = self._next_state, False
        elif view is None or steps_taken(belief) == 0 or not view.is_at(belief):
            view, is_joining = self._begin(belief), steps_taken(belief) > 0
        answer, self._next_state = self._ask(view)
        remembers = view.may_remember or self._next_state is not None or self._has_reset
        if is_joining and remembers:
            warn(
                "The policy or its wrappers may remember earlier steps, and have missed some of "
                "this episode. Call act at every step, and give each environment its own agent."
            )
        self._proposed = as_action(view.scaled(answer), belief.schedule.rules)
        return self._proposed

    def scores(self, belief: Belief) -> Floats:
        """Mark the policy's choice. It has no opinion of the other actions.

        Args:
            belief: all that is known now.

        Returns:
            1 for the action that `act` gives, and 0 for the rest.

        Raises:
            CausalOEDError: as `act` does, or if the policy made up an experiment of its own.
        """
        scores = np.zeros(len(belief.experiments))
        choice = self.act(belief)
        if isinstance(choice, Experiment):
            raise CausalOEDError(
                f"The policy chose {choice.name!r}, which is no candidate. Call act."
            )
        scores[choice] = 1
        if not scores[belief.action_mask].any():
            warn("The policy chose a masked action, so its scores say nothing of the open ones.")
        return scores

    def checked_wrappers(self, belief: Belief) -> dict[str, Any]:
        """Raise if the policy does not fit the belief's environment, or else describe its wrappers.

        :meta private:
        """
        return self._new_view(belief).settings

    @property
    def _has_reset(self) -> bool:
        reset = getattr(self.policy, "reset", None)
        return callable(reset) and accepts(reset, 0)

    def _wrappers_from(self, given: Any, normalize: Any) -> list[Wrap]:
        wrappers: list[Wrap]
        if is_vectorized(given):
            from agents.learned.rl.vec_wrappers import wrappers_of

            return wrappers_of(given, normalize)
        if isinstance(given, gym.Env):
            wrappers = [CopiedWrappers(given)]
        elif given is None:
            wrappers = [EvidentWrapper(self._model.observation_space)] if self._model else []
        else:
            wrappers = named_wrappers(given)
        if normalize is None or normalize is False:
            return wrappers
        from agents.learned.rl.vec_wrappers import Statistics

        return [*wrappers, Statistics(normalize)]

    def _new_view(self, belief: Belief) -> View:
        view = View(belief, self._wrappers, int(self.rng.integers(2**31)))
        space, actions = (
            getattr(self.policy, f"{of}_space", None) for of in ("observation", "action")
        )
        if isinstance(space, gym.Space):
            require_fit(space, view.env.observation_space)
        if isinstance(actions, gym.Space) and actions != view.env.action_space:
            raise CausalOEDError(
                f"The policy does not fit the environment: its actions are {actions}, not "
                f"{view.env.action_space}. Use the settings that it was trained with."
            )
        if self._model and self._may_lack_statistics and not view.normalizes:
            self._model.require_no_statistics(view.observation, self._knows_wrappers)
        return view

    def _begin(self, belief: Belief) -> View:
        self._view = view = self._new_view(belief)
        self._state, self._is_first = None, True
        if self._has_reset:
            self.policy.reset()
        return view

    def _ask(self, view: View) -> tuple[Any, Any]:
        if not has_predict(self.policy):
            return self.policy(view.observation, view.mask), None
        samples = self._is_seeded and not self.deterministic
        with seeded_globally(int(self.rng.integers(2**63))) if samples else nullcontext():
            seen = view.observation, view.mask
            return predicted(self.policy, *seen, self._state, self._is_first, self.deterministic)


def _is_of_stable_baselines(policy: Any) -> bool:
    """An algorithm or its policy. It is told by name, so that other policies need no torch."""
    return any(
        each.__name__ in ("BaseAlgorithm", "BasePolicy")
        and each.__module__.startswith("stable_baselines3.")
        for each in type(policy).__mro__
    )
