"""What a policy is trained on: one scenario, or the varied environments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import cloudpickle
import numpy as np

from agents.describe import describe
from agents.episode_seeds import practice_seed
from agents.learned.curriculum import varied_env, varied_episode
from agents.learned.recipe import Recipe
from causal_oed_env import CausalOEDEnv, CausalOEDError
from causal_oed_env.scenarios import Scenario, as_scenario
from causal_oed_env.support import Stream, generator

VARIED = "varied"


def training_scenario(given: Any, overrides: Mapping[str, Any]) -> Scenario | None:
    """With the overrides; or None for `VARIED`, unless the user has a scenario of that name."""
    try:
        found = as_scenario(given)
    except CausalOEDError:
        if not (isinstance(given, str) and given.lower() == VARIED):
            raise
        if overrides:
            raise CausalOEDError(
                f"{VARIED!r} draws its own settings, so it cannot take {', '.join(overrides)}. "
                "Leave that out, or train on a scenario such as 'random'."
            ) from None
        return None
    found.check(overrides)
    return replace(found, settings={**found.settings, **overrides})


def world_takes(given: Any, name: str) -> bool:
    found = training_scenario(given, {})
    return found is not None and bool(found._of_world([name]))


@dataclass(frozen=True)
class Ground:
    scenario: Scenario | None

    @classmethod
    def of(cls, given: Any, overrides: Mapping[str, Any], recipe: Recipe) -> "Ground":
        """Refuses wrong settings, and an algorithm that does not suit them."""
        ground, is_paired = cls(training_scenario(given, overrides)), recipe.algo == "paired"
        if ground.scenario:
            recipe.check_actions(ground._env.rules.continuous is not None)
        elif not is_paired:
            raise CausalOEDError(
                f"The spaces of {VARIED!r} change with each episode, which {recipe.algo!r} cannot "
                "take. Use the algorithm 'paired'."
            )
        if is_paired and overrides.get("reward", "area") != "area":
            raise CausalOEDError(
                "'paired' always lowers the area, and would ignore the reward. Leave that out, or "
                "use another algorithm."
            )
        return ground

    @property
    def label(self) -> str:
        return self.scenario.label if self.scenario else VARIED

    @property
    def description(self) -> dict[str, Any]:
        found = self.scenario
        identity, settings = (found.identity, found.settings) if found else (VARIED, {})
        return {"scenario": describe(identity), "settings": describe(settings)}

    def env_of(self, seed: int) -> CausalOEDEnv:
        """For the episode of the learning curve that has this seed."""
        return self._env if self.scenario else varied_env(generator(seed, Stream.WORLD))

    def episodes(self) -> bytes:
        """A pickled function from a generator to an environment that has just been reset."""
        return cloudpickle.dumps(partial(_reset, self._env) if self.scenario else varied_episode)

    @cached_property
    def _env(self) -> CausalOEDEnv:
        assert self.scenario
        return self.scenario.make()


def _reset(env: CausalOEDEnv, rng: np.random.Generator) -> CausalOEDEnv:
    env.reset(seed=practice_seed(rng))
    return env
