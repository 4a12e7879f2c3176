"""Where episodes run: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import joblib

from agents.study.arms import PreparedArm
from agents.study.episode import Outcome, attempt_episode
from agents.study.relay import Relay
from causal_oed_env import CausalOEDError
from causal_oed_env.support import notices_to, warn

Job = tuple[PreparedArm, int]  # an arm and a seed

_parent: Any = None  # in a local worker, its end of the line


def run_locally(jobs: Sequence[Job], workers: int | None) -> Generator[Outcome, None, None]:
    """The outcomes as they come, from `workers` processes; by default one for each core."""
    n_workers, relay = min(workers or joblib.cpu_count(), len(jobs)), Relay()
    episodes = ((arm.scenario, arm.agent, seed, arm.payload) for arm, seed in jobs)
    if n_workers <= 1:
        yield from (attempt_episode(*episode, relay) for episode in episodes)
        return
    # joblib keeps its workers while these are equal. Kept for longer, they would run stale code.
    sources = {each for arm, _ in jobs for each in (arm.source, *arm.environment_sources.values())}
    imports = Path.cwd(), [*sys.path], sources - {None}
    ours, theirs = _line(os.getpid())
    parallel = joblib.Parallel(
        n_jobs=n_workers,
        return_as="generator_unordered",
        batch_size=1,  # so that each episode is stored as soon as it ends
        initializer=_serve,
        initargs=(theirs, imports),
    )
    try:
        with _listening(ours, relay), parallel:
            with _deaf_children():
                outcomes = parallel(joblib.delayed(_attempt_locally)(*each) for each in episodes)
            yield from outcomes
    except BrokenExecutor as error:
        raise CausalOEDError(
            "A worker process died, by a crash in an agent or for lack of memory. Episodes stored "
            "in a folder are kept: run the same again, perhaps with fewer workers."
        ) from error


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[Outcome, None, None]:
    """The outcomes as they come. Dask gives the episodes of a lost worker to another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise CausalOEDError("A cluster needs the extra: pip install '.[cluster]'.") from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CausalOEDError(
            f"No Dask scheduler answers at {address!r}: {error}. Start one with `dask scheduler`."
        ) from error
    with client:
        if jobs and not client.nthreads():
            warn(f"The cluster has no worker yet, so the study waits: dask worker {address}")
        topic = f"causal-oed {client.id}"
        relay, attempt = Relay(), partial(_attempt_on_cluster, topic)
        client.subscribe_topic(topic, lambda event: relay(*event[1]))
        # A task, unlike scattered data, can be made again when its worker is lost.
        arms = {arm.agent: arm for arm, _ in jobs}
        payloads = {name: client.submit(arm.payload.copy, pure=False) for name, arm in arms.items()}
        waiting = {}
        for arm, seed in jobs:
            key = {"scenario": arm.scenario, "agent": arm.agent, "seed": seed}
            future = client.submit(attempt, payload=payloads[arm.agent], pure=False, **key)
            waiting[future] = key
        for future in as_completed(list(waiting), loop=client.loop):
            key = waiting.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                yield {**key, "error": "Every worker that ran it died.", "traceback": ""}
            except CancelledError as error:
                raise CausalOEDError(
                    f"The scheduler at {address!r} was lost, or dropped the study. Episodes stored "
                    "in a folder are kept: run the same again."
                ) from error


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


def _attempt_locally(scenario: str, agent: str, seed: int, payload: Any) -> Outcome:
    def tell(kind: str, text: str) -> None:
        if _parent:  # joblib may have chosen to start no process
            _parent.send((kind, text[:1000]))  # short messages of two workers do not mix

    with notices_to(partial(tell, "notice")):
        return attempt_episode(scenario, agent, seed, payload, tell)


def _attempt_on_cluster(topic: str, **episode: Any) -> Outcome:
    from distributed import get_worker

    def tell(kind: str, text: str) -> None:
        get_worker().log_event(topic, [kind, text])

    with notices_to(partial(tell, "notice")):
        return attempt_episode(**episode, tell=tell)
