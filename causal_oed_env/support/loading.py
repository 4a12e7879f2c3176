"""Users' own objects, named as `module:name` or `file.py:name`."""

import importlib
import re
import runpy
from functools import reduce
from typing import Any

from causal_oed_env.support.errors import CausalOEDError


def is_reference(text: str) -> bool:
    """Tell a reference to a user's object from a plain name.

    Args:
        text: what the user wrote.

    Returns:
        Whether it is a module or a file, then a colon, then a name.
    """
    return re.fullmatch(r".+:[\w.]+", text) is not None


def load_reference(reference: str, kind: str) -> Any:
    """Import the module or run the file, and take the name from it.

    Args:
        reference: `module:name` or `file.py:name`.
        kind: what the error calls the object, such as "agent".

    Returns:
        The object.

    Raises:
        CausalOEDError: if loading fails for any reason.
    """
    module, _, attribute = reference.rpartition(":")
    first, *rest = attribute.split(".")
    try:
        names = runpy.run_path(module) if module.endswith(".py") else None
        found = names[first] if names else getattr(importlib.import_module(module), first)
        return reduce(getattr, rest, found)
    except Exception as error:
        raise CausalOEDError(
            f"Could not load the {kind} {reference!r}: {type(error).__name__}: {error}. Give "
            "module:factory for a module that can be imported from here, or file.py:factory."
        ) from error
