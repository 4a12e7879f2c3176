"""Settings as plain JSON, so that a folder can tell its own study from another."""

import hashlib
import inspect
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

_MAX_DEPTH = 12


def describe(value: Any, within: tuple[int, ...] = ()) -> Any:
    """The same for equal values in any process. Arrays, code and files appear as digests."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float | np.generic):
        value = np.asarray(value).item()
        return str(value) if isinstance(value, float) and not np.isfinite(value) else value
    if isinstance(value, os.PathLike):
        return _describe_path(Path(value))
    if id(value) in within or len(within) > _MAX_DEPTH:
        return "..."
    inner = partial(describe, within=(*within, id(value)))
    if isinstance(value, Mapping):
        return {str(key): inner(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [inner(each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=repr)
    if hasattr(value, "__array__"):
        with suppress(Exception):
            array = np.asarray(value.detach() if hasattr(value, "detach") else value)
            return inner(array.tolist()) if array.dtype == object else _digest(array.tobytes())
    return _describe_object(value, inner)


def _describe_object(value: Any, inner: Any) -> Any:
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if inspect.ismethod(value):
        return inner([value.__func__, value.__self__])
    if inspect.isfunction(value):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        return inner([value.__qualname__, value.__code__, value.__defaults__, captured])
    if isinstance(value, CodeType):
        return _digest(value.co_code + repr(inner([value.co_consts, value.co_names])).encode())
    if isinstance(value, type) or not hasattr(value, "__dict__") or inspect.ismodule(value):
        return getattr(value, "__name__", type(value).__name__)
    # What is cached or private comes from the rest, and may not have been worked out yet.
    kind = type(value)
    attributes = {
        name: inner(each)
        for name, each in vars(value).items()
        if not name.startswith("_") and not isinstance(getattr(kind, name, None), cached_property)
    }
    return {kind.__name__: attributes}


def _describe_path(path: Path) -> str:
    """A file by its bytes, so that it may move but not change."""
    if not path.is_file():
        return str(path)
    with path.open("rb") as file:
        return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _digest(content: bytes) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()[:16]
