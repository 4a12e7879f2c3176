"""Users' own objects, named as `module:name` or `file.py:name`."""

import importlib
import re
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from causal_oed_env.support.errors import CausalOEDError, unknown

LOADED_FILE = "<loaded file>"  # the `__module__` of what such a file defines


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
    try:
        found = _run_file(module) if module.endswith(".py") else importlib.import_module(module)
        for name in attribute.split("."):
            if not hasattr(found, name):
                raise unknown("name", name, [each for each in dir(found) if each[0] != "_"])
            found = getattr(found, name)
    except Exception as error:
        raise CausalOEDError(
            f"Could not load the {kind} {reference!r}: {type(error).__name__}: "
            f"{str(error).rstrip('.')}. Give module:factory for a module that can be imported from "
            "here, or file.py:factory."
        ) from error
    return found


def _run_file(path: str) -> SimpleNamespace:
    folder = str(Path(path).resolve().parent)
    if folder not in sys.path:
        sys.path.append(folder)  # so that it finds the modules beside it, in workers too
    return SimpleNamespace(**runpy.run_path(path, run_name=LOADED_FILE))
