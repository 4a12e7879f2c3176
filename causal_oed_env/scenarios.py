"""The registered environments: a world and a few settings each."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium as gym

from causal_oed_env.design.options import Design
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.errors import CausalOEDError, unknown
from causal_oed_env.worlds.builtin import builtin_network
from causal_oed_env.worlds.files import world_of_file
from causal_oed_env.worlds.random_networks import (
    RandomGaussianNetworks,
    RandomNetworks,
    RandomTables,
)
from causal_oed_env.worlds.sachs import sachs_recording
from causal_oed_env.worlds.world import WorldSource

SETTINGS = (
    *(
        name
        for name in inspect.signature(CausalOEDEnv).parameters
        if name not in ("world", "design")
    ),
    *inspect.signature(Design).parameters,
)


@dataclass(frozen=True)
class Scenario:
    """Overrides that `world` has a parameter for go to it, and the rest to the environment."""

    name: str
    summary: str
    world: Callable[..., WorldSource]
    settings: Mapping[str, Any]
    origin: WorldSource | Path | None = None  # the user's own world or file

    @property
    def id(self) -> str:
        return f"CausalOED/{self.name}-v0"

    @property
    def identity(self) -> object:
        """What a stored study or policy knows it by."""
        return self.id if self.origin is None else self.origin

    @property
    def label(self) -> str:
        """Its name in commands and results."""
        return self.name.lower() if self.origin is None else self.name

    def check(self, overrides: Mapping[str, Any]) -> None:
        known = [*inspect.signature(self.world).parameters, *SETTINGS]
        for name in overrides:
            if name not in known:
                raise unknown(f"setting of {self.name}:", name, known)

    def make(self, **overrides: Any) -> CausalOEDEnv:
        self.check(overrides)
        settings = {**self.settings, **overrides}
        of_world = [name for name in inspect.signature(self.world).parameters if name in settings]
        world = self.world(**{name: settings.pop(name) for name in of_world})
        return CausalOEDEnv(world, **settings)


def _lettered(edges: str) -> Callable[..., WorldSource]:
    """A graph with random tables. "AB" is the edge A → B."""
    return partial(RandomTables, edges.split())


SCENARIOS = (
    Scenario(
        "Asia",
        "8 binary nodes on lung disease",
        partial(builtin_network, "asia"),
        {"n_obs": 300, "n_intv": 300, "n_exp": 9, "set_to": "no"},
    ),
    Scenario(
        "Chain",
        "8 binary nodes in a line, with new tables each episode",
        _lettered("AB BC CD DE EF FG GH"),
        {"n_obs": 1000, "n_intv": 1000, "n_exp": 7},
    ),
    Scenario(
        "Tree",
        "one binary root with 7 children, with new tables each episode",
        _lettered("AB AC AD AE AF AG AH"),
        {"n_obs": 200, "n_intv": 200, "n_exp": 8},
    ),
    Scenario(
        "Ten",
        "the paper's 10 binary nodes, with new tables each episode",
        _lettered("AH BG CB CJ DA DC DF FE GE HI HJ IB IC JF"),
        {"n_obs": 1000, "n_intv": 1000, "n_exp": 7},
    ),
    Scenario(
        "Sachs",
        "11 signalling proteins with 3 levels each, simulated",
        partial(builtin_network, "sachs"),
        {"n_obs": 1800, "n_intv": 600, "n_exp": 7, "set_to": "LOW"},
    ),
    Scenario(
        "SachsReal",
        "the same proteins as recorded, with five experiments to choose from",
        sachs_recording,
        {"n_exp": 6},
    ),
    *(
        Scenario(
            name,
            summary,
            partial(builtin_network, name.lower()),
            {"n_obs": 1000, "n_intv": 500, "n_exp": 7, "posterior": "mcmc"},
        )
        for name, summary in (
            ("Child", "20 nodes on congenital heart disease; a sampled posterior"),
            ("Insurance", "27 nodes on the risks of car insurance; a sampled posterior"),
            ("Alarm", "37 nodes on intensive care; a sampled posterior"),
        )
    ),
    Scenario(
        "Random",
        "a new graph and new tables each episode, of any size",
        RandomNetworks,
        {"n_obs": 500, "n_intv": 500, "n_exp": 7},
    ),
    Scenario(
        "Gaussian",
        "a new linear-Gaussian network each episode, of any size",
        RandomGaussianNetworks,
        {"n_obs": 200, "n_intv": 100, "n_exp": 7},
    ),
)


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
            gym.register(scenario.id, f"{__name__}:make_scenario", kwargs=settings)


def _plain(name: str) -> str:
    return str(name).lower().replace("-", "").replace("_", "")
