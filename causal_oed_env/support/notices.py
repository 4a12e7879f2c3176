"""Plain lines on standard error that explain a wait."""

import sys
from contextlib import suppress

_said: set[str] = set()


def notify(text: str) -> None:
    """Write a line to standard error, unless this process has written it before."""
    if text not in _said and sys.stderr is not None:
        _said.add(text)
        with suppress(OSError, ValueError):  # nobody is reading
            print(text, file=sys.stderr, flush=True)
