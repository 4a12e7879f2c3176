"""Plain lines on standard error that explain a wait."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_said: set[str] = set()
_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


def notify(text: str) -> None:
    """Write a line to standard error, unless this process has written it before.

    Args:
        text: the line.
    """
    if listener := _listener.get():
        listener(text)
    elif text not in _said and sys.stderr is not None:
        _said.add(text)
        with suppress(OSError, ValueError):  # nobody is reading
            print(text, file=sys.stderr, flush=True)


@contextmanager
def notices_to(listener: Callable[[str], object]) -> Iterator[None]:
    """Divert this thread's notices in a `with` block, so that workers do not each repeat them.

    Args:
        listener: is called with the text of each.

    Yields:
        Nothing.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
