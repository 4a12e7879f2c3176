"""Ctrl-C ends a command within two seconds, whatever it is doing.

Python raises KeyboardInterrupt only between its own instructions, and drops it in a callback. The
compiler has long stretches without the one, and many of the other. So a thread hears the signal
too, and ends a process that has not ended itself. All that we store is written to survive that.
"""

import atexit
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_GRACE = 0.8  # seconds
_STOPPED = 130

_last_acts: list[Callable[[], None]] = []


@contextmanager
def stopping_promptly() -> Iterator[None]:
    """For a whole command: treat SIGTERM as Ctrl-C, and let neither be ignored."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    if hasattr(os, "register_at_fork"):  # a signal to an agent's own child is not for us
        os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))

    def watch() -> None:
        while reader.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        time.sleep(_GRACE)
        _leave()

    def on_dropped(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            _leave()  # at once, as the compiler must not go on from a callback that was cut short
        sys.__unraisablehook__(dropped)

    sys.unraisablehook = on_dropped
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except SystemExit as ending:
        if ending.code == _STOPPED:
            _leave()  # Python's own way out frees every object, which can take seconds
        raise


@contextmanager
def if_stopped(act: Callable[[], None]) -> Iterator[None]:
    """Call `act` if Ctrl-C ends the block, gently or by force."""
    _last_acts.append(act)
    try:
        yield
    except KeyboardInterrupt:
        act()
        raise
    finally:
        _last_acts.remove(act)


def _leave() -> None:
    for child in multiprocessing.active_children():
        with suppress(OSError, TypeError):  # it has just ended
            os.kill(child.pid, signal.SIGTERM)  # type: ignore[arg-type]
    # In a thread, as it may wait for a lock or for a terminal that does not read.
    tidying = threading.Thread(target=_tidy, daemon=True)
    tidying.start()
    tidying.join(0.5)
    os._exit(_STOPPED)


def _tidy() -> None:
    for act in _last_acts[::-1]:
        act()
    sys.stdout.flush()
    atexit._run_exitfuncs()  # joblib removes its temporary files in these
