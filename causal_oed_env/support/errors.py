"""The project's error and its warning."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_muted = ContextVar("is_muted", default=False)


class CausalOEDError(ValueError):
    """Input that cannot be used. The message names the cause and the fix."""


class CausalOEDWarning(UserWarning):
    """A result that is rougher, or covers less, than the caller may think."""


def warn(message: str) -> None:
    """Issue a `CausalOEDWarning`.

    Args:
        message: its text.
    """
    if not _is_muted.get():
        warnings.warn(message, CausalOEDWarning, stacklevel=3)


@contextmanager
def muted() -> Iterator[None]:
    """Drop our warnings in this thread. A filter would make Python repeat all earlier ones."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)


def unknown(kind: str, given: object, known: Iterable[object]) -> CausalOEDError:
    """Make the error for a name that is not among the known ones.

    Args:
        kind: what the name stands for, such as "node".
        given: the name.
        known: the names to choose from.

    Returns:
        An error to raise, which lists the choices and suggests the closest.
    """
    names = [str(name) for name in known]
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(str(given).lower(), by_lower_case, n=1)
    guess = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    shown = ", ".join(map(repr, names[:40])) + (", ..." if len(names) > 40 else "")
    choices = f"Choose from: {shown}." if names else "There are none to choose from."
    return CausalOEDError(f"Unknown {kind} {given!r}.{guess} {choices}")
