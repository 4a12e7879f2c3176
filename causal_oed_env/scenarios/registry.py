"""Scenarios by name, and their ids in Gymnasium."""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium as gym

from causal_oed_env.data.tables.folders.listing import is_folder_or_pattern
from causal_oed_env.env import SETTINGS, CausalOEDEnv
from causal_oed_env.scenarios.builtin import SCENARIOS
from causal_oed_env.scenarios.scenario import Scenario
from causal_oed_env.support.checks import new_name
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.support.files import FilePath
from causal_oed_env.support.loading import is_reference, load_reference
from causal_oed_env.worlds.contract import is_source
from causal_oed_env.worlds.files import world_of_file, world_of_tables
from causal_oed_env.worlds.world import WorldSource

ScenarioLike = FilePath | Sequence[FilePath] | WorldSource | Callable[..., WorldSource] | Scenario

_registered: list[Scenario] = []
# Programs may have taken these names before we did, and keep them.
_YIELDING_SCENARIOS = ("LightTunnel", "Nonlinear")
_YIELDING_SETTINGS = ("max_targets", "random_costs", "value_range")


def register_scenario(name: str, world: ScenarioLike, summary: str = "", **settings: Any) -> str:
    """Give a world and its settings a name, which `gym.make`, `run_study` and `train` then take.

    The name lasts as long as the process. Registering it again replaces the scenario.

    Args:
        name: letters, digits, - and _.
        world: a world; a class or a function that makes one, whose parameters become settings; a
            network's file; or the name of a scenario to start from.
        summary: a few words on the world.
        settings: the defaults of the scenario: any arguments of `CausalOEDEnv` or of `world`.

    Returns:
        The Gymnasium id, `CausalOED/<name>-v0`.

    Raises:
        CausalOEDError: if the name is that of a built-in scenario other than "LightTunnel" and
            "Nonlinear", or a setting is unknown.
    """
    earlier, base = _lookup(new_name("a scenario", name)), as_scenario(world)
    if earlier is not None and earlier.origin is None and earlier.name not in _YIELDING_SCENARIOS:
        raise CausalOEDError(f"{name!r} is a built-in scenario. Choose another name.")
    settings = {**base.settings, **settings}
    scenario = Scenario(name, str(summary), base.world, settings, origin=base.identity)
    scenario.check(settings)
    if earlier is not None:
        _registered[:] = [each for each in _registered if each is not earlier]
        gym.registry.pop(earlier.id, None)
    entry_point: Any = partial(scenario.make)
    entry_point.metadata = CausalOEDEnv.metadata
    gym.register(scenario.id, entry_point)
    _registered.append(scenario)
    return scenario.id


def find_scenario(name: str) -> Scenario:
    """Look up a built-in or registered scenario.

    Args:
        name: its name or id, in any letter case and with or without hyphens.

    Returns:
        The scenario.

    Raises:
        CausalOEDError: if there is none of that name.
    """
    scenario = _lookup(name)
    if scenario is None:
        raise unknown("scenario", name, [each.label for each in (*SCENARIOS, *_registered)])
    return scenario


def as_scenario(given: ScenarioLike) -> Scenario:
    """Understand whatever a study or a command takes as a scenario.

    Args:
        given: a `Scenario`, its name or its id; a world, or a class or function that makes one;
            the file of a network or a table; a folder, a pattern or a list of tables; or
            `module:name` or `file.py:name`, for any of these.

    Returns:
        The scenario of that name, or else one with the default settings.

    Raises:
        CausalOEDError: if it is none of these.
    """
    if isinstance(given, Scenario):
        return given
    world: Any = given
    if is_source(given):
        return Scenario("custom", "", lambda: world, {}, origin=given)
    if callable(given):
        taken = {*SETTINGS}.difference(_YIELDING_SETTINGS)
        for name in filter(taken.__contains__, inspect.signature(given).parameters):
            raise CausalOEDError(
                f"The world's parameter {name!r} is also a setting of the environment, which would "
                "never get it. Rename the parameter."
            )
        return Scenario("custom", "", given, {}, origin=given)
    if isinstance(given, list | tuple) and all(
        isinstance(each, str | os.PathLike) for each in given
    ):
        return _of_tables("tables", list(map(Path, given)))
    if not isinstance(given, str | os.PathLike):
        raise CausalOEDError(
            f"A scenario is a name, a file, or a world with variables and draw(rng), not {given!r}."
        )
    path = Path(given)
    if str(given) and _lookup(str(given)) is None and is_folder_or_pattern(path):
        return _of_tables(Path(os.path.abspath(path)).name, [path])  # noqa: PTH100 ("." has no name)
    if isinstance(given, str) and not path.is_file() and is_reference(given):
        found = as_scenario(load_reference(given, "scenario"))
        return replace(found, name=given.rpartition(":")[2]) if found.name == "custom" else found
    if path.suffix == ".py":
        raise CausalOEDError(f"Say which of its variables is the scenario: {path}:name.")
    if _lookup(str(given)) is None and (path.suffix or path.is_file()):
        if not path.is_file():
            raise CausalOEDError(f"There is no file {str(path)!r}. Check the path.")
        return Scenario(path.name, "", world_of_file(path), {}, origin=path)
    return find_scenario(str(given))


def make_scenario(scenario: str, **overrides: Any) -> CausalOEDEnv:
    """Make a scenario's environment. This is the entry point behind `gym.make`.

    Args:
        scenario: its name or id.
        overrides: any settings of the scenario.

    Returns:
        The environment, with no wrapper.

    Raises:
        CausalOEDError: if the scenario is unknown, or a setting is unknown or wrong.
    """
    return find_scenario(scenario).make(**overrides)


make_scenario.metadata = CausalOEDEnv.metadata  # type: ignore[attr-defined]  # gym.make reads it


def register_scenarios() -> None:
    """Give Gymnasium the built-in ids."""
    for scenario in SCENARIOS:
        if scenario.id not in gym.registry:
            settings = {"scenario": scenario.name, **scenario.settings}
            gym.register(scenario.id, f"{__package__}:make_scenario", kwargs=settings)


def _of_tables(name: str, paths: Sequence[Path]) -> Scenario:
    world, files = world_of_tables(paths)
    return Scenario(name, "", world, {}, origin=files)


def _lookup(name: str) -> Scenario | None:
    known = (*_registered, *SCENARIOS)
    matches = (each for each in known if _plain(name) in (_plain(each.name), _plain(each.id)))
    return next(matches, None)


def _plain(name: str) -> str:
    return str(name).lower().replace("-", "").replace("_", "")
