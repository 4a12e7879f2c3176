"""A digest of all that goes into a kernel's machine code.

Numba builds a kernel's callees and constants into it, but looks for changes only in the kernel's
own file. This follows them into any file. It reads what is loaded and not what is on disk, so a
process that outlives an upgrade cannot store old code under a new name.
"""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from causal_oed_env.support.machine_types import UnalignedModel

_KNOWN_BY_VERSION = {"numba", "numpy", *sys.stdlib_module_names}


def fingerprint(function: Any) -> str:
    """The same in every process, until the function or anything that it uses changes."""
    used = _parts([function, UnalignedModel], set())  # no kernel names that, though many rest on it
    parts = [sys.version, numba.__version__, np.__version__, *used]
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:16]


def _parts(value: Any, seen: set[int]) -> Iterator[str]:
    yield type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for each in value:
            yield from _parts(each, seen)
    elif isinstance(value, frozenset):  # its order differs between processes
        yield from sorted(map(repr, value))
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames} {value.co_argcount}"
        yield from _parts(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, Enum) or not hasattr(value, "__name__"):
        yield repr(value)
    else:
        yield f"{getattr(value, '__module__', '')}.{value.__name__}"
        if id(value) not in seen:
            seen.add(id(value))
            yield from _definition(value, seen)


def _definition(value: Any, seen: set[int]) -> Iterator[str]:
    """What stands behind the name of a function or a class."""
    if hasattr(value, "py_func"):
        yield repr(sorted(value.targetoptions.items()))
        yield from _parts(_ingredients(value.py_func), seen)
    elif not _is_library(module := getattr(value, "__module__", None) or "builtins"):
        inner = getattr(value, "__wrapped__", value)
        if isinstance(inner, FunctionType):
            yield from _parts(_ingredients(inner), seen)
        elif isinstance(value, EnumType):
            yield repr([*value])
        yield repr([getattr(value, name, None) for name in ("_fields", "_field_defaults")])
        # Numba may have been taught how to compile it, most likely in the same file.
        with suppress(KeyError, AttributeError, TypeError, OSError):
            yield hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).hexdigest()


def _ingredients(function: FunctionType) -> list[Any]:
    """Its code, its defaults, and every value that it may read from outside."""
    names = sorted(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    opened = set()
    for value in values:  # grows, as `module.inner.name` is followed
        if isinstance(value, ModuleType) and value not in opened:
            opened.add(value)
            if not _is_library(value.__name__):
                values += [vars(value)[name] for name in names if name in vars(value)]
    keywords = sorted((function.__kwdefaults__ or {}).items())
    return [function.__code__, function.__defaults__, keywords, values]


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _KNOWN_BY_VERSION
