"""Whether the observations that a policy was trained on are those that it would be given."""

from typing import Any

import numpy as np
from gymnasium import spaces

from causal_oed_env import CausalOEDError
from causal_oed_env.support import warn


def entries(space: spaces.Space[Any], name: str = "") -> dict[str, Any]:
    """The parts of a space by name. One that is no `Dict` is a single part."""
    if not isinstance(space, spaces.Dict):
        return {name or "one array": space}
    parts = (entries(each, f"{name}.{key}".lstrip(".")) for key, each in space.items())
    return {key: each for part in parts for key, each in part.items()}


def misfit(trained: spaces.Space[Any], given: spaces.Space[Any]) -> str | None:
    """How their entries or shapes differ, if they do."""
    old, new = entries(trained), entries(given)
    if old.keys() != new.keys():
        lacking, extra = _listed(old, without=new), _listed(new, without=old)
        parts = [f"it was trained on {lacking}, which it would not get"] * bool(lacking)
        return "; ".join(parts + [f"it would get {extra}, which it does not know"] * bool(extra))
    for name, space in old.items():
        if space.shape != new[name].shape:
            return f"it was trained on {name} of shape {space.shape}, not {new[name].shape}"
    return None


def require_fit(trained: spaces.Space[Any], given: spaces.Space[Any]) -> None:
    """Refuse other shapes, or the signs of a missing wrapper. Warn of other bounds."""
    problem, new = misfit(trained, given), entries(given)
    for name, space in () if problem else entries(trained).items():
        before, now = _bounds(space), _bounds(new[name])
        if not np.array_equal(np.isfinite(before), np.isfinite(now)):
            problem = f"it was trained on {name} with other bounds, as if scaled or normalised"
        elif not np.allclose(before, now):
            warn(
                f"The policy was trained on {name} with other bounds than it has here. Either a "
                "setting such as n_exp differs from that of its training, or a wrapper does."
            )
    if problem:
        raise CausalOEDError(
            f"The policy does not fit the environment: {problem}. Use the settings that it was "
            "trained with, and give any observation wrappers of its training, as in "
            "PolicyAgent(model, wrappers=FlattenObservation) or "
            "'model.zip(wrappers=FlattenObservation)'."
        )


def _bounds(space: Any) -> np.ndarray:
    is_box = isinstance(space, spaces.Box)
    return np.array([space.low, space.high] if is_box else [], np.float64)


def _listed(parts: dict[str, Any], without: dict[str, Any]) -> str:
    return ", ".join(f"{name} {each.shape}" for name, each in parts.items() if name not in without)
