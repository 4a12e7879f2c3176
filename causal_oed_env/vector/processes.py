"""Shares in other processes, and the messages between them."""

import multiprocessing
import os
import pickle
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
from gymnasium.error import ClosedEnvironmentError
from gymnasium.vector.utils import CloudpickleWrapper

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.notices import notices_to
from causal_oed_env.vector.share import Share

_WATCHFUL_SECONDS = 0.002


class Crew:
    """The first share is this process's own. Each other has a process, and one message a call."""

    def __init__(self, makers: Sequence[Callable[[], Share]], context: str | None) -> None:
        self.own, self.is_closed = makers[0](), False
        self._pipes: list[Connection] = []
        self.processes: list[Any] = []
        starter: Any = multiprocessing.get_context(context)
        for make in makers[1:]:
            ours, theirs = starter.Pipe()
            arguments = CloudpickleWrapper(make), theirs, ours  # type: ignore[type-var]
            self.processes.append(starter.Process(target=_serve, args=arguments, daemon=True))
            self.processes[-1].start()
            self._pipes.append(ours)
            theirs.close()

    def ask(self, method: str, arguments: Sequence[Sequence[Any]] | None = None) -> list[Any]:
        """Call a method of each share, with its own arguments.

        Every answer is collected before an error is raised, so that the pipes stay in step.
        """
        if self.is_closed:
            raise ClosedEnvironmentError("These environments are closed. Make new ones.")
        dumps = cloudpickle.dumps if method == "apply" else pickle.dumps  # a lambda, or speed
        first, *others = arguments or [()] * (1 + len(self._pipes))
        requests = [dumps((method, each)) for each in others]
        try:
            for pipe, request in zip(self._pipes, requests, strict=True):
                pipe.send_bytes(request)
            own = _attempt(self.own, method, first)
            replies = [_receive(pipe) for pipe in self._pipes]
        except BaseException as error:
            self.close()  # or the next call would be given the replies to this one
            if isinstance(error, EOFError | OSError):
                raise ChildProcessError(
                    "A worker process has died, perhaps for lack of memory, so these environments "
                    "are closed. Make new ones."
                ) from error
            raise
        answers = [own, *map(pickle.loads, replies)]
        for answer in answers:
            if isinstance(answer, Exception):
                raise answer
        return answers

    def close(self) -> None:
        self.is_closed = True
        for pipe in self._pipes:
            pipe.close()
        for process in self.processes:
            process.kill()  # it holds nothing to save, and may be deep in a long step
            process.join()


def _receive(pipe: Connection) -> bytes:
    """Watch for a moment before sleeping, as waking a core can take a tenth of a batch's step."""
    until = time.perf_counter() + _WATCHFUL_SECONDS
    while hasattr(os, "sched_yield") and not pipe.poll() and time.perf_counter() < until:
        os.sched_yield()
    return pipe.recv_bytes()


def _serve(build: Any, pipe: Connection, other_end: Connection) -> None:
    other_end.close()  # or a fork would keep the pipe open after its parent has died
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the parent to say
    # The parent needs the same kernels for its own share, and says when they are compiled.
    with notices_to(lambda text: None):
        _answer(build(), pipe)


def _answer(share: Share, pipe: Connection) -> None:
    with suppress(EOFError, OSError):
        while True:
            answer = _attempt(share, *pickle.loads(_receive(pipe)))
            try:
                reply = pickle.dumps(answer)
            except Exception as error:
                problem = f"A worker cannot send {answer!r}: {error}. Use workers=1."
                reply = pickle.dumps(CausalOEDError(problem))
            pipe.send_bytes(reply)


def _attempt(share: Share, method: str, arguments: Any) -> Any:
    try:
        return getattr(share, method)(*arguments)
    except Exception as error:
        return error
