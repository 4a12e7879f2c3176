"""An environment for a policy's wrappers to wrap. It has beliefs to show, and no truth."""

import math
from typing import Any, NoReturn

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec

from causal_oed_env import (
    Belief,
    CausalOEDError,
    Observation,
    action_space,
    observation_space,
    observe,
)
from causal_oed_env.support import Bools

_FROM_THE_TRUTH = ("hamming", "tpr", "fpr", "expected_hamming")
_ONLY_OBSERVING = "Give as wrappers= only those that make the policy's observation."


def truth_refused(what: str) -> CausalOEDError:
    return CausalOEDError(
        f"The policy's wrappers use {what}, which can give the truth away and is withheld from "
        f"agents. {_ONLY_OBSERVING}"
    )


def acting_refused() -> CausalOEDError:
    return CausalOEDError(
        f"The policy's wrappers change its actions, or take steps of their own. {_ONLY_OBSERVING}"
    )


class StandIn(gym.Env[Observation, Any]):
    """`reset` and `step` report whatever belief it was last given."""

    def __init__(self, belief: Belief) -> None:
        self.belief, self.rules = belief, belief.schedule.rules
        self.experiments = belief.experiments
        self.action_space = action_space(self.rules)
        self.observation_space = observation_space(
            len(belief.names), self.rules, belief.query is not None, belief.observe_scores
        )
        self.spec = EnvSpec("StandIn", max_episode_steps=self.rules.n_steps + 1)
        self._due: tuple[Any, Belief] | None = None
        self._has_stepped = False

    @property
    def world(self) -> NoReturn:
        raise truth_refused("the world")

    def render(self) -> NoReturn:
        raise truth_refused("render()")

    def action_masks(self) -> Bools:
        return self.belief.action_mask.copy()

    def expect(self, action: Any, after: Belief) -> None:
        """Say what the real environment did, for the next `step` to repeat."""
        self._due = action, after

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        if self._has_stepped:
            raise acting_refused()
        super().reset(seed=seed)
        return self._report(wasted=False, drop_error=0.0)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self._due is None or not np.array_equal(action, self._due[0]):
            raise acting_refused()
        before, after = self.belief, self._due[1]
        wasted = len(before.history + before.pending) == len(after.history + after.pending)
        self.belief, self._due, self._has_stepped = after, None, True
        observation, info = self._report(wasted, after.drop_error(before))
        return observation, _WITHHELD, False, False, info

    def _report(self, wasted: bool, drop_error: float) -> tuple[Observation, dict[str, Any]]:
        belief = self.belief
        info = {
            **dict.fromkeys(_FROM_THE_TRUTH, _WITHHELD),
            "entropy": belief.posterior.entropy,
            "entropy_error": belief.posterior.entropy_error,
            "entropy_drop_error": drop_error,
            "action_mask": self.action_masks(),
            "spent": belief.schedule.spent,
            "wasted": wasted,
        }
        if belief.query is not None:
            info["query_entropy"], info["query_entropy_error"] = belief.uncertainty
        return observe(belief, belief.observe_scores), info


class _Withheld(float):
    """A NaN that wrappers may log or shape a reward with. In an observation it shows as NaN.

    A plain NaN would answer every comparison with a silent no.
    """

    def _same(self, *_: object) -> Any:
        return self

    def _refuse(self, *_: object) -> NoReturn:
        raise truth_refused("the reward or a measure in info")

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _same
    __truediv__ = __rtruediv__ = __neg__ = __abs__ = _same
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __bool__ = __int__ = _refuse
    __hash__ = float.__hash__


_WITHHELD = _Withheld(math.nan)
