"""One agent through one episode, as rows of results."""

import pickle
import random
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from agents.study.graph_metrics import intervention_distance, ranking_areas
from causal_oed_env import CausalOEDEnv, CausalOEDWarning
from causal_oed_env.support import Stream, generator

Row = dict[str, Any]
Outcome = dict[str, Any]  # scenario, agent and seed; then rows and warnings, or error and traceback


def run_episode(env: CausalOEDEnv, agent: Any, seed: int) -> list[Row]:
    """One row an experiment. The first only observes, so it has no action."""
    _, info = env.reset(seed=seed)
    rows = [_row(env, info, action=None, action_name="observe", reward=0.0, seconds=None)]
    terminated = stopped = False
    while not terminated:
        start = time.perf_counter()
        stopped = (
            not env.belief.pending and hasattr(agent, "finished") and agent.finished(env.belief)
        )
        if stopped:
            break
        action = agent.act(env.belief)
        seconds = time.perf_counter() - start
        _, reward, terminated, _, info = env.step(action)
        name = env.experiments[action].name
        rows.append(
            _row(env, info, action=int(action), action_name=name, reward=reward, seconds=seconds)
        )
    last = {"horizon": 1 + env.rules.most_steps}
    return [{"experiment": number, **row, **last} for number, row in enumerate(rows, start=1)]


def attempt_episode(scenario: str, agent: str, seed: int, payload: np.ndarray) -> Outcome:
    """A worker's job. It returns plain data, so that no posterior outlives its episode."""
    key = {"scenario": scenario, "agent": agent, "seed": seed}
    try:
        with warnings.catch_warnings(record=True) as caught, _seeded_globally(seed):
            warnings.simplefilter("always", CausalOEDWarning)
            env, make_agent = pickle.loads(payload.tobytes())
            rows = run_episode(env, make_agent(seed), seed)
    except (Exception, SystemExit) as error:
        return {
            **key,
            "error": f"{type(error).__name__}: {error}",
            "traceback": traceback.format_exc(),
        }
    return {**key, "rows": rows, "warnings": sorted({str(each.message) for each in caught})}


@contextmanager
def _seeded_globally(seed: int) -> Iterator[None]:
    """So that an agent which calls `random` or `np.random` does the same in any worker."""
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    start = int(generator(seed, Stream.AGENT).integers(2**32))
    random.seed(start)
    np.random.seed(start)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])  # noqa: NPY002


def _row(env: CausalOEDEnv, info: dict[str, Any], **choice: Any) -> Row:
    posterior, truth = env.belief.posterior, np.asarray(env.world.adjacency, np.bool_)
    auroc, auprc = ranking_areas(posterior.edge_probabilities, truth)
    measured = {key: value for key, value in info.items() if key != "action_mask"}
    return {
        **choice,
        **measured,
        "auroc": auroc,
        "auprc": auprc,
        "sid": intervention_distance(posterior, truth),
    }
