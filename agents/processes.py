"""Jobs on this machine's cores, in processes that leave Ctrl-C to their parent and end with it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from agents.relay import Relay, Tell
from causal_oed_env.support import notices_to

MOST_WORKERS = 1024

_parent: Any = None  # in a worker, its end of the line


def in_processes(
    jobs: Sequence[Callable[[Tell], Any]],
    workers: int | None,
    relay: Relay,
    sources: object = None,
    meanwhile: Callable[[], None] = lambda: None,
) -> Generator[Any, None, None]:
    """The results as they come, from `workers` processes; by default one for each core.

    This process calls `meanwhile` as they begin. A worker that dies raises `BrokenExecutor`.
    Workers are kept for the next call, unless its `sources` differ.
    """
    import joblib  # slow to import

    n_workers = min(workers or joblib.cpu_count(), len(jobs))
    if n_workers <= 1:
        meanwhile()
        yield from (job(relay) for job in jobs)
        return
    ours, theirs = _line(os.getpid())
    parallel = joblib.Parallel(
        n_jobs=n_workers,
        return_as="generator_unordered",
        batch_size=1,  # so that each result is stored as soon as it is there
        initializer=_serve,
        # joblib keeps its workers while these are equal. Kept longer, they would run stale code.
        initargs=(theirs, (Path.cwd(), [*sys.path], sources)),
    )
    with _listening(ours, relay), parallel:
        with _deaf_children():
            results = parallel(joblib.delayed(_run_in_worker)(job) for job in jobs)
        meanwhile()
        yield from results


@cache
def _line(_process: int) -> tuple[Any, Any]:
    """The pipe between a process and all its workers. It is kept, as they outlive a study."""
    return multiprocessing.Pipe()


@contextmanager
def _listening(line: Any, relay: Relay) -> Iterator[None]:
    is_over = threading.Event()

    def listen() -> None:
        while not is_over.is_set() or line.poll():
            if line.poll(0.05):
                relay(*line.recv())

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield
    finally:
        is_over.set()
        listener.join(1)  # two studies at once may both wait for the same message


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started here miss Ctrl-C even while they import, and so print no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would undo the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(line: Any, _imports: object) -> None:
    """Leave Ctrl-C to the parent, and end with it: after `kill -9`, joblib's workers wait on."""
    global _parent
    _parent = line
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            line.recv()  # nothing is ever sent, but every system closes a dead process's pipes
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run_in_worker(job: Callable[[Tell], Any]) -> Any:
    def tell(kind: str, text: str) -> None:
        if _parent:  # joblib may have chosen to start no process
            _parent.send((kind, text[:1000]))  # short messages of two workers do not mix

    with notices_to(partial(tell, "notice")):
        return job(tell)
