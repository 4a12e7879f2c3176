"""What the libraries around Gymnasium expect of an environment's actions, keywords and options."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from causal_oed_env.support.errors import CausalOEDError, unknown


class ActionSpace(spaces.Discrete):
    """A `Discrete` space that samples under our masks. Gymnasium's own takes only int8.

    Saved models hold their action space, so they find this class by its path.
    """

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        if mask is not None:
            mask = np.asarray(mask)
            if ((mask == 0) | (mask == 1)).all():
                mask = mask.astype(np.int8)
        return super().sample(mask, probability)


class StepBound(int):
    """A `max_episode_steps` that only tells wrappers a size: no count of steps ever reaches it.

    `gym.make(env.spec, n_exp=...)` would otherwise cut a longer episode short.
    """

    def __le__(self, n_steps: object) -> bool:  # `TimeLimit` asks whether n_steps >= self
        return False


class UnknownSettingError(CausalOEDError, TypeError):
    """Also a `TypeError`, as for any keyword that a function does not have."""


def unknown_setting(kind: str, name: str, known: Iterable[str]) -> UnknownSettingError:
    """It ends in Python's own words, by which TorchRL knows to try again without `frameskip`."""
    return UnknownSettingError(
        f"{unknown(kind, name, known)} (unexpected keyword argument {name!r})"
    )


def check_reset_options(options: object, settings: Collection[str]) -> None:
    """Let pass the options that are meant for wrappers, but none that is meant as a setting."""
    if options is None:
        return
    if not isinstance(options, Mapping):
        raise CausalOEDError(f"The options of reset must be a dict, not {options!r}.")
    for option in map(str, options):
        if option == "seed":
            raise CausalOEDError("The seed is no option of reset. Call reset(seed=...).")
        for setting in difflib.get_close_matches(option.lower(), settings, n=1, cutoff=0.85):
            raise CausalOEDError(
                f"reset takes no options that change the environment, such as {option!r}. Give "
                f"the setting {setting!r} when you make the environment instead."
            )
