"""Scenarios by name, and their ids in Gymnasium."""

import os
from pathlib import Path
from typing import Any

import gymnasium as gym

from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.scenarios.builtin import SCENARIOS
from causal_oed_env.scenarios.scenario import Scenario
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.worlds.files import world_of_file
from causal_oed_env.worlds.world import WorldSource


def find_scenario(name: str) -> Scenario:
    """The scenario with that name or id, in any letter case and with or without hyphens."""
    scenario = _lookup(name)
    if scenario is None:
        raise unknown("scenario", name, [scenario.label for scenario in SCENARIOS])
    return scenario


def _lookup(name: str) -> Scenario | None:
    matches = (each for each in SCENARIOS if _plain(name) in (_plain(each.name), _plain(each.id)))
    return next(matches, None)


def as_scenario(given: str | os.PathLike[str] | WorldSource) -> Scenario:
    """A built-in scenario by name; or one with the default settings, on a world or a file."""
    if isinstance(given, WorldSource):
        return Scenario("custom", "", lambda: given, {}, origin=given)
    if not isinstance(given, str | os.PathLike):
        raise CausalOEDError(f"A scenario is a name, a file or a world, not {given!r}.")
    path = Path(given)
    if _lookup(str(given)) is None and (path.suffix or path.is_file()):
        if not path.is_file():
            raise CausalOEDError(f"There is no file {str(path)!r}. Check the path.")
        return Scenario(path.name, "", world_of_file(path), {}, origin=path)
    return find_scenario(str(given))


def make_scenario(scenario: str, **overrides: Any) -> CausalOEDEnv:
    """The entry point behind `gym.make`."""
    return find_scenario(scenario).make(**overrides)


make_scenario.metadata = CausalOEDEnv.metadata  # type: ignore[attr-defined]  # gym.make reads it


def register_scenarios() -> None:
    for scenario in SCENARIOS:
        if scenario.id not in gym.registry:
            settings = {"scenario": scenario.name, **scenario.settings}
            gym.register(scenario.id, f"{__package__}:make_scenario", kwargs=settings)


def _plain(name: str) -> str:
    return str(name).lower().replace("-", "").replace("_", "")
