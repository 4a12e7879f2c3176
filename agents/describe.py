"""Settings as plain JSON, so that a folder can tell its own study from another."""

import hashlib
import inspect
import os
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from causal_oed_env.support import LOADED_FILE

_MAX_DEPTH = 40
_OUR_PACKAGES = ("agents", "causal_oed_env")
_CONSTANTS = (int, float, str, tuple, np.ndarray, np.generic)
_RANDOM_SOURCES = (np.random.Generator, np.random.RandomState, random.Random)

Describe = Callable[[Any], Any]


def describe(value: Any, within: tuple[int, ...] = ()) -> Any:
    """The same for equal values in any process. Arrays, code and files appear as digests."""
    if isinstance(value, np.bool_ | np.integer):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else str(value)
    if isinstance(value, bytes | bytearray):
        return _digest(value)
    if isinstance(value, os.PathLike):
        return _describe_path(Path(value))
    if id(value) in within or len(within) > _MAX_DEPTH:
        return "..."
    inner = partial(describe, within=(*within, id(value)))
    if isinstance(value, Mapping):
        return {k if isinstance(k, str) else str(inner(k)): inner(v) for k, v in value.items()}
    if isinstance(value, list | tuple | range):
        return [inner(each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=repr)
    if hasattr(value, "__array__"):
        with suppress(Exception):
            array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
            return inner(array.tolist()) if array.dtype == object else _digest(array.tobytes())
    return _describe_code(value, inner) or _describe_object(value, inner)


def _describe_code(value: Any, inner: Describe) -> Any:
    """None for what is not code."""
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if inspect.ismethod(value):
        return inner([value.__func__, value.__self__])
    if isinstance(value, CodeType):
        return _digest(value.co_code + repr(inner([value.co_consts, value.co_names])).encode())
    if inspect.ismodule(value):
        return value.__name__
    if not isinstance(value, type | FunctionType):
        return None
    # What can be imported goes by its name. What a script or a notebook defines goes by its code.
    if value.__module__ not in ("__main__", LOADED_FILE) and "<" not in value.__qualname__:
        return vars(value).get("_stored_name", value.__qualname__)
    if isinstance(value, type):
        kept = (FunctionType, *_CONSTANTS)
        members = {k: v for k, v in vars(value).items() if isinstance(v, kept)}
        own = {k: v for k, v in members.items() if callable(v) or not k.startswith("__")}
        return {value.__name__: inner({"bases": value.__bases__, **own})}
    defaults = [value.__defaults__, value.__kwdefaults__]
    return inner([value.__qualname__, value.__code__, defaults, dict(_captured(value))])


def _captured(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Its closure, and the constants that it reads from its module."""
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a cell that is still empty
            yield name, cell.cell_contents
    for name in function.__code__.co_names:
        if isinstance(function.__globals__.get(name), _CONSTANTS):
            yield name, function.__globals__[name]


def _describe_object(value: Any, inner: Describe) -> Any:
    kind = type(value)
    if isinstance(value, _RANDOM_SOURCES):  # each episode seeds them afresh
        return kind.__name__
    if kind.__module__.partition(".")[0] in _OUR_PACKAGES and hasattr(value, "__dict__"):
        left_out = _not_stored(value)
        state = {k: v for k, v in vars(value).items() if k[0] != "_" and k not in left_out}
    else:
        state = _pickled_state(value)
    # What is cached comes from the rest, and may not have been worked out yet.
    kept = {k: v for k, v in state.items() if not isinstance(getattr(kind, k, 0), cached_property)}
    return {"class": inner(kind), **inner(kept)}


def _not_stored(value: Any) -> set[str]:
    """A field that a later release added counts only once it is used, so old folders resume."""
    declared = fields(value) if is_dataclass(value) else ()
    never = {each.name for each in declared if not each.metadata.get("stored", True)}
    added = (each for each in declared if not each.metadata.get("default_is_stored", True))
    return never | {each.name for each in added if getattr(value, each.name) == each.default}


def _pickled_state(value: Any) -> dict[str, Any]:
    """All that a copy of it gets, such as slots and the private weights of a torch module."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return {}
    if isinstance(reduced, str):
        return {"name": reduced}
    padded: tuple[Any, ...] = (*reduced, None, None, None)
    _, arguments, state, items, pairs = padded[:5]
    made_of = [each for each in arguments if each is not type(value)]
    made_of += [*(items or ()), *(pairs or ())]
    named = {str(k): v for k, v in state.items()} if isinstance(state, dict) else {"state": state}
    return {**named, "made of": made_of} if made_of else named


def _describe_path(path: Path) -> str:
    """A file by its bytes, so that it may move but not change."""
    try:
        with path.expanduser().open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except (OSError, RuntimeError, ValueError):
        return str(path)


def _digest(content: bytes | bytearray) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()[:16]
