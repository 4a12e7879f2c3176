"""Agents compared on the same episodes."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from agents.files import owning
from agents.processes import MOST_WORKERS
from agents.study.arms import prepare_arms
from agents.study.episode import Outcome
from agents.study.folder import begin_or_resume, in_order, record
from agents.study.results import as_table, write_csv
from agents.study.upgrades import as_begun
from agents.study.workers import run_locally, run_on_cluster
from causal_oed_env.support import warn, whole_number

MAX_EPISODES = 1_000_000


def run_study(
    scenario: Any,
    agents: str | Sequence[Any] | Mapping[str, Any],
    episodes: int = 50,
    *,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    **overrides: Any,
) -> pd.DataFrame:
    """Compare agents by running each on the same seeded episodes of one scenario.

    An episode that raises is left out, with a warning, and listed in the result's
    `attrs["failures"]`. Results do not depend on the workers, the column `seconds` aside.

    Args:
        scenario: a scenario's name or id, a network's file, or a world such as a `CausalNetwork`.
        agents: a list, or a dict by label. Each is a name with any options, such as
            "mec(n_samples=500)"; "module:factory"; a trained policy's folder; an object with
            `act(belief)`; whatever `PolicyAgent` takes, such as a model with `predict` or its .zip
            file, which runs the code in it; a function or class that makes one; or an `Arm`.
        episodes: how many each agent runs.
        seed: that of the first episode. The others count up from it.
        out: a folder that keeps every finished episode. The same call resumes from it.
        workers: the number of processes. By default one for each core.
        cluster: the address of a Dask scheduler, whose workers are used instead.
        progress: is called with the episodes done and their total.
        overrides: any settings of the scenario.

    Returns:
        A DataFrame for `summarize`, with one row for each experiment of each agent's episodes. Its
        columns are these.

        - `scenario`, `agent`, `seed`: the episode.
        - `experiment`: counts from 1. The first only observes, so it has no action.
        - `action`, `action_name`, `reward`: the step. An experiment that the agent made up has only
          a name.
        - `seconds`: the time that the agent took to decide.
        - The entries of the `info` of `CausalOEDEnv`, but for `action_mask` and
          `entropy_drop_error`.
        - `auroc`, `auprc`: how well the edge probabilities rank the true edges.
        - `sid`: the structural intervention distance of the median graph from the truth. It is NaN
          if the truth has a cycle.
        - `horizon`: the most experiments that the settings allow.

    Raises:
        CausalOEDError: if the scenario, an agent or a setting is wrong; if `out` was begun with
            other settings, holds files that would be overwritten, or is in use by another run; or
            if a local worker dies or the scheduler cannot be reached.
        OSError: if `out` cannot be written.
    """
    first = whole_number("seed", seed)
    seeds = range(first, first + whole_number("episodes", episodes, 1, MAX_EPISODES))
    if workers is not None:
        whole_number("workers", workers, 1, MOST_WORKERS)
    folder = None if out is None else Path(out).expanduser()
    arms = prepare_arms(scenario, as_begun(folder, agents) if folder else agents, overrides)
    settings = {
        "episodes": len(seeds),
        "seed": first,
        "agents": {arm.agent: arm.description for arm in arms},
    }
    total = len(arms) * len(seeds)
    with owning(folder) if folder else nullcontext():
        outcomes = begin_or_resume(folder, settings, arms) if folder else {}
        jobs = [
            (arm, each)
            for each in seeds
            for arm in arms
            if "rows" not in outcomes.get((arm.agent, each), {})
        ]
        progress(total - len(jobs), total)
        with closing(
            run_on_cluster(jobs, cluster) if cluster else run_locally(jobs, workers)
        ) as run:
            for done, outcome in enumerate(run, start=total - len(jobs) + 1):
                if folder:
                    record(folder, outcome)
                outcomes[outcome["agent"], outcome["seed"]] = outcome
                progress(done, total)
        results = as_table(in_order(outcomes, settings))
        if folder:
            _write_tables(results, folder)
    _pass_on_trouble(in_order(outcomes, settings))
    for arm in arms:
        if arm.is_policy:
            _warn_of_waste(arm.agent, [*outcomes.values()])
    return results


def _write_tables(results: pd.DataFrame, folder: Path) -> None:
    write_csv(results, folder / "episodes.csv")
    if results.attrs["failures"]:
        write_csv(pd.DataFrame(results.attrs["failures"]), folder / "failures.csv")
    else:
        (folder / "failures.csv").unlink(missing_ok=True)


def _pass_on_trouble(outcomes: Sequence[Outcome]) -> None:
    for text, count in Counter(t for each in outcomes for t in each.get("warnings", ())).items():
        warn(f"In {count} of {len(outcomes)} episodes: {text}")
    failures: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if "error" in outcome:
            failures.setdefault(outcome["agent"], []).append(outcome)
    for agent, own in failures.items():
        seeds = ", ".join(str(each["seed"]) for each in own[:20]) + ", ..." * (len(own) > 20)
        warn(f"The agent {agent!r} failed on seed {seeds}. The first error: {own[0]['error']}")


def _warn_of_waste(agent: str, outcomes: Sequence[Outcome]) -> None:
    own = [each for each in outcomes if each["agent"] == agent]
    wasted = [row["wasted"] for each in own for row in each.get("rows", ())[1:]]
    if any(wasted):
        warn(
            f"The agent {agent!r} wasted {sum(wasted)} of its {len(wasted)} steps on masked "
            "actions, which bring no rows. A policy avoids that by heeding the mask, as "
            "MaskablePPO does."
        )
