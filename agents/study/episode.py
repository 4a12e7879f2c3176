"""One agent through one episode, as rows of results."""

import pickle
import sys
import time
import traceback
from typing import Any

import numpy as np
from numba.core.event import install_timer

from agents.global_seeds import seeded_globally
from agents.relay import Tell, noting_warnings
from agents.study.graph_metrics import intervention_distance, ranking_areas
from causal_oed_env import Belief, CausalOEDEnv

Row = dict[str, Any]
Outcome = dict[str, Any]  # scenario, agent and seed; then rows and warnings, or error and traceback

_FINISHED = object()
_NOT_STORED = ("action_mask", "entropy_drop_error")  # stored studies all have the same columns


def run_episode(env: CausalOEDEnv, agent: Any, seed: int) -> list[Row]:
    """One row an experiment. The first only observes, so it has no action."""
    _, info = env.reset(seed=seed)
    rows = [_row(env, info, action=None, action_name="observe", reward=0.0, seconds=None)]
    terminated = False
    while not terminated:
        action, seconds = _decide(agent, env.belief)
        if action is _FINISHED:
            break
        rules = env.belief.schedule.rules
        choice = rules.read(action)
        _, reward, terminated, _, info = env.step(choice)
        index, name = choice if isinstance(choice, int) else None, rules.experiment(choice).name
        rows.append(_row(env, info, action=index, action_name=name, reward=reward, seconds=seconds))
    last = {"horizon": 1 + env.rules.most_steps}
    return [{"experiment": number, **row, **last} for number, row in enumerate(rows, start=1)]


def attempt_episode(
    scenario: str, agent: str, seed: int, payload: np.ndarray, tell: Tell
) -> Outcome:
    """A worker's job. It returns plain data, so that no posterior outlives its episode."""
    key = {"scenario": scenario, "agent": agent, "seed": seed}
    try:
        with noting_warnings(tell) as noted:
            rows = _run_seeded(payload, seed)
    except (Exception, SystemExit) as error:
        return {
            **key,
            "error": f"{type(error).__name__}: {error}",
            "traceback": traceback.format_exc(),
        }
    return {**key, "rows": rows, "warnings": sorted(noted)}


def _run_seeded(payload: np.ndarray, seed: int) -> list[Row]:
    env, make_agent = pickle.loads(payload.tobytes())
    had_torch = "torch" in sys.modules
    with seeded_globally(seed):
        rows = run_episode(env, make_agent(seed), seed)
    # An agent that imported torch only as it ran has drawn from it unseeded, so it starts over.
    return _run_seeded(payload, seed) if "torch" in sys.modules and not had_torch else rows


def _decide(agent: Any, belief: Belief) -> tuple[Any, float]:
    """The action and the seconds that it took, less those spent compiling or loading kernels."""
    compiling: list[float] = []
    with install_timer("numba:compiler_lock", compiling.append):
        start = time.perf_counter()
        is_finished = not belief.pending and hasattr(agent, "finished") and agent.finished(belief)
        action = _FINISHED if is_finished else agent.act(belief)
        seconds = time.perf_counter() - start
    return action, max(0.0, seconds - sum(compiling))


def _row(env: CausalOEDEnv, info: dict[str, Any], **choice: Any) -> Row:
    posterior, truth = env.belief.posterior, np.array(env.world.adjacency, np.bool_)
    np.fill_diagonal(truth, False)  # as in the environment's own metrics
    auroc, auprc = ranking_areas(posterior.edge_probabilities, truth)
    measured = {key: value for key, value in info.items() if key not in _NOT_STORED}
    return {
        **choice,
        **measured,
        "auroc": auroc,
        "auprc": auprc,
        "sid": intervention_distance(posterior, truth),
    }
