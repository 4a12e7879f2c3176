"""A scenario: a world and the settings of its environment, under a name."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from causal_oed_env.design.options import Design
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.support.errors import unknown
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
    origin: object = None  # what the user gave: a world, a maker of worlds, a file or an id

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
