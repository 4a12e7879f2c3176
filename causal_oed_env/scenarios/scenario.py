"""A scenario: a world and the settings of its environment, under a name."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from causal_oed_env.conventions import unknown_setting
from causal_oed_env.env import SETTINGS, CausalOEDEnv
from causal_oed_env.support.checks import takes_any_keyword
from causal_oed_env.worlds.world import WorldSource


@dataclass(frozen=True)
class Scenario:
    """A world and the settings of its environment, under a name.

    Attributes:
        name: the name in its id, such as "Asia".
        summary: a few words on the world.
        world: a class or a function that makes the world. Settings that it has a parameter for go
            to it, and the rest to the environment.
        settings: the defaults, which overrides replace.
        origin: what the user gave: a world, a maker of worlds, a file or an id. It is None for a
            built-in scenario.
    """

    name: str
    summary: str
    world: Callable[..., WorldSource]
    settings: Mapping[str, Any]
    origin: object = None

    @property
    def id(self) -> str:
        """Its id in Gymnasium, `CausalOED/<name>-v0`."""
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
        """Refuse a setting that neither the world nor the environment has.

        Args:
            overrides: settings by name. Their values are not checked.

        Raises:
            CausalOEDError: if a name is unknown.
        """
        known = [*inspect.signature(self.world).parameters, *SETTINGS]
        for name in overrides:
            if name not in SETTINGS and not self._of_world([name]):
                raise unknown_setting(f"setting of {self.name}:", name, known)

    def make(self, **overrides: Any) -> CausalOEDEnv:
        """Make the environment.

        Args:
            overrides: settings in place of the defaults.

        Returns:
            The environment, with no wrapper.

        Raises:
            CausalOEDError: if a setting is unknown or wrong.
        """
        self.check(overrides)
        settings = {**self.settings, **overrides}
        world = self.world(**{name: settings.pop(name) for name in self._of_world(settings)})
        env = CausalOEDEnv(world, **settings)
        env.setting_names += (*inspect.signature(self.world).parameters, *self.settings, *overrides)
        return env

    def _of_world(self, names: Iterable[str]) -> list[str]:
        own = inspect.signature(self.world).parameters
        takes_any = takes_any_keyword(own)
        return [name for name in names if name in own or (takes_any and name not in SETTINGS)]
