"""What the libraries around Gymnasium expect of an environment's actions, keywords and options."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector.utils import batch_space

from causal_oed_env.design.schedule import Rules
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


class _ActionSpaces(spaces.MultiDiscrete):
    """It samples under an array of masks too. Gymnasium's own takes only a tuple of int8."""

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        if mask is not None and np.isin(mask, (0, 1)).all():
            mask = tuple(np.asarray(mask, np.int8))
        return super().sample(mask, probability)


@batch_space.register(ActionSpace)
def _batched(space: ActionSpace, n: int = 1) -> spaces.MultiDiscrete:
    usual: Any = batch_space.dispatch(spaces.Discrete)(space, n)
    return _ActionSpaces(usual.nvec, usual.dtype, usual.np_random, usual.start)


def action_space(rules: Rules) -> spaces.Space[Any]:
    """Make the space of an environment's actions.

    Args:
        rules: the candidates and the limits.

    Returns:
        A `Discrete` space over the candidates, or with a `value_range` a `Box` from −1 to 1.
    """
    if rules.continuous:
        return spaces.Box(-1.0, 1.0, (rules.continuous.size,), np.float32)
    return ActionSpace(len(rules.experiments))


class _StepBound(int):
    """A `max_episode_steps` that only tells wrappers a size: no count of steps ever reaches it.

    `gym.make(env.spec, n_exp=...)` would otherwise cut a longer episode short.
    """

    dtype = np.dtype(np.int64)  # or older Gymnasium would not take it as the bound of a `Box`

    def __le__(self, n_steps: object) -> bool:  # `TimeLimit` asks whether n_steps >= self
        return False


class _Spec(EnvSpec):
    def to_json(self) -> str:
        """Without the bound, which would come back as a limit. `gym.make` sets it again."""
        if isinstance(self.max_episode_steps, _StepBound):
            return replace(self, max_episode_steps=None).to_json()
        return super().to_json()


def with_step_bound(spec: EnvSpec, n_steps: int) -> EnvSpec:
    """For wrappers that need a `max_episode_steps`. A limit that the spec has stays."""
    if spec.max_episode_steps is not None:
        return spec
    given = {each.name: getattr(spec, each.name) for each in fields(spec) if each.init}
    return _Spec(**{**given, "max_episode_steps": _StepBound(n_steps)})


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
