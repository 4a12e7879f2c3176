"""Which worlds may be simulated by kernels that do not call their methods."""

from typing import Any, TypeVar

from causal_oed_env.support.arrays import IS_COMPILED

_Kind = TypeVar("_Kind", bound=type)

_BYPASSED = ("draw", "run", "noise", "setting")
_ORIGINALS: dict[type, dict[str, Any]] = {}


def offers_shortcuts(kind: _Kind) -> _Kind:
    """Mark a class whose private methods do what its `draw` and `run` do, but more quickly."""
    _ORIGINALS[kind] = {name: getattr(kind, name) for name in _BYPASSED if hasattr(kind, name)}
    return kind


def has_shortcut(world: object, name: str) -> bool:
    """Not in a subclass, nor once a method is replaced: rows may then come about in another way."""
    if type(world) not in _ORIGINALS or not hasattr(world, name):
        return False
    for kind, methods in _ORIGINALS.items():  # all of them, as one may draw worlds of another
        for method, original in methods.items():
            if getattr(kind, method) is not original:
                return False
    return IS_COMPILED and vars(world).keys().isdisjoint(_ORIGINALS[type(world)])
