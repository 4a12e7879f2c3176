"""A vector environment that gives each core a share of the environments."""

import multiprocessing
import pickle
import signal
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from multiprocessing.connection import Connection
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from gymnasium.vector.utils import CloudpickleWrapper, batch_space

from causal_oed_env.scenarios.registry import as_scenario
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.checks import whole_number
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.support.notices import notices_to


class ParallelEnvs(VectorEnv):
    """Step many environments on several cores, with the results of Gymnasium's `SyncVectorEnv`.

    `AsyncVectorEnv` sends one message for each environment, which costs about as much as a step on
    a small network. This sends one for each process, and works on one share itself. If a process
    dies or a call is interrupted, the environments close, and later calls raise
    `gymnasium.error.ClosedEnvironmentError`.

    Args:
        scenario: a scenario's name or id, a network's file, or a world.
        num_envs: the number of environments. About 16 a core keep the cores busy.
        workers: the number of processes, this one included. By default one for each core.
        context: how to start them, as in `multiprocessing.get_context`.
        overrides: any settings of the scenario.

    Raises:
        CausalOEDError: if the scenario is unknown, or an argument or a setting is wrong.
    """

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        scenario: Any,
        num_envs: int,
        workers: int | None = None,
        context: str | None = None,
        **overrides: Any,
    ) -> None:
        self._pipes: list[Connection] = []
        self._processes: list[Any] = []
        self.num_envs = num_envs = whole_number("num_envs", num_envs, 1)
        if workers is None:
            from joblib import cpu_count  # unlike that of os, it heeds a container's limits

            workers = cpu_count()
        if context not in (None, *multiprocessing.get_all_start_methods()):
            raise unknown("context", context, multiprocessing.get_all_start_methods())
        n_shares = min(whole_number("workers", workers, 1), num_envs)
        edges = [num_envs * share // n_shares for share in range(n_shares + 1)]
        self._shares = [slice(start, end) for start, end in pairwise(edges)]
        makers = [partial(as_scenario(scenario).make, **overrides)] * num_envs
        self._own = SyncVectorEnv(makers[self._shares[0]])
        self.single_observation_space = self._own.single_observation_space
        self.single_action_space = self._own.single_action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        starter: Any = multiprocessing.get_context(context)
        for share in self._shares[1:]:
            ours, theirs = starter.Pipe()
            build = CloudpickleWrapper(partial(SyncVectorEnv, makers[share]))  # type: ignore[type-var]
            self._processes.append(
                starter.Process(target=_serve, args=(build, theirs, ours), daemon=True)
            )
            self._processes[-1].start()
            self._pipes.append(ours)
            theirs.close()

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        """Begin an episode in every environment.

        Args:
            seed: a single seed counts up over the environments; a list gives each its own.
            options: must be empty. Settings go to the constructor.

        Returns:
            The observations and the infos, as dicts of arrays with one row an environment.

        Raises:
            CausalOEDError: if there are options, or the seeds are wrong.
            ChildProcessError: if a worker process has died.
        """
        if options:
            raise CausalOEDError("reset takes no options. Give settings to ParallelEnvs instead.")
        if np.iterable(seed):
            seed = [None if each is None else whole_number("seed", each) for each in seed]
        else:
            seed = [
                seed if seed is None else whole_number("seed", seed) + k
                for k in range(self.num_envs)
            ]
        if len(seed) != self.num_envs:
            raise CausalOEDError(f"Give one seed, or {self.num_envs}; not {len(seed)}.")
        return _joined(self._ask("reset", [((), {"seed": seed[share]}) for share in self._shares]))

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, Any]:
        """Take one action in each environment.

        An environment whose episode ended at the last step ignores its action, and resets.

        Args:
            actions: `num_envs` integers.

        Returns:
            The observations, the rewards, `terminated`, `truncated` and the infos, each with one
            row an environment.

        Raises:
            CausalOEDError: if the actions are not in `action_space`.
            ChildProcessError: if a worker process has died.
        """
        actions = np.asarray(actions)
        if actions.dtype.kind not in "iu" or actions not in self.action_space:
            raise CausalOEDError(
                f"Give {self.num_envs} actions of {self.single_action_space}, not {actions}."
            )
        return _joined(self._ask("step", [((actions[share],), {}) for share in self._shares]))

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Call a method of each environment, or read an attribute.

        Args:
            name: the method or the attribute.
            arguments: the method's positional arguments.
            keywords: its keyword arguments.

        Returns:
            One result for each environment.

        Raises:
            CausalOEDError: if a worker cannot pickle its results.
            ChildProcessError: if a worker process has died.
        """
        answers = self._ask("call", [((name, *arguments), keywords)] * len(self._shares))
        return tuple(each for share in answers for each in share)

    def action_masks(self) -> Bools:
        """Say which actions are open.

        Returns:
            An array [environment, action], true where the action is open.

        Raises:
            ChildProcessError: if a worker process has died.
        """
        return np.array(self.call("action_masks"))

    def close_extras(self, **keywords: Any) -> None:
        """End the worker processes. Call `close()`, which calls this.

        Args:
            keywords: are ignored.
        """
        for pipe in self._pipes:
            pipe.close()
        for process in self._processes:
            process.kill()  # it holds nothing to save, and may be deep in a long step
            process.join()

    def _ask(self, method: str, calls: Sequence[tuple[Any, Any]]) -> list[Any]:
        """Every answer is collected before an error is raised, so that the pipes stay in step."""
        if self.closed:
            raise gym.error.ClosedEnvironmentError("These environments are closed. Make new ones.")
        requests = [pickle.dumps((method, *call)) for call in calls[1:]]
        try:
            for pipe, request in zip(self._pipes, requests, strict=True):
                pipe.send_bytes(request)
            own = _attempt(self._own, method, *calls[0])
            replies = [pipe.recv_bytes() for pipe in self._pipes]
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


def _serve(build: Any, pipe: Connection, other_end: Connection) -> None:
    other_end.close()  # or a fork would keep the pipe open after its parent has died
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the parent to say
    # The parent needs the same kernels for its own share, and says when they are compiled.
    with notices_to(lambda text: None):
        _answer(build(), pipe)


def _answer(envs: SyncVectorEnv, pipe: Connection) -> None:
    with suppress(EOFError, OSError):
        while True:
            answer = _attempt(envs, *pipe.recv())
            try:
                reply = pickle.dumps(answer)
            except Exception as error:
                problem = f"A worker cannot send {answer!r}: {error}. Use workers=1."
                reply = pickle.dumps(CausalOEDError(problem))
            pipe.send_bytes(reply)


def _attempt(envs: SyncVectorEnv, method: str, arguments: Any, keywords: Any) -> Any:
    try:
        return getattr(envs, method)(*arguments, **keywords)
    except Exception as error:
        return error


def _joined(parts: Sequence[Any]) -> Any:
    if isinstance(parts[0], dict):
        return {key: _joined([part[key] for part in parts]) for key in parts[0]}
    if isinstance(parts[0], tuple):
        return tuple(map(_joined, zip(*parts, strict=True)))
    return np.concatenate(parts)
