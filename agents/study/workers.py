"""Where episodes run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from functools import partial
from typing import Any

from agents.processes import in_processes
from agents.relay import Relay
from agents.study.arms import PreparedArm
from agents.study.episode import Outcome, attempt_episode
from causal_oed_env import CausalOEDError
from causal_oed_env.support import notices_to, warn

Job = tuple[PreparedArm, int]  # an arm and a seed


def run_locally(jobs: Sequence[Job], workers: int | None) -> Generator[Outcome, None, None]:
    """The outcomes as they come, from `workers` processes; by default one for each core."""
    episodes = [
        partial(attempt_episode, arm.scenario, arm.agent, seed, arm.payload) for arm, seed in jobs
    ]
    sources = {each for arm, _ in jobs for each in (arm.source, *arm.environment_sources.values())}
    try:
        yield from in_processes(episodes, workers, Relay(), sources - {None})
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


def _attempt_on_cluster(topic: str, **episode: Any) -> Outcome:
    from distributed import get_worker

    def tell(kind: str, text: str) -> None:
        get_worker().log_event(topic, [kind, text])

    with notices_to(partial(tell, "notice")):
        return attempt_episode(**episode, tell=tell)
